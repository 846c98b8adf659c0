"""The figures of a record: oscillogram, spectrum and calibration."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from analysis.results import Floats, Marks, Result
from analysis.signal.defects import holes
from analysis.signal.trace import Trace
from daq.reports.figures import (
    FIT,
    MEASURED,
    PEAK,
    QUIET,
    THEORY,
    as_svg,
    axis_label,
    drawn_spectrum,
    legend_columns,
    new_figure,
    thinned,
)
from daq.reports.numbers import COVERAGE
from daq.reports.wording import ENGLISH, Wording
from daq.storage.calibration import Calibration

HOLE, MOMENT = "#f6d5d2", "#7b4fa3"
LEVELS = (("#2e7d4f", "-."), (QUIET, ":"))
STROKES, MARKERS = ("-", "--", ":", "-."), "osD^v"
MOST_HOLES = 200


def _widest_holes(trace: Trace) -> tuple[Floats, Floats]:
    starts, ends = holes(trace) if trace.valid().time.size > 1 else (np.empty(0), np.empty(0))
    widest = np.sort(np.argsort(starts - ends)[:MOST_HOLES])
    return starts[widest], ends[widest]


def broken_line(trace: Trace) -> tuple[Floats, Floats]:
    """Broken at each hole, so that nothing is drawn where nothing was measured."""
    (time, values), (starts, _) = thinned(trace.time, trace.values), _widest_holes(trace)
    breaks = np.searchsorted(time, starts, side="right")
    return np.insert(time, breaks, starts), np.insert(values, breaks, np.nan)


def _draw_trace(axes: Axes, trace: Trace, name: str, say: Wording) -> None:
    axes.plot(*broken_line(trace), color=MEASURED, label=say("measured"))
    for n, (start, end) in enumerate(zip(*_widest_holes(trace), strict=True)):
        axes.axvspan(start, end, color=HOLE, label=None if n else say("no data"), zorder=0)
    axes.set(xlabel=say("time, s"), ylabel=axis_label(name, trace.unit, say))


def oscillogram(trace: Trace, name: str, marks: Marks, say: Wording = ENGLISH) -> str:
    """The event with everything marked on it, and the whole record below if the event is a part of it."""
    event = trace.between(*marks.window) if marks.window else trace
    zoomed = 1 < event.time.size < 0.8 * trace.time.size
    with new_figure(5.8 if zoomed else 3.8) as figure:
        if zoomed:
            axes, whole = figure.subplots(2, height_ratios=(2.5, 1))
            _draw_trace(whole, trace, name, say)
            whole.axvspan(event.time[0], event.time[-1], color=MEASURED, alpha=0.09, linewidth=0)
        else:
            axes, event = figure.subplots(), trace
        _draw_trace(axes, event, name, say)
        if marks.fit:
            fit = Trace(*marks.fit).between(event.time[0], event.time[-1])
            axes.plot(*broken_line(fit), color=FIT, linewidth=0.7, dashes=(4, 4), label=say("fit"))
        if marks.theory:
            axes.plot(*marks.theory, color=THEORY, linewidth=1.4, dashes=(5, 2), label=say("theory"), zorder=1.9)
            if marks.theory_peak_uncertainty:
                top, band = marks.theory[1].max(), COVERAGE * marks.theory_peak_uncertainty
                axes.axhspan(
                    top - band, top + band, color=THEORY, alpha=0.13, linewidth=0, label=say("theory's peak ± 2u")
                )
        unit = f" {say.unit(marks.unit)}" if marks.unit else ""
        for n, (label, level) in enumerate(marks.levels.items()):
            colour, style = LEVELS[n % len(LEVELS)]
            axes.axhline(level, color=colour, linestyle=style, label=f"{say(label)} {level:.4g}{unit}")
        for n, (label, moment) in enumerate(marks.moments.items()):
            stroke = STROKES[n % len(STROKES)]
            axes.axvline(
                moment, color=MOMENT, linewidth=0.8, linestyle=stroke, label=say(label) + say(f" at {moment:.4g} s")
            )
            if zoomed:
                whole.axvline(moment, color=MOMENT, linewidth=0.8)
        for n, (label, (moment, value)) in enumerate(marks.points.items()):
            marker, seen = MARKERS[n % len(MARKERS)], event.time[0] <= moment <= event.time[-1]
            axes.plot(
                moment,
                value,
                marker,
                color=PEAK,
                markersize=5,
                label=f"{say(label)} {value:.4g}{unit}",
                clip_on=not seen,
            )
        axes.set_xlim(event.time[0], event.time[-1])
        keys, labels = axes.get_legend_handles_labels()
        figure.legend(keys, labels, loc="outside upper center", ncols=legend_columns(labels, 4, say))
        return as_svg(figure)


def channels(traces: Mapping[str, Trace], say: Wording = ENGLISH) -> str:
    with new_figure(0.5 + 1.3 * len(traces)) as figure:
        rows = figure.subplots(len(traces), sharex=True, squeeze=False)[:, 0]
        for axes, (name, trace) in zip(rows, traces.items(), strict=True):
            _draw_trace(axes, trace, name, say)
            axes.label_outer()
        return as_svg(figure)


def spectrum(result: Result, unit: str | None, theory: float | None, say: Wording = ENGLISH) -> str:
    with new_figure(3.2) as figure:
        axes = figure.subplots()
        axes.loglog(*drawn_spectrum(result.tables["spectrum"]), color=MEASURED, linewidth=0.8)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value:g}")
            axis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        lines = result.tables["lines"]
        for moment, size in list(zip(lines["frequency"], lines["amplitude"], strict=True))[:4]:
            axes.plot(moment, size, "o", color=PEAK, markersize=4)
            axes.annotate(say(f"{moment:.4g} Hz"), (moment, size), (7, 0), textcoords="offset points")
        if theory:
            axes.axvline(theory, color=THEORY, dashes=(5, 2), label=say(f"theory {theory:.4g} Hz"), zorder=1.9)
            axes.legend()
        axes.set(xlabel=say("frequency, Hz"), ylabel=axis_label(say("amplitude"), unit, say))
        return as_svg(figure)


def calibration_points(calibration: Calibration, say: Wording = ENGLISH) -> str:
    x, y, residual = np.array([(p.reference, p.reading, p.residual) for p in calibration.points]).T
    with new_figure(2.6) as figure:
        curve, residuals = figure.subplots(1, 2)
        loads = np.linspace(x.min(), x.max())
        curve.plot(loads, np.polyval(calibration.curve.coefficients[::-1], loads), color=FIT, linewidth=0.7)
        curve.plot(x, y, "o", color=MEASURED, markersize=4)
        curve.set(ylabel=axis_label(say("reading"), calibration.reading_unit, say))
        residuals.axhline(0, color=FIT, linewidth=0.7)
        residuals.plot(
            x, residual / calibration.curve.coefficients[1], "o-", color=MEASURED, markersize=4, linewidth=0.5
        )
        residuals.set(ylabel=axis_label(say("residual"), calibration.unit, say))
        for axes in (curve, residuals):
            axes.set(xlabel=axis_label(say("known load"), calibration.unit, say), xmargin=0.04)
        return as_svg(figure)
