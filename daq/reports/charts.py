"""A chart of an experiment, a series or a sweep, drawn."""

import re
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import FixedLocator, LogFormatter, LogLocator
from scipy.special import ndtr, ndtri

from analysis.charts import Chart, Series
from daq.reports.figures import (
    FIT,
    MEASURED,
    PEAK,
    QUIET,
    THEORY,
    as_svg,
    axis_label,
    kept_in_order,
    legend_columns,
    new_figure,
    upright,
)
from daq.reports.numbers import COVERAGE
from daq.reports.wording import ENGLISH, Wording

COLOURS = (MEASURED, "#2e9e6b", "#7b4fa3", "#c2417f", "#0f9bb5", "#8a6d1d", "#4a4a4a", "#8fb339")
SHARES = (1e-8, 1e-6, 1e-4, 0.001, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999, 0.9999, 1 - 1e-6, 1 - 1e-8)
LOOKS: dict[str, dict[str, Any]] = {
    "line": {},
    "points": {"linestyle": "", "marker": "o", "markersize": 4.5, "zorder": 3},
    "theory": {"color": THEORY, "linewidth": 1.4, "zorder": 1.9},
    "theory-points": {"linestyle": "", "marker": "D", "markersize": 5.5, "markerfacecolor": "none"},
    "fit": {"color": FIT, "linewidth": 0.8, "dashes": (4, 4), "zorder": 2.5},
    "mark": {"color": PEAK, "linestyle": "", "markersize": 5.5, "zorder": 4},
    "guide": {"color": QUIET, "linewidth": 0.8, "linestyle": ":"},
}


def chart(own: Chart, channel: str = "", say: Wording = ENGLISH) -> str:
    """A theory's points take the colour of the measured ones before them. Bars and bands are ± 2u."""
    colours, markers, dashes = cycle(COLOURS), cycle("osD^v"), cycle([(5, 2), (1.5, 1.5)])
    colour, only_theory = THEORY, all(series.style == "theory" for series in own.series)
    own, height = _worded(own, say), 2.9 if only_theory else 3.9
    with new_figure(height) as figure:
        axes = figure.subplots()
        _set_scales(axes, own)
        if (cells := own.series[0]).style == "cells":
            _draw_cells(axes, cells)
        for series in (series for series in own.series if series.style != "cells"):
            look = dict(LOOKS[series.style])
            colour = next(colours) if series.style in ("line", "points") else colour
            if series.style == "mark":
                look["marker"] = next(markers)
            elif series.style == "theory" and not only_theory:
                look["dashes"] = next(dashes)
            _draw(axes, series, own, {"color": colour} | look)
        up = upright(axis_label(own.y.name or channel, own.y.unit, say), height - 1, say)
        axes.set(xlabel=axis_label(own.x.name, own.x.unit, say), ylabel=up)
        axes.set_xmargin(0.03)
        if any(series.label for series in own.series if series.style != "cells"):
            most = 3 if max(len(series.label) for series in own.series) > 22 else 4
            figure.legend(
                loc="outside upper center", ncols=legend_columns(axes.get_legend_handles_labels()[1], most, say)
            )
        return as_svg(figure)


def _worded(own: Chart, say: Wording) -> Chart:
    x, y = (axis if axis.channel else replace(axis, name=say(axis.name)) for axis in (own.x, own.y))
    return replace(own, x=x, y=y, series=tuple(replace(series, label=say(series.label)) for series in own.series))


def _set_scales(axes: Axes, own: Chart) -> None:
    if own.x.scale == "log":
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=_Decades(), minor_formatter=_Decades(minor_thresholds=(2, 0.5)))
    if own.y.scale == "probability":
        axes.set_yscale("function", functions=(lambda share: ndtri(np.clip(share, 1e-15, 1 - 1e-15)), ndtr))
        axes.yaxis.set(major_locator=FixedLocator(SHARES), major_formatter=lambda share, _: f"{100 * share:.8g}")


class _Decades(LogFormatter):
    """Plain text, as figures take no formulas."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        return f"{x:g}" if 1e-3 <= x < 1e5 else re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{x:.3e}")


def _draw_cells(axes: Axes, cells: Series) -> None:
    """Only the cells that hold any are drawn, so a fine grid stays a small file."""
    x, y, counts = (np.asarray(own, dtype=np.float64) for own in (cells.x, cells.y, cells.weight))
    rows, columns = np.nonzero(counts)
    corners = np.stack([np.c_[x[columns + i], y[rows + j]] for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))], axis=1)
    norm = LogNorm(0.5, max(counts.max(), 10))
    drawn = PolyCollection(list(corners), array=counts[rows, columns], norm=norm, cmap="viridis_r", edgecolors="face")
    axes.add_collection(drawn)
    axes.set(xlim=x[[0, -1]], ylim=y[[0, -1]], axisbelow=True)
    levels = np.geomspace(0.5, max(counts.max(), 10), 33)
    axes.figure.colorbar(drawn, ax=axes, label=cells.label, boundaries=levels, ticks=LogLocator(), format=_Decades())


def _draw(axes: Axes, series: Series, own: Chart, look: dict[str, Any]) -> None:
    x, y = own.x.factor * np.asarray(series.x, dtype=np.float64), own.y.factor * np.asarray(series.y, dtype=np.float64)
    kept = kept_in_order(y)
    axes.plot(x[kept], y[kept], label=series.label[:60].lstrip("_") or None, **look)
    if series.spread is None:
        return
    reach = COVERAGE * own.y.factor * np.nan_to_num(np.asarray(series.spread, dtype=np.float64))
    if series.style == "theory":
        axes.fill_between(x, y - reach, y + reach, color=THEORY, alpha=0.15, linewidth=0)
    else:
        axes.errorbar(x, y, reach, fmt="none", ecolor=look["color"], elinewidth=0.8, capsize=2)
