"""A checked stand, with one scenario chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis.inputs import Inputs
from analysis.signal.curve import Curve
from daq.stands.rules import AlarmTable, TriggerTable
from daq.stands.sensors import Sensor, Thermocouple
from daq.stands.tables import CalibrationTable, DeviceTable


@dataclass(frozen=True)
class StandChannel:
    """`loads` are in the channel's unit, and `per_si` is how many of that unit make one SI unit.

    `accuracy` is the uncertainty of a channel that is not calibrated. `check` has the limits of `tenzo check`.
    """

    name: str
    unit: str
    device: str
    sensor: Sensor | None
    sensor_tolerances: Mapping[str, float]
    calibration: CalibrationTable
    loads: tuple[float, ...]
    per_si: float
    accuracy: Curve | None = None
    check: Mapping[str, float] = field(default_factory=dict)

    @property
    def reading_unit(self) -> str:
        return self.sensor.read_in if self.sensor else self.unit

    @property
    def span(self) -> float:
        """Its largest known load, or else its sensor's capacity, in its unit; 0 with neither."""
        return max(map(abs, self.loads), default=0.0) or getattr(self.sensor, "capacity", 0.0) * self.per_si

    @property
    def is_calibrated(self) -> bool:
        return self.sensor is not None and not isinstance(self.sensor, Thermocouple)


@dataclass(frozen=True)
class Computed:
    """A channel that is a formula of others. `key` is where the stand file defines it."""

    name: str
    unit: str
    formula: str
    key: str
    accuracy: Curve | None = None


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
    computed: Mapping[str, Computed] = field(default_factory=dict)
    trigger: TriggerTable | None = None
    alarms: Mapping[str, AlarmTable] = field(default_factory=dict)
    emulation: Mapping[str, Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """It goes to another process as its document, because some sensors' classes are made as it is read."""
        from daq.stands.loading import stand_from_document

        return stand_from_document, (self.document, self.source, self.scenario)

    @property
    def numbers(self) -> dict[str, float]:
        """The parameters that a formula can use, in SI."""
        values = self.parameters.model_dump() if self.parameters else {}
        return {name: float(value) for name, value in values.items() if isinstance(value, int | float)}

    @property
    def written_parameters(self) -> dict[str, Any]:
        """The scenario's parameters as the user wrote them, units and all."""
        own = self.document.get("scenarios", {}).get(self.scenario, {}).get("parameters", {})
        return {**self.document.get("parameters", {}), **own}
