"""Analyses, theory and calibrations: the promised document, and the same result ready to be shown."""

from typing import Annotated, Literal

from pydantic import Field

from daq.service.schemas.base import Given, InputField, InputList, Name, Seconds, Shown, Values, as_texts
from daq.storage.additions import Asked, Number

Numbers = list[float | None]
Cell = bool | int | float | str | None


class Question(Given):
    """As `tenzo analyze`. With no method, the stand's own experiment runs. `stand` is one that the service offers."""

    method: Name | None = None
    stand: Name | None = None
    scenario: Name | None = None
    channel: Name | None = None
    start: Seconds | None = Field(None, alias="from")
    end: Seconds | None = Field(None, alias="to")
    settings: Values = {}

    @property
    def asked(self) -> Asked:
        return Asked(**self.model_dump(include=set(Asked.model_fields)) | {"settings": as_texts(self.settings)})


class Analyse(Question):
    """A viewer's analysis is never saved. Without `tables`, only the view has their first rows."""

    save: bool = True
    tables: bool = True


class Report(Question):
    runs: Annotated[list[Name], Field(min_length=1, max_length=200)]
    format: Literal["html", "pdf"] = "pdf"


class Compute(Given):
    """As `tenzo theory`. `sweep` is an input and its range or list, such as ["load_mass", "100..900 kg"]."""

    inputs: Values = {}
    stand: Name | None = None
    scenario: Name | None = None
    sweep: tuple[Name, Name] | None = None
    points: int = Field(41, ge=2, le=1000)


class ComputeReport(Compute):
    format: Literal["html", "pdf"] = "pdf"


class Line(Shown):
    """A result, rounded to its uncertainty. It is `leading` if it is one of the experiment's main ones."""

    name: str
    label: str
    value: str
    printed_unit: str
    theory: str
    difference: str
    verdict: str
    leading: bool = False


class Heading(Shown):
    label: str
    printed_unit: str = ""


class Grid(Shown):
    """The first of `count` rows."""

    label: str
    headings: list[Heading]
    rows: list[list[str]]
    count: int


class Series(Shown):
    """See `analysis.charts.Series`. Over an oscillogram, a level has only a y, and a moment only an x."""

    legend: str
    style: str
    x: Numbers = []
    y: Numbers = []
    spread: Numbers | None = None
    weight: list[list[float]] | None = None


class Axis(Shown):
    """On normal paper the values are deviates, and `ticks` give their per cents.

    With `channel`, the legend is a channel's name.
    """

    legend: str
    channel: bool = False
    printed_unit: str = ""
    scale: str = "linear"
    ticks: list[tuple[float, str]] | None = None


class Chart(Shown):
    title: str
    caption: str = ""
    across: Axis
    up: Axis
    series: list[Series]


class View(Shown):
    """`marks` belong over the oscillogram, in the channel's own unit. `window` is the event in it."""

    lines: list[Line]
    grids: list[Grid]
    charts: list[Chart]
    marks: list[Series] = []
    window: tuple[float, float] | None = None


class Document(Shown):
    results: dict[str, Number]
    tables: dict[str, list[dict[str, Cell]]]
    files: dict[str, str]
    warnings: list[str]
    notes: list[str]
    view: View


class AnalysisDocument(Document):
    """`problem` says why one that was to be saved is not."""

    id: str
    saved: bool
    problem: str | None = None
    asked: Asked
    source: str
    channel: str
    method: str
    label: str
    scenario: str | None
    simulated: bool


class Saved(Shown):
    """It is `stale` if the run has been recalibrated since."""

    id: str
    date: str
    asked: Asked
    method: str
    label: str
    channel: str
    results: dict[str, Number]
    stale: bool


class SavedList(Shown):
    analyses: list[Saved]
    warnings: list[str]


class Form(Shown):
    """Of a method, or of a theory model."""

    name: str
    title: str
    fields: list[InputField]
    lists: list[InputList] = []


class CalibrationSummary(Shown):
    id: str
    date: str
    method: str
    label: str
    stand: str
    channel: str
    operator: str
    simulated: bool
    factor: Line


class CalibrationList(Shown):
    calibrations: list[CalibrationSummary]
    warnings: list[str]
