"""The stand: what it can be told, and its state."""

from typing import Annotated, Literal

from pydantic import Field

from daq.service.schemas.base import Given, InputField, Job, Line, Name, Prose, Shown, Value, Values
from daq.service.schemas.results import Document
from daq.service.schemas.runs import Event

Task = Literal["watch", "check", "zero", "calibrate", "record", "arm"]


class ScenarioOffer(Shown):
    name: str | None
    title: str
    duration: float | None
    fields: list[InputField]


class ChannelOffer(Shown):
    """Only a `calibrated` one has a calibration and a zero. `loads` are the usual known loads, in its unit."""

    name: str
    unit: str
    calibrated: bool = False
    loads: list[float] = []


class StandOffer(Shown):
    """A stand file that cannot be used has only its name and its `problem`."""

    name: str
    title: str = ""
    built_in: bool = False
    experiment: str | None = None
    trigger: str | None = None
    channels: list[ChannelOffer] = []
    scenarios: list[ScenarioOffer] = []
    problem: str | None = None


class AtStand(Given):
    """`stand` is one that the service offers. `parameters` are its experiment's, never its devices'."""

    stand: Name
    scenario: Name | None = None
    parameters: Values = {}
    seed: int | None = Field(None, ge=0, le=2**53)


class Record(AtStand):
    """`duration` is the scenario's by default, and "inf" is until it is stopped. `fast` runs a simulation flat out."""

    operator: Line = ""
    specimen: Line = ""
    notes: Prose = ""
    duration: Value | None = None
    fast: bool = False


class Trigger(Given):
    """As the table `trigger` of a stand file."""

    kind: Literal["manual", "level", "edge", "timed"]
    channel: Name | None = None
    above: Value | None = None
    below: Value | None = None
    hysteresis: Value | None = None
    pre: Value | None = None
    post: Value | None = None
    hold_off: Value | None = None
    delay: Value | None = None
    every: Value | None = None
    runs: Literal["unlimited"] | int | None = None


class Arm(Record):
    """With no `trigger` it is the stand's own. `duration` is how long the stand is watched."""

    trigger: Trigger | None = None


class TakeZero(AtStand):
    """Of the `channels`, or of all that are calibrated."""

    channels: Annotated[list[Name], Field(max_length=1024)] = []


class Calibrate(AtStand):
    """With no `loads` they are the stand's. With `auto`, a simulated stand applies them by itself."""

    channel: Name | None = None
    method: Literal["loads", "shunt", "data-sheet"] = "loads"
    loads: Annotated[list[Value], Field(max_length=100)] = []
    degree: int | None = Field(None, ge=1, le=6)
    shunt: Value | None = None
    shunt_tolerance: Value = "0.1 %"
    operator: Line = ""
    auto: bool = False


class Answer(Given):
    """Yes to the prompt of this `number`, with the `load` that is really on. Stopping the task is the no."""

    number: int
    load: Value | None = None


class Mark(Given):
    text: Annotated[str, Field(max_length=1000)] = ""


class Typed(Given):
    channel: Name
    value: Value


class Prompt(Shown):
    number: int
    kind: Literal["load", "wait", "retry", "accept"]
    text: str
    load: float | None = None
    unit: str | None = None


class Calibrating(Shown):
    """`points` are load, reading, and the residual from a line through them so far, in the channel's unit."""

    channel: str
    printed_unit: str
    reading_unit: str
    prompt: Prompt | None = None
    log: list[str] = []
    points: list[tuple[float, float, float]] = []
    document: Document | None = None
    stored: str | None = None


class Figure(Shown):
    value: float | None
    unit: str | None
    uncertainty: float | None


class CalibrationAge(Shown):
    id: str
    method: str
    age_days: int


class ChannelCheck(Shown):
    name: str
    unit: str | None
    level: Figure
    noise: Figure
    hum: Figure
    drift: Figure
    range_used: float | None
    calibration: CalibrationAge | None
    status: str


class DeviceCheck(Shown):
    name: str
    identity: str | None
    rate: float | None
    status: str
    channels: list[ChannelCheck]


class Check(Shown):
    stand: str
    ok: bool
    devices: list[DeviceCheck]
    faults: list[str]
    warnings: list[str]
    notes: list[str]


class ZeroTaken(Shown):
    stand: str
    channel: str
    date: str
    shift: str
    printed_unit: str


class Readout(Shown):
    """`low` and `high` are held since the start, or since they were reset. `faults` counts samples with no value."""

    name: str
    printed_unit: str
    value: float | None = None
    low: float | None = None
    high: float | None = None
    health: Literal["waiting", "ok", "overload", "no-reading", "lost"] = "waiting"
    fault_count: int = 0
    typed: bool = False


class Alarm(Shown):
    kind: str
    message: str


class Live(Shown):
    """Times are seconds since the devices were started; those of `events` are from the `start` of their run."""

    time: float = 0.0
    window: float
    simulated: bool
    readouts: list[Readout]
    xy: tuple[str, str] | None = None
    run: str | None = None
    start: float = 0.0
    duration: float | None = None
    samples: int = 0
    gaps: int = 0
    bytes_per_second: float = 0.0
    alarms: list[Alarm] = []
    events: list[Event] = []
    log: list[str] = []
    warnings: list[str] = []


class Ending(Shown):
    """The latest run. Its `analysis` is saved with it, unless there is an `error`."""

    run: str
    analysis: str | None = None
    error: str | None = None


class State(Shown):
    """`serial` counts the tasks. What the last one left stays until the next begins."""

    serial: int = 0
    task: Task | None = None
    phase: Literal["idle", "starting", "busy", "watching", "armed", "recording", "finishing"] = "idle"
    stand: str | None = None
    scenario: str | None = None
    operator: str = ""
    specimen: str = ""
    notes: str = ""
    duration: str | float | None = None
    parameters: dict[str, str | float] = {}
    manual: bool = False
    error: str | None = None
    warnings: list[str] = []
    live: Live | None = None
    check: Check | None = None
    calibration: Calibrating | None = None
    zeros: list[ZeroTaken] = []
    ending: Ending | None = None
    notices: list[str] = []
    free_bytes: int | None = None
    jobs: list[Job] = []
