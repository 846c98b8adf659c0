"""A checked stand, with one scenario chosen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analysis.inputs import Inputs
from daq.stands.tables import CalibrationTable, DeviceTable, Sensor


@dataclass(frozen=True)
class StandChannel:
    """`loads` are in the channel's unit, and `per_si` is how many of that unit make one SI unit."""

    name: str
    unit: str
    device: str
    sensor: Sensor | None
    sensor_tolerances: Mapping[str, float]
    calibration: CalibrationTable
    loads: tuple[float, ...]
    per_si: float


@dataclass(frozen=True)
class Stand:
    """`document` is the file's content with every override in it. `source` names the file in messages."""

    name: str
    title: str
    source: str
    document: Mapping[str, Any]
    scenarios: Mapping[str, str]
    scenario: str | None
    duration: float | None
    experiment: str | None
    parameters: Inputs | None
    tolerances: Mapping[str, float]
    channels: Mapping[str, StandChannel]
    devices: Mapping[str, DeviceTable]

    @property
    def written_parameters(self) -> dict[str, Any]:
        """The scenario's parameters as the user wrote them, units and all."""
        own = self.document.get("scenarios", {}).get(self.scenario, {}).get("parameters", {})
        return {**self.document.get("parameters", {}), **own}
