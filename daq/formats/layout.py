"""Where the table is among a text file's rows: titles, names, units, data and footer."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from daq.errors import InputError, quoted
from daq.formats.cells import is_missing
from daq.formats.headings import is_units_row
from daq.formats.rows import SAMPLE_ROWS, Row, is_value
from daq.formats.table import MOST_COLUMNS


@dataclass(frozen=True)
class Layout:
    """`title` is the other rows above the data. `numeric` is the columns with numbers in a sample of it."""

    names: list[str]
    units: list[str]
    body: list[Row]
    title: list[Row]
    footer: list[Row]
    numeric: frozenset[int]


def find_layout(rows: list[Row], path: Path) -> Layout:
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
    for row in body:
        if row.cells and len(numeric) > 1 and not any(map(is_value, row.cells[: max(numeric) + 1])) and count(row)[1]:
            raise InputError(
                f"{path}, line {row.line}: {quoted(row.cells[0] or row.cells[-1])} interrupts the table. "
                "Put each table in a file of its own, and start a remark with #."
            )
    names, units = ([*repeats, [], []])[:2]
    return Layout(names, units, body, [row for row in filled[:start] if row not in header], filled[end:], numeric)


def _numeric_columns(filled: list[Row], path: Path) -> frozenset[int]:
    sample = [row.cells for row in filled[: 4 * SAMPLE_ROWS] if not row.comment and any(map(is_value, row.cells))]
    sample = sample[len(sample) // 2 :]
    if max(map(len, sample), default=0) > MOST_COLUMNS:
        raise InputError(f"{path} has more than the limit of {MOST_COLUMNS} columns. Samples must be in rows.")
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
    if len(plain) > 1 and 2 * len(plain[-2].cells) > max(numeric) + 1:
        cells = plain[-1].cells
        if is_units_row([cells[n] for n in numeric if n < len(cells)]):
            return plain[-2:]
    return plain[-1:]
