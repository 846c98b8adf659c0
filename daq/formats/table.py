"""What every format is read into, and the overrides of what a reader assumes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from analysis.results import Floats
from daq.errors import InputError, quoted, suggest

MOST_COLUMNS = 2048
LONGEST_NAME = 200


@dataclass(frozen=True)
class ReadOptions:
    rate: float | None = None
    time: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and not 1e-9 < self.rate < math.inf:
            raise InputError(f"--rate must be a positive number of samples per second, not {self.rate:g}.")
        if self.rate is not None and self.time is not None:
            raise InputError("Give --rate or --time, not both.")
        if self.decimal not in (None, ".", ","):
            raise InputError('--decimal must be "." or ",".')


@dataclass(frozen=True)
class Column:
    """`heading` is as written, unit and all. A column of clock times is in seconds from its first, `clock`."""

    name: str
    values: Floats
    unit: str | None = None
    heading: str = ""
    clock: str | None = None


@dataclass
class Table:
    """Numeric columns of one length. `rate` is one that the file states. `lines` says where each row is."""

    path: Path
    columns: list[Column] = field(default_factory=list)
    has_names: bool = True
    rate: float | None = None
    lines: list[int] | None = None
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, column: Column) -> None:
        """A repeated name gets a number."""
        if len(self.columns) == MOST_COLUMNS:
            raise InputError(f"{self.path} has more than the limit of {MOST_COLUMNS} columns.")
        taken = {other.name for other in self.columns}
        name = base = column.name[:LONGEST_NAME]
        count = 1
        while name in taken:
            count += 1
            name = f"{base}_{count}"
        if count > 1:
            self.warnings.append(f"The name {base} is repeated; the later column is called {name}.")
        self.columns.append(Column(name, column.values, column.unit, column.heading, column.clock))

    def column(self, name: str) -> Column:
        """By its name or its whole heading; in another case too, if that is unambiguous."""
        wanted = " ".join(name.split())
        for fold in (str, str.casefold):
            for key in ("name", "heading"):
                found = [own for own in self.columns if fold(getattr(own, key)) == fold(wanted)]
                if len(found) == 1:
                    return found[0]
        fix = suggest(name, (column.name for column in self.columns))
        raise InputError(f"{self.path} has no numeric column {quoted(name)}. {fix}")

    def where(self, row: int) -> str:
        return f"line {self.lines[row]}" if self.lines else f"sample {row + 1}"
