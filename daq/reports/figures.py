"""What every figure shares: its look, and its way into a report as inline SVG."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from analysis.results import Floats, Table
from daq.reports.wording import ENGLISH, Wording

MEASURED, THEORY, FIT, PEAK, QUIET = "#1f5fa8", "#d9730d", "#111111", "#b3261e", "#5f6670"
MOST_POINTS = 3000
# In inches: a figure, a letter, and a legend's key with the space around it.
WIDTH, LETTER, KEY = 9, 0.083, 0.62
STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "svg.fonttype": "none",
    "svg.hashsalt": "tenzo",
    # Channel names and units are users' text, not formulas.
    "text.parse_math": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0.0,
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "lines.linewidth": 1.0,
}


@contextmanager
def new_figure(height: float) -> Iterator[Figure]:
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(WIDTH, height), layout="constrained")


def as_svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)


def axis_label(name: str, unit: str | None, say: Wording = ENGLISH) -> str:
    return f"{name[:60]}, {say.unit(unit[:20])}" if unit and unit != "1" else name[:60]


def upright(label: str, height: float, say: Wording) -> str:
    """A translated label is broken into lines that fit beside axes that are `height` inches high."""
    return textwrap.fill(label, round(height / LETTER), break_long_words=False) if say.translated else label


def legend_columns(labels: Sequence[str], most: int, say: Wording) -> int:
    """Translated labels are longer, and get as many columns as fit across the figure."""

    def width(count: int) -> float:
        columns = np.array_split([len(label) for label in labels], count)
        return float(sum(KEY + LETTER * column.max() for column in columns if column.size))

    return next((count for count in range(most, 1, -1) if not say.translated or width(count) <= WIDTH), 1)


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Few enough points to draw, keeping each bin's lowest and highest, so no peak is hidden."""
    if x.size <= MOST_POINTS:
        return x, y
    width = -(-2 * x.size // MOST_POINTS)
    bins = np.r_[y, np.full(-x.size % width, np.nan)].reshape(-1, width)
    low, high = (np.nan_to_num(bins, nan=np.inf).argmin(axis=1), np.nan_to_num(bins, nan=-np.inf).argmax(axis=1))
    kept = np.unique(np.c_[low, high] + width * np.arange(len(bins))[:, None])
    return x[kept], y[kept]


def kept_in_order(y: Floats) -> NDArray[np.intp]:
    """The rows to draw of a curve that may turn back in x, as a loop does."""
    return thinned(np.arange(y.size, dtype=np.float64), y)[0].astype(np.intp)


def drawn_spectrum(table: Table) -> tuple[Floats, Floats]:
    """Frequencies and amplitudes for logarithmic axes. The low bins lie far apart, so each decade is thinned alone."""
    x, y = np.asarray(table["frequency"])[1:], np.asarray(table["amplitude"])[1:]
    y = np.maximum(y, 1e-8 * y.max(initial=0.0) or 1e-30)
    cuts = [10**n for n in range(3, 10) if 10**n < x.size]
    x, y = np.hstack([thinned(*own) for own in zip(np.split(x, cuts), np.split(y, cuts), strict=True)])
    return x, y
