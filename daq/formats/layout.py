"""Where the table is among a text file's rows: titles, names, units, data and footer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from daq.errors import InputError
from daq.formats.cells import is_missing
from daq.formats.headings import is_time_name, is_units_row, split_heading
from daq.formats.rows import SAMPLE_ROWS, Row, is_value
from daq.formats.settings import SCOPE_KEY
from daq.formats.table import MOST_COLUMNS, LimitError

# More rows of numbers than this, one after another, are data.
MOST_NUMERIC_SETTINGS = 4


@dataclass(frozen=True)
class Layout:
    """`title` is the other rows above the data. `numeric` is the columns with numbers in a sample of it.

    `above` are the rows before its own, and `remarks` those of words among the data. `spoilt` are rows of digits
    between a heading and the data, which are no data.
    """

    names: list[str]
    units: list[str]
    body: list[Row]
    title: list[Row]
    footer: list[Row]
    numeric: frozenset[int]
    above: list[Row] = field(default_factory=list)
    remarks: list[Row] = field(default_factory=list)
    follows_settings: bool = False
    spoilt: list[Row] = field(default_factory=list)


def find_layout(rows: list[Row], path: Path, above: Sequence[Row] = ()) -> Layout:
    filled = [row for row in rows if row.cells]
    numeric = _numeric_columns(filled, path)

    def count(row: Row) -> tuple[int, int]:
        """Numbers and words in the numeric columns."""
        cells = [cell for n, cell in enumerate(row.cells) if n in numeric]
        values = sum(map(is_value, cells))
        return values, len(cells) - values - sum(map(is_missing, cells))

    def is_data(row: Row) -> bool:
        values, words = count(row)
        return values > 0 and not words and not row.comment

    def is_full(row: Row) -> bool:
        return is_data(row) and row.written > max(numeric)

    # A title may be a lone number, and a block of settings may have one numeric row; data go on.
    pairs = (n for n, row in enumerate(filled) if is_full(row) and all(map(is_data, filled[n + 1 : n + 2])))
    start = next(pairs, None)
    if start is None:
        raise InputError(f"{path} holds no table of numbers. If it should, give --delimiter.")
    start = _with_flawed_rows(filled, start, numeric)
    end = len(filled)
    while not is_data(filled[end - 1]) and not _is_flawed(filled[end - 1], numeric):
        end -= 1
    header = _header(filled[:start], numeric)
    if far := _far_header([*(row for row in above if row.cells), *filled[:start]], header, numeric):
        # The rows of settings under such a heading may be numbers too. An empty line ends them.
        header = far
        start += next(
            (n for n in range(1, min(6, end - start - 1)) if _is_set_off(filled[start + n - 1 : start + n + 2])), 0
        )
    if len(header) == 1 and all(map(is_value, header[0].cells)) and "." in header[0].cells[0]:
        raise InputError(f"{path}, line {header[0].line}: remarks break the table up. Start each with #.")
    repeats = [row.cells for row in header]
    first, last = filled[start].line, filled[end - 1].line
    # With one column, an empty line is a missing value; dropping it would shift every later sample.
    lone = max(row.written for row in filled[start : start + SAMPLE_ROWS]) == 1
    spaced = lone and len(filled[start:end]) <= (last - first) / 2 + 1
    body = [
        row
        for row in rows
        if first <= row.line <= last
        and (row.cells or (lone and not spaced) or row.written > 1 == len(numeric))
        and not row.comment
        and row.cells not in repeats
    ]

    def is_remark(row: Row) -> bool:
        """A word such as OVER in every column is a sample, and keeps its place."""
        if len(numeric) < 2 or any(map(is_value, row.cells[: max(numeric) + 1])) or not count(row)[1]:
            return False
        return count(row)[1] < len(numeric)

    remarks = [row for row in body if is_remark(row)]
    lines = {row.line for row in remarks}
    names, units = ([*repeats, [], []])[:2]
    title = [row for row in filled[:start] if row not in header]
    return Layout(
        names,
        units,
        [row for row in body if row.line not in lines],
        title,
        filled[end:],
        numeric,
        [*above],
        remarks,
        bool(far),
        [] if far else _spoilt(filled[:start], numeric),
    )


def _spoilt(above: list[Row], numeric: frozenset[int]) -> list[Row]:
    """Damage to one of the first rows makes it, and those before it, look like a title."""
    found: list[Row] = []
    for row in (row for row in reversed(above[-MOST_NUMERIC_SETTINGS - 1 :]) if not row.comment):
        text = "".join(row.cells)
        if not re.search(r"\d", text) or 2 * len(re.findall(r"[-+\d.,]", text)) <= len(text):
            return found if row.written > max(numeric) and not any(map(is_value, row.cells)) else []
        found.insert(0, row)
    return []


def _is_set_off(three: list[Row]) -> bool:
    return three[1].line - three[0].line > 1 == three[2].line - three[1].line


def _far_header(above: list[Row], near: list[Row], numeric: frozenset[int]) -> list[Row]:
    """Names and units that rows of settings for each channel part from the data, as in catman's files."""
    if near and _names_a_time_or_unit(near[0].cells):
        return []
    found, in_a_row = list[Row](), 0
    for n in range(len(above) - 1, 0, -1):
        cells = [above[n].cells[place] if place < len(above[n].cells) else "" for place in numeric]
        in_a_row = (in_a_row + 1) * all(map(is_value, cells))
        if in_a_row > MOST_NUMERIC_SETTINGS or (found and above[n].written <= max(numeric)):
            break
        # Under another table's heading stand numbers, and under catman's its starting times.
        below = above[n + 1].cells[0] if n + 1 < len(above) else "0"
        plausible = below.startswith("T0") or (len(near) < 2 and not is_value(below) and is_units_row(cells, 0.75))
        if plausible and above[n - 1].written > max(numeric) and not any(map(is_value, cells)):
            found = above[n - 1 : n + 1]
    return found


