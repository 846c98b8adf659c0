"""Runs, their samples, and the files that become runs."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from daq.service.schemas.base import Given, Line, Name, Prose, Seconds, Shown

Pixel = Annotated[float, Field(ge=0, le=1e5)]


class RunSummary(Shown):
    """`key` names the run in the API. It is its id, but for a second copy of one run. `warnings` counts them."""

    key: str
    id: str
    status: str
    started: str | None
    stand: str | None
    scenario: str | None
    operator: str | None
    specimen: str | None
    notes: str | None
    remarks: str | None
    data: str | None
    source: str | None
    seconds: float | None
    samples: int | None
    warnings: int
    problem: str | None
    tags: list[str]


class RunList(Shown):
    """`choices` are the stands, operators, tags and results that there are to filter by."""

    runs: list[RunSummary]
    total: int
    choices: dict[str, list[str]]


class Event(Shown):
    time: float
    kind: str
    label: str
    message: str


class Gap(Shown):
    start: float
    end: float
    cause: str


class ChannelInfo(Shown):
    name: str
    unit: str | None
    printed_unit: str
    min: float | None
    max: float | None
    missing: int
    calibration: str | None


class StreamInfo(Shown):
    name: str
    file: str
    rate: float | None
    samples: int
    start: float | None
    end: float | None
    gaps: list[Gap]
    device: str | None
    clock_error: float | None
    channels: list[ChannelInfo]


class Origin(Shown):
    file: str
    checksum: str
    start: float | str | None
    assumptions: list[str]


class Info(Shown):
    """`xy` are the two channels that are drawn against each other, where the stand has such."""

    id: str
    path: str
    status: Literal["recording", "complete", "interrupted", "recovered", "failed"]
    started: str
    stand: str | None
    scenario: str | None
    simulated: bool
    seed: int | None
    operator: str
    specimen: str
    notes: str
    origin: Origin | None
    events: list[Event]
    streams: list[StreamInfo]
    warnings: list[str]
    tags: list[str]
    remarks: str
    experiment: str | None
    xy: tuple[str, str] | None


class Relabel(Given):
    """What is left out stays."""

    tags: Annotated[list[Annotated[str, StringConstraints(max_length=100)]], Field(max_length=100)] | None = None
    remarks: Prose | None = None


class Trace(Shown):
    """A point has the time of its first sample, and the extremes of all its samples; null if none has a value.

    `missing` lists the points in which any sample lacks one. Where there is no sample, there is no point.
    """

    time: list[float]
    min: list[float | None]
    max: list[float | None]
    missing: list[int]
    exact: bool


class Moments(Shown):
    """Times to align runs on. At the `onset` the channel has first made a fifth of its largest excursion."""

    start: float | None = None
    onset: float | None = None
    peak: float | None = None
    trigger: float | None = None
    mark: float | None = None


class Verdict(Shown):
    ok: bool
    faults: list[str]


class Recalibrate(Given):
    calibration: Name


class Export(Given):
    format: Literal["csv", "tsv", "xlsx", "tdms", "mat", "uff"] = "csv"
    channels: Annotated[list[Name], Field(max_length=4096)] = []
    start: Seconds | None = Field(None, alias="from")
    end: Seconds | None = Field(None, alias="to")
    decimal: Literal[".", ","] | None = None


class Upload(Shown):
    """A `picture` is a scan, and is traced; anything else is read."""

    key: str
    name: str
    size: int
    picture: bool


class Reading(Given):
    """The options of `tenzo import`."""

    rate: Name | float | None = None
    time: Name | None = None
    units: Annotated[dict[Name, Name], Field(max_length=4096)] = {}
    encoding: Name | None = None
    delimiter: Name | None = None
    decimal: Literal[".", ","] | None = None
    format: Name | None = None
    table: Name | None = None
    lines: Name | None = None
    names: Name | None = None
    dates: Name | None = None
    markers: Name | None = None


class Tracing(Given):
    """As `tenzo trace`, in pixels from the top left. `level` stands for `value`, and `marks` for `times`."""

    zero: Annotated[list[tuple[Pixel, Pixel]], Field(min_length=1, max_length=2)]
    level: tuple[Pixel, Pixel]
    value: Name
    marks: tuple[tuple[Pixel, Pixel], tuple[Pixel, Pixel]]
    times: tuple[Name | float, Name | float]
    channel: Name = "load"
    through: Annotated[list[tuple[Pixel, Pixel]], Field(max_length=100)] = []


class Import(Given):
    reading: Reading = Reading()
    tracing: Tracing | None = None
    operator: Line = ""
    notes: Prose = ""


class Preview(Shown):
    """The run that the file would make, with its first channels. `overlay` is the address of a scan's tracing."""

    info: Info
    traces: dict[str, Trace]
    overlay: str | None
