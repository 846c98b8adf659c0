"""Several runs of one kind beside each other: one table, the scatter of repeats, trends and overlays."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.charts import Axis, Chart, Series
from analysis.experiments import EXPERIMENTS
from analysis.experiments.experiment import Trend
from analysis.experiments.streamed import STREAMED
from analysis.results import Quantity, Result, Table, columns_of
from daq.analyses.analyse import Analysis
from daq.validation import unit_of

MOST_COLUMNS, MOST_OVERLAID, MOST_TRENDS = 6, 8, 2
# Runs with one set of parameters are repeats, unless what a trend is drawn against differs by this share.
SAME_SETTING = 0.05
# By their number in the report.
Runs = Mapping[int, Analysis]


def headline(done: Analysis) -> dict[str, Quantity]:
    results = done.result.results
    known = EXPERIMENTS[done.method] if done.stand else STREAMED.get(done.method)
    names = known.headline if known else ()
    return {name: results[name] for name in names or list(results)[:MOST_COLUMNS] if name in results}


def compare(analyses: Sequence[Analysis]) -> dict[str, Result]:
    """By experiment or method, wherever there are two runs or more in one unit."""
    kinds: dict[tuple[str, str | None], dict[int, Analysis]] = {}
    for n, done in enumerate(analyses, start=1):
        in_si = done.stand or (done.method in STREAMED and STREAMED[done.method].join)
        kinds.setdefault((done.method, None if in_si else done.trace.unit), {})[n] = done
    return {", ".join(filter(None, kind)): _series(runs) for kind, runs in kinds.items() if len(runs) > 1}


def _label(done: Analysis) -> str:
    return done.stand.scenario if done.stand and done.stand.scenario and done.source.run else done.source.name


def _series(runs: Runs) -> Result:
    first = next(iter(runs.values()))
    trends = EXPERIMENTS[first.method].trends if first.stand else ()
    rows = [headline(done) for done in runs.values()]
    varied = _varied(runs, {trend.x for trend in trends} | {name for row in rows for name in row})
    rows = [{name: own[n] for name, own in varied.items()} | row for n, row in zip(runs, rows, strict=True)]
    tables: dict[str, Table] = {
        "runs": {"run": [f"{n}. {_label(done)}" for n, done in runs.items()], **columns_of(rows)}
    }
    notes, warnings = [], []
    if not getattr(first.settings, "regime_shares", ()) and (repeats := _repeats(runs, trends)):
        tables["repeats"] = repeats
        notes.append(
            "The scatter is the repeats' standard deviation. The mean's u joins its standard error with the runs' "
            "own u, which repeating does not lessen where they share a calibration."
        )
    if len({done.source.simulated for done in runs.values()}) > 1:
        warnings.append("The series mixes simulated runs with measured ones.")
    if warned := [str(n) for n, done in runs.items() if done.result.warnings]:
        notes.append(f"These runs have warnings, which stand in their own sections: {', '.join(warned)}.")
    if len(runs) > MOST_OVERLAID:
        notes.append(f"Only the first {MOST_OVERLAID} runs are laid over each other.")
    charts = [
        _trend(runs, own.axis, {n: done.result.results.get(own.x) for n, done in runs.items()}, own.results)
        for own in trends
    ]
    for name, settings in varied.items():
        axis = Axis(name.replace("_", " "), next(iter(settings.values())).unit)
        charts.append(_trend(runs, axis, settings, list(headline(first))[:1]))
    join = STREAMED[first.method].join if first.method in STREAMED else None
    joint = join([done.result for done in runs.values()], first.settings) if join else Result({})
    overlays = () if join else _overlays(dict(list(runs.items())[:MOST_OVERLAID]))
    return Result(
        joint.results,
        {**tables, **joint.tables},
        (*warnings, *joint.warnings),
        (*joint.notes, *notes),
        charts=(*joint.charts, *filter(None, charts), *overlays),
        units={name: own.unit or "" for row in rows for name, own in row.items()} | dict(joint.units),
    )


def _varied(runs: Runs, measured: set[str]) -> dict[str, dict[int, Quantity]]:
    """The parameters that every run has, and that differ between runs of one scenario."""
    stands = {n: done.stand for n, done in runs.items() if done.stand and done.stand.parameters}
    varied = {}
    for name, field in EXPERIMENTS[next(iter(runs.values())).method].inputs.model_fields.items() if stands else ():
        settings = {(own.name, own.scenario, own.numbers.get(name)) for own in stands.values()}
        differs = len(settings) > len({setting[:2] for setting in settings})
        if differs and name not in measured and all(name in own.numbers for own in stands.values()):
            varied[name] = {n: Quantity(own.numbers[name], unit_of(field)) for n, own in stands.items()}
    return dict(list(varied.items())[:MOST_TRENDS])


def _are_repeats(one: Analysis, other: Analysis, trends: Sequence[Trend]) -> bool:
    if not (one.stand and other.stand):
        return one.channel == other.channel
    settings = [
        (done.result.results.get(own.x, Quantity(None)).value or 0.0 for done in (one, other)) for own in trends
    ]
    return one.stand.parameters == other.stand.parameters and all(
        math.isclose(*pair, rel_tol=SAME_SETTING) for pair in settings
    )


def _repeats(runs: Runs, trends: Sequence[Trend]) -> Table:
    groups: dict[int, list[int]] = {}
    for n, done in runs.items():
        groups.setdefault(next((m for m in groups if _are_repeats(runs[m], done, trends)), n), []).append(n)
    rows: list[dict[str, Any]] = []
    for first, group in groups.items():
        for name, number in headline(runs[first]).items():
            known = [own for n in group if (own := runs[n].result.results.get(name)) and own.value is not None]
            if len(known) < 2:
                continue
            values = np.array([own.value for own in known], dtype=np.float64)
            scatter, shared = (
                float((values - values[0]).std(ddof=1)),
                float(np.mean([own.uncertainty or 0.0 for own in known])),
            )
            rows.append(
                {
                    "runs": ", ".join(map(str, group)),
                    "quantity": name,
                    "unit": number.unit if number.unit != "1" else "",
                }
                | {"count": values.size, "mean": float(values.mean())}
                | {"mean_uncertainty": math.hypot(scatter / math.sqrt(values.size), shared), "scatter": scatter}
            )
    return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}


def _trend(runs: Runs, axis: Axis, across: Mapping[int, Quantity | None], names: Sequence[str]) -> Chart | None:
    series, unit = [], None
    for name in names:
        found = [(x.value, y) for n, x in across.items() if x and (y := runs[n].result.results.get(name)) and y.value]
        if len({x for x, _ in found if x is not None}) < 2:
            continue
        x, y, spread, theory = np.array([(x, y.value, y.uncertainty, y.theory) for x, y in found], dtype=np.float64).T
        series.append(Series(name.replace("_", " "), x, y, "points", spread))
        if np.isfinite(theory).any():
            series.append(Series(f"{name.replace('_', ' ')}, theory", x, theory, "theory-points"))
        unit = found[0][1].unit
    label = (names[0] if len(names) == 1 else names[0].rpartition("_")[2]).replace("_", " ")
    return (
        Chart(f"{label} against {axis.name}", axis, Axis(label, unit), tuple(series), "Bars are ± 2u.")
        if series
        else None
    )


def _overlays(runs: Runs) -> Iterator[Chart]:
    events = {
        n: done for n, done in runs.items() if not done.source.untimed and (done.result.marks.window or not done.stand)
    }
    if len(events) > 1 and len(units := {done.trace.unit for done in events.values()}) == 1:
        series = []
        for n, done in events.items():
            start, end = done.result.marks.window or done.trace.time[[0, -1]]
            part = done.trace.between(start, end)
            series.append(Series(f"{n}. {_label(done)}", part.time - start, part.values))
        across, up = Axis("time in the event", "s"), Axis(done.channel, units.pop(), channel=True)
        yield Chart("The runs laid over each other", across, up, tuple(series))
    alike: dict[tuple[str, str | None, str | None], list[tuple[int, Chart]]] = {}
    for n, done in runs.items():
        for own in (own for own in done.result.charts if own.series[0].style != "cells"):
            alike.setdefault((own.title, own.x.unit, own.y.unit), []).append((n, own))
    for charts in (charts for charts in alike.values() if len(charts) > 1):
        first, model = charts[0]
        series = [_measured(own, f"{n}. {_label(runs[n])}") for n, own in charts]
        stands = [runs[n].stand for n, _ in charts]
        if series[0].style == "points" and all(
            own and stands[0] and own.parameters == stands[0].parameters for own in stands
        ):
            series += [own for own in model.series if own.style == "theory"]
        yield replace(
            model, y=replace(model.y, name=model.y.name or runs[first].channel), series=tuple(series), caption=""
        )


def _measured(chart: Chart, label: str) -> Series:
    """A run's measured series as one."""
    parts = [own for own in chart.series if own.style in ("line", "points")]
    if len(parts) == 1:
        return replace(parts[0], label=label)
    return Series(
        label, np.concatenate([own.x for own in parts]), np.concatenate([own.y for own in parts]), parts[0].style
    )