def _names_a_time_or_unit(cells: list[str]) -> bool:
    """A row of settings repeats itself, or gives values."""
    if len(set(cells)) < len(cells) or any(re.search("[=:]", cell) for cell in cells):
        return False
    return any(split_heading(cell)[1] or is_time_name(cell) for cell in cells if not cell[:1].isdigit())


def _numeric_columns(filled: list[Row], path: Path) -> frozenset[int]:
    sample = [row.cells for row in filled[: 4 * SAMPLE_ROWS] if not row.comment and any(map(is_value, row.cells))]
    sample = sample[len(sample) // 2 :]
    if max(map(len, sample), default=0) > MOST_COLUMNS:
        raise LimitError(f"{path} has more than the limit of {MOST_COLUMNS} columns. Samples must be in rows.")
    values = Counter(n for cells in sample for n, cell in enumerate(cells) if is_value(cell))
    words = Counter(n for cells in sample for n, cell in enumerate(cells) if not is_missing(cell)) - values
    numeric = frozenset(
        n for n in values if values[n] >= words[n] and 2 * sum(len(cells) > n for cells in sample) >= len(sample)
    )
    if not numeric:
        problem = "holds no table of numbers" if filled else "is empty"
        raise InputError(f"{path} {problem}. Cells must be bare numbers, with the units in the heading.")
    return numeric


def _is_flawed(row: Row, numeric: frozenset[int]) -> bool:
    """A row of data with bad cells. It starts with a number, as headings and totals do not, or is all NaN."""
    if row.comment or row.written <= max(numeric):
        return False
    cells = [row.cells[n] if n < len(row.cells) else "" for n in sorted(numeric)]
    # A row of dashes alone is an underline, or says that there are no units.
    no_readings = all(map(is_missing, cells)) and any(map(str.isalpha, "".join(cells)))
    return no_readings or (len(cells) > 1 and is_value(cells[0]))


def _with_flawed_rows(filled: list[Row], start: int, numeric: frozenset[int]) -> int:
    """A bad or short row near the top must not be taken for a heading, nor the rows above it for a title."""

    def values(n: int) -> list[str]:
        row = filled[n]
        return (
            [] if row.comment else [cell for place, cell in enumerate(row.cells) if place in numeric and is_value(cell)]
        )

    def is_heading(n: int) -> bool:
        return len(filled[n].cells) > max(numeric) and not values(n)

    def is_body(n: int) -> bool:
        if _is_flawed(filled[n], numeric):
            return True
        if len(numeric) == 1:
            return n > 0 and (bool(values(n)) or (n > 1 and bool(values(n - 1))))
        # An oscilloscope calls its channels 1, 2, ...
        if not n or not values(n) or values(n) == [str(count + 1) for count in range(len(values(n)))]:
            return False
        led_by_number = is_value(filled[n].cells[0])
        return led_by_number or is_heading(n - 1) or len(values(n - 1)) == len(numeric)

    while start and is_body(start - 1):
        start -= 1
    return start


def _header(above: list[Row], numeric: frozenset[int]) -> list[Row]:
    """The row of names, and the row of units if there is one."""
    wide = [row for row in above[-4:] if row.written > max(numeric) and any(cell.strip("-=_") for cell in row.cells)]
    plain = [row for row in wide if not row.comment] or wide
    if not plain or (len(numeric) > 1 and len(plain[-1].cells) == 1):
        return []
    if len(plain) > 1 and 2 * len(plain[-2].cells) > max(numeric) + 1 and not SCOPE_KEY.fullmatch(plain[-2].cells[0]):
        cells = plain[-1].cells
        if is_units_row([cells[n] for n in numeric if n < len(cells)]):
            return plain[-2:]
    return plain[-1:]
