"""What every method, model and experiment returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from analysis.charts import Chart

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
# Columns by name. NaN and None both mean "no value".
Table = Mapping[str, Sequence[Any] | NDArray[Any]]


# A tolerance ±a is taken as uniform, so its standard uncertainty is a over this.
UNIFORM = 3**0.5


class AnalysisError(ValueError):
    """The input allows no honest answer. The message says why, and what to try."""


@dataclass(frozen=True)
class Quantity:
    """A number with its standard uncertainty, and the theory's value where there is one."""

    value: float | None
    unit: str | None = None
    uncertainty: float | None = None
    theory: float | None = None
    theory_uncertainty: float | None = None

    @property
    def error_percent(self) -> float | None:
        """The theory's error: 100 (measured - theory) / measured."""
        if not self.value or self.theory is None:
            return None
        return 100 * (self.value - self.theory) / self.value


@dataclass(frozen=True)
class Marks:
    """What to draw over the oscillogram, by label, in the unit `unit`."""

    unit: str | None = None
    window: tuple[float, float] | None = None
    points: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    levels: Mapping[str, float] = field(default_factory=dict)
    moments: Mapping[str, float] = field(default_factory=dict)
    fit: tuple[Floats, Floats] | None = None
    theory: tuple[Floats, Floats] | None = None
    theory_peak_uncertainty: float | None = None
    caption: str = ""


@dataclass(frozen=True)
class Result:
    """`warnings` limit how far the numbers can be trusted; `notes` say how they were found.

    `units` are those of the tables' columns, and `details` are columns that only the JSON needs.
    `files` are the paths of tables that were too long for memory.
    """

    results: Mapping[str, Quantity]
    tables: Mapping[str, Table] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    marks: Marks = field(default_factory=Marks)
    charts: tuple[Chart, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    details: frozenset[str] = frozenset()
    files: Mapping[str, str] = field(default_factory=dict)

    def after(self, warnings: Sequence[str], notes: Sequence[str]) -> Self:
        """With these remarks before its own."""
        return replace(self, warnings=(*warnings, *self.warnings), notes=(*notes, *self.notes))


def columns_of(rows: Sequence[Mapping[str, Quantity]]) -> dict[str, list[float | None]]:
    """A table with a column for each name, and one for its uncertainty where it has any."""
    table = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [row.get(name, Quantity(None)) for row in rows]
        table[name] = [cell.value for cell in cells]
        if any(cell.uncertainty is not None for cell in cells):
            table[f"{name}_uncertainty"] = [cell.uncertainty for cell in cells]
    return table
