"""`run.json`: everything about a run but its samples."""

from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from analysis.signal.curve import Curve
from analysis.signal.thermocouple import ThermocoupleType
from daq.storage import sealed
from daq.storage.calibration import Calibration
from daq.storage.home import MANIFEST as MANIFEST
from daq.storage.sealed import Record, Sealed

RAW = "_raw"
MOST_EVENTS = 5000
MOST_GAPS = 10_000


class Event(Record):
    time: float
    kind: str
    message: str


class Gap(Record):
    """From the first lost sample to the next good one."""

    start: float
    end: float
    cause: str


class Junction(Record):
    """How a thermocouple's millivolts became degrees. `cold_junction` is in degC, or is a channel's name."""

    type: ThermocoupleType
    cold_junction: float | str


class Channel(Record):
    """`calibration` is the id of the one in force, and `warnings` are about it.

    A computed channel has a `formula`, and `constants` with the value and uncertainty of each parameter in
    it. `accuracy` is the stated uncertainty of a channel that has no calibration.
    """

    name: str
    unit: str | None = None
    calibration: str | None = None
    warnings: list[str] = []
    raw_unit: str | None = None
    limits: tuple[float, float] | None = None
    min: float | None = None
    max: float | None = None
    missing: int = 0
    thermocouple: Junction | None = None
    formula: str | None = None
    constants: dict[str, tuple[float, float]] = {}
    accuracy: Curve | None = None

    @property
    def has_raw(self) -> bool:
        return bool(self.calibration or self.thermocouple)


class Stream(Record):
    """One clock. `clock` pairs a sample's index with the host's time when it arrived.

    `arrivals` pairs the sample's own time with that, where the device has a clock that can drift. In a
    `sparse` stream a sample need not hold every channel.
    """

    name: Annotated[str, Field(pattern=r"^\w[\w-]*$")]
    rate: float | None = Field(gt=0)
    channels: list[Channel]
    driver: str | None = None
    device: str | None = None
    clock_tolerance: float = 0.0
    samples: int = 0
    start: float | None = None
    end: float | None = None
    gaps: list[Gap] = []
    clock: list[tuple[int, float]] = []
    arrivals: list[tuple[float, float]] = []
    sparse: bool = False

    @property
    def file(self) -> str:
        return f"{self.name}.parquet"

    @property
    def journal(self) -> str:
        return f"{self.name}.arrows"

    @property
    def columns(self) -> dict[str, str | None]:
        """The unit of each column, in the files' order."""
        units = {"time": "s"} | {channel.name: channel.unit for channel in self.channels}
        return units | {channel.name + RAW: channel.raw_unit for channel in self.channels if channel.has_raw}


class Origin(Record):
    """Of an imported or replayed run. `start` is the source's own first time: seconds, or a date as it was written."""

    file: str
    checksum: str
    start: float | str | None = None
    assumptions: list[str] = []


class Manifest(Sealed):
    """A stream lives in its journal until `checksums` names its Parquet file.

    `attachments` has the checksums of the run's other files.
    """

    id: str
    status: Literal["recording", "complete", "recovered", "failed"] = "recording"
    started: datetime = Field(default_factory=sealed.now)
    software: str = Field(default_factory=lambda: f"tenzo {version('tenzo')}")
    stand: str | None = None
    scenario: str | None = None
    simulated: bool = False
    seed: int | None = None
    operator: str = ""
    notes: str = ""
    specimen: str = ""
    origin: Origin | None = None
    streams: list[Stream]
    events: list[Event] = []
    warnings: list[str] = []
    calibrations: list[Calibration] = []
    configuration: dict[str, Any] | None = None
    checksums: dict[str, str] = {}
    attachments: dict[str, str] = {}

    @property
    def all_warnings(self) -> list[str]:
        """Its own, and those about each channel's calibration."""
        channels = (channel for stream in self.streams for channel in stream.channels)
        return [*self.warnings, *(warning for channel in channels for warning in channel.warnings)]

    @property
    def has_journals(self) -> bool:
        """Whether any stream is still in its journal."""
        return any(map(self.in_journal, self.streams))

    def in_journal(self, stream: Stream) -> bool:
        return stream.file not in self.checksums

    def calibration_of(self, name: str) -> Calibration | None:
        """The one in force for the channel of this name."""
        ids = [own.calibration for stream in self.streams for own in stream.channels if own.name == name]
        return next((own for own in self.calibrations if own.id in ids), None)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def log(self, time: float, kind: str, message: str, *, always: bool = False) -> None:
        if always or len(self.events) < MOST_EVENTS:
            self.events.append(Event(time=time, kind=kind, message=message))
        else:
            self.warn(f"Only the first {MOST_EVENTS} events are listed.")

    def notice(self, time: float, kind: str, message: str) -> None:
        """An event that a device asks for."""
        self.log(time, kind, message)
        if kind == "warning":
            self.warn(message)

    def add_gap(self, stream: Stream, start: float, end: float, cause: str) -> None:
        if len(stream.gaps) < MOST_GAPS:
            stream.gaps.append(Gap(start=start, end=end, cause=cause))
        else:
            self.warn(f"Only the first {MOST_GAPS} gaps of {stream.name} are listed; its time column shows all.")
        self.log(start, "gap", f"{stream.name} has no samples from {start:.6g} to {end:.6g} s: {cause}.")

    def save(self, folder: Path) -> None:
        sealed.save(folder / MANIFEST, self)


def load_manifest(folder: Path) -> tuple[Manifest, bool]:
    """The manifest, and whether it matches its own checksum."""
    return sealed.load(folder / MANIFEST, Manifest)
