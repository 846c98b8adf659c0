"""A result, ready for a page: rounded as in a report, with its figures thinned so that no peak is hidden."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis import charts
from analysis.results import Marks, Quantity, Result
from analysis.signal.trace import Trace
from daq.analyses.document import result_document, row_count
from daq.reports.figures import MOST_POINTS, drawn_spectrum, kept_in_order, thinned
from daq.reports.numbers import COVERAGE, DRAWN, result_lines, shown_table
from daq.reports.plots import broken_line
from daq.service.schemas.results import Axis, Chart, Grid, Heading, Line, Numbers, Series, View

MOST_ROWS = 200
PER_CENTS = (0.01, 0.1, 1, 10, 30, 50, 70, 90, 99, 99.9, 99.99)


def numbers(values: ArrayLike) -> Numbers:
    own = np.asarray(values, dtype=np.float64)
    listed: Numbers = own.tolist()
    for n in np.flatnonzero(~np.isfinite(own)):
        listed[n] = None
    return listed


def lines_of(results: dict[str, Quantity], leading: Collection[str] = ()) -> list[Line]:
    return [
        Line(
            name=own.name,
            label=own.name,
            value=own.value,
            printed_unit=own.unit,
            theory=own.theory,
            difference=own.error,
            verdict=own.verdict,
            leading=own.name in leading,
        )
        for own in result_lines(results)
    ]


def shown_document(
    result: Result, tables: Path | None, leading: Collection[str] = (), channel: str = "", unit: str = ""
) -> dict[str, Any]:
    """The promised document, with its `view`. With no folder for long `tables`, only the view has any.

    `channel` and `unit` are for an axis that has none of its own.
    """
    drawn = [*result.charts, *([_spectrum(result, unit)] if "spectrum" in result.tables else ())]
    view = View(
        lines=lines_of(dict(result.results), leading),
        grids=[_grid(result, name) for name, own in result.tables.items() if name not in DRAWN and row_count(own)],
        charts=[_chart(own, channel) for own in drawn],
        window=result.marks.window,
    )
    return result_document(result if tables else replace(result, tables={}), tables or Path()) | {
        "view": view.model_dump()
    }


def marks_of(marks: Marks, factor: float, offset: float) -> Iterator[Series]:
    """Scaled to the channel's unit."""

    def series(legend: str, style: str, x: ArrayLike, y: ArrayLike) -> Series:
        return Series(legend=legend, style=style, x=numbers(x), y=numbers(factor * np.asarray(y, np.float64) + offset))

    if marks.theory and marks.theory_peak_uncertainty:
        top, reach = float(np.nanmax(marks.theory[1])), COVERAGE * marks.theory_peak_uncertainty
        yield series("theory's peak ± 2u", "zone", (), (top - reach, top + reach))
    for name, curve in (("fit", marks.fit), ("theory", marks.theory)):
        if curve:
            yield series(name, name, *(broken_line(Trace(*curve)) if name == "fit" else thinned(*curve)))
    yield from (series(name, "level", (), [own]) for name, own in marks.levels.items())
    yield from (series(name, "moment", [own], ()) for name, own in marks.moments.items())
    yield from (series(name, "mark", [x], [y]) for name, (x, y) in marks.points.items())


def _grid(result: Result, name: str) -> Grid:
    headings, rows = shown_table(result, name, MOST_ROWS)
    parts = [Heading(label=own.partition(", ")[0], printed_unit=own.partition(", ")[2]) for own in headings]
    return Grid(label=name, headings=parts, rows=rows, count=row_count(result.tables[name]))


def _spectrum(result: Result, unit: str) -> charts.Chart:
    (x, y), lines = drawn_spectrum(result.tables["spectrum"]), result.tables["lines"]
    series = charts.Series("", x, y), charts.Series("lines", lines["frequency"][:8], lines["amplitude"][:8], "mark")
    return charts.Chart(
        "Spectrum", charts.Axis("frequency", "Hz", scale="log"), charts.Axis("amplitude", unit, scale="log"), series
    )


def _chart(own: charts.Chart, channel: str) -> Chart:
    from scipy.special import ndtri

    def place(axis: charts.Axis, values: ArrayLike) -> Any:
        scaled = axis.factor * np.asarray(values, np.float64)
        return ndtri(np.clip(scaled, 1e-15, 1 - 1e-15)) if axis.scale == "probability" else scaled

    def axis(given: charts.Axis) -> Axis:
        ticks = [(float(ndtri(share / 100)), f"{share:g}") for share in PER_CENTS]
        paper = given.scale == "probability"
        return Axis(
            legend=given.name or channel,
            channel=given.channel,
            printed_unit=given.unit or "",
            scale=given.scale,
            ticks=ticks if paper else None,
        )

    series = []
    for one in own.series:
        x, y = place(own.x, one.x), place(own.y, one.y)
        kept = kept_in_order(y) if x.size > 8 * MOST_POINTS else slice(None)
        spread = None if one.spread is None else numbers(own.y.factor * np.asarray(one.spread, np.float64)[kept])
        weight = None if one.weight is None else np.asarray(one.weight, np.float64).tolist()
        series.append(
            Series(
                legend=one.label, style=one.style, x=numbers(x[kept]), y=numbers(y[kept]), spread=spread, weight=weight
            )
        )
    return Chart(title=own.title, caption=own.caption, across=axis(own.x), up=axis(own.y), series=series)
