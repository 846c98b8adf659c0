"""The tables of a stand file, as they are written."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from analysis.signal.bridge import Bridge

FORMAT = 1
LONGEST_RUN = 366 * 86400.0
RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def check_name(name: str) -> str:
    """Names become file names and column names."""
    if not re.fullmatch(r"\w[\w-]{0,63}", name) or RESERVED_ON_WINDOWS.fullmatch(name):
        raise ValueError("must be a name of up to 64 letters, digits, _ and -")
    return name


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StandTable(Table):
    format: int = Field(FORMAT, ge=1)
    name: Annotated[str, AfterValidator(check_name)] = Field(description="a short name for its runs")
    title: str = ""
    experiment: str | None = None
    parameters: dict[str, Any] = {}
    scenarios: dict[str, Any] = {}
    channels: dict[str, Any] = {}
    devices: dict[str, Any] = Field(description="a table such as [devices.bridge]", min_length=1, max_length=64)


class ScenarioTable(Table):
    title: str = ""
    duration: Annotated[float | None, "s"] = Field(None, gt=0, le=LONGEST_RUN)
    parameters: dict[str, Any] = {}


class CalibrationTable(Table):
    loads: tuple[Any, ...] = Field((), max_length=100)
    tolerance: Annotated[float, "1"] = Field(0.0, ge=0, lt=0.5, description="of the known loads")
    degree: int = Field(1, ge=1, le=6)
    amplifier_tolerance: Annotated[float, "1"] = Field(0.0, ge=0, lt=0.5, description="of its gain")
    steady_within: Annotated[float, "1"] = Field(2e-4, gt=0, lt=1, description="share of the largest load")
    timeout: Annotated[float, "s"] = Field(60.0, ge=2, le=3600, description="wait for a steady reading")


class ChannelTable(Table):
    unit: str = Field(description='such as "N"', min_length=1, max_length=40)
    sensor: dict[str, Any] | None = None
    calibration: CalibrationTable = CalibrationTable()


class DeviceTable(Table):
    """The other keys belong to the driver."""

    model_config = ConfigDict(extra="allow")

    driver: str = Field(description='such as "simulated-hoist"')
    clock_tolerance: Annotated[float, "1"] = Field(0.0, ge=0, lt=0.1, description="of its time base")
    inputs: dict[str, Any] = {}


class BridgeSensor(Table):
    resistance: Annotated[float, "ohm"] = Field(350.0, gt=0, description="of one arm")
    zero_balance: Annotated[float, "V/V"] = Field(1e-4, ge=0, description="± limit of the unloaded output")


class LoadCell(BridgeSensor):
    kind: Literal["load-cell"]
    capacity: Annotated[float, "N"] = Field(gt=0, description="the rated load")
    sensitivity: Annotated[float, "V/V"] = Field(gt=0, le=0.2, description='output at capacity, as "2 mV/V"')


class StrainLink(BridgeSensor):
    """Gauges on a bar: force = modulus × area × strain."""

    kind: Literal["strain-link"]
    bridge: Bridge = Field(description='such as "full-axial-poisson"')
    gauge_factor: Annotated[float, "1"] = Field(gt=0)
    modulus: Annotated[float, "Pa"] = Field(gt=0, description="of the link")
    area: Annotated[float, "m^2"] = Field(gt=0, description="of the link's section")
    poisson: Annotated[float, "1"] = Field(0.3, ge=0, le=0.5)
    lead_resistance: Annotated[float, "ohm"] = Field(0.0, ge=0, description="of one lead of a part bridge")


Sensor = LoadCell | StrainLink
SENSORS: dict[str, type[Sensor]] = {"load-cell": LoadCell, "strain-link": StrainLink}
# What these sensors measure, and what their devices read.
SENSOR_UNIT, READING_UNIT = "N", "mV/V"
