"""Rows of cells as a table of numbers, whether they come from a text or from a sheet."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq.errors import InputError, quoted
from daq.formats.cells import BadCell, is_missing, is_number, to_numbers
from daq.formats.clocks import AmbiguousClock, is_clock, is_date, to_seconds
from daq.formats.decimals import MARK_NAMES, decimal_marks
from daq.formats.dialects import plain_rows
from daq.formats.headings import bare_unit, is_time_name, is_unit, is_units_row, split_heading, split_quantity
from daq.formats.layout import Layout
from daq.formats.rows import SPACE, Row
from daq.formats.sections import FEWEST_ROWS, find_tables, time_place
from daq.formats.settings import read_settings
from daq.formats.table import LONGEST_NAME, Column, ReadOptions, Table

PROBED_CELLS = 200
# A spreadsheet takes a name that starts with one of these for a formula, unless an apostrophe leads it.
FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Grid:
    """A table, and what is needed to read more of its rows.

    `places` are its columns among the `width` cells of a row, and `empty` those with nothing in them. `decimal` is the
    mark, where the cells leave no doubt of it. It `is_plain` if no other table follows, and no dialect was undone.
    """

    table: Table
    delimiter: str
    width: int
    places: list[int]
    empty: list[int]
    decimal: str | None
    is_plain: bool
    has_footer: bool


def read_grid(rows: list[Row], table: Table, options: ReadOptions, delimiter: str, ends_cleanly: bool) -> Grid:
    plain, said = plain_rows(rows)
    layout, alone = _chosen(plain, table, options)
    if delimiter == "," and not options.delimiter:
        _refuse_split_numbers(layout, table.path)
    body = _whole_rows(layout, table, delimiter, ends_cleanly)
    settings = read_settings([*said, *layout.above, *layout.title])
    table.lines, table.has_names, table.rate = [row.line for row in body], bool(layout.names), settings.rate
    width = max(len(layout.names), *(len(row.cells) for row in body))
    cells = [[row.cells[n] if n < len(row.cells) else "" for row in body] for n in range(width)]
    beside, dated = _settings_beside(cells, layout, table), _join_dates(cells)
    units_in_cells = [_strip_unit(column) for column in cells]
    wanted = [n for n in range(width) if n not in beside and n not in dated]
    numeric = [n for n in wanted if n in layout.numeric or _mostly_numbers(cells[n])]
    marks, sure = decimal_marks({n: cells[n] for n in numeric}, options, delimiter, table)
    places = []
    for n in wanted:
        column, count = _heading(layout, n, units_in_cells[n], settings.unit), len(table.columns)
        if n in numeric:
            _add_column(table, column, cells[n], marks[n], options.dates)
        elif example := next(filter(None, cells[n]), None):
            table.warnings.append(
                f"The column {column.name} is left out: it holds {quoted(example)}, not plain numbers."
            )
        elif column.heading:
            table.warnings.append(f"The column {column.name} is empty, and is left out.")
        places += [n] * (len(table.columns) - count)
    if not table.columns:
        raise InputError(f"{table.path} holds no column that can be read. {' '.join(table.warnings)}")
    _tell(table, layout, options, set(marks.values()) if delimiter else set())
    written = max(body[-1].written, width)
    empty = [n for n in range(written) if n >= width or not any(cells[n])]
    is_plain = alone and bool(delimiter) and not dated and len(plain) == len(rows) and plain[-1] is rows[-1]
    has_footer = not all(row.comment for row in layout.footer)
    return Grid(table, delimiter, written, places, [n for n in empty if n not in places], sure, is_plain, has_footer)


def _chosen(rows: list[Row], table: Table, options: ReadOptions) -> tuple[Layout, bool]:
    """The table that is meant, and whether it is the last and only one with data."""
    layouts, main = find_tables(rows, table.path)
    if options.table:
        if options.table not in map(str, range(1, len(layouts) + 1)):
            raise InputError(f"--read table: {table.path} has {len(layouts)} table(s), which count from 1.")
        main = int(options.table) - 1
    layout, alone = layouts[main], True
    for n, other in enumerate(layouts[:20]):
        if n != main and not options.table:
            is_record = n > main or time_place(other) is not None or len(other.body) > 10 * FEWEST_ROWS
            first, last = other.body[0].line, other.body[-1].line
            choice = f"lines={max(first - 2, 1)}..{last}" if table.name else f"table={n + 1}"
            remarks = table.warnings if is_record else table.assumptions
            remarks.append(f"The table on lines {first} to {last} is left out (--read {choice}).")
            alone = alone and not is_record
    if options.names == "none":
        layout = replace(layout, names=[], units=[])
    elif options.names:
        lines = {row.line: row.cells for row in rows if row.line <= int(options.names) + 1}
        if not (names := lines.get(line := int(options.names))):
            raise InputError(f"--read names: line {line} of {table.path} is empty, or is not there.")
        units = below if is_units_row(below := lines.get(line + 1, [])) else []
        if not (body := [row for row in layout.body if row.line > line + bool(units)]):
            raise InputError(f"--read names: there are no numbers below line {line}.")
        layout = replace(layout, names=names, units=units, body=body)
    return layout, alone


def _tell(table: Table, layout: Layout, options: ReadOptions, marks: set[str]) -> None:
    if marks:
        table.assumptions.append(
            f"Numbers have a decimal {' and '.join(sorted(MARK_NAMES[own] for own in marks))} (--decimal)."
        )
    table.assumptions.append(
        f"The data start on line {layout.body[0].line} (--read lines=FIRST..LAST), "
        f"{'under' if layout.names else 'with no'} names (--read names=LINE)."
    )
    if layout.remarks:
        first = min(layout.remarks, key=lambda row: row.line)
        table.warnings.append(
            f"{len(layout.remarks)} line(s) of words among the data are left out; the first is line {first.line}, "
            f"{quoted(' '.join(first.cells))}."
        )
    if layout.spoilt and not options.names:
        first = layout.spoilt[0]
        table.warnings.append(
            f"The rows from line {first.line}, {quoted(' '.join(first.cells))}, to the data are left out. "
            "If they are data, one of them is damaged."
        )
    if layout.footer and not all(row.comment for row in layout.footer):
        first = layout.footer[0]
        table.warnings.append(f"The text from line {first.line} on, {quoted(' '.join(first.cells))}, is left out.")


def _heading(layout: Layout, n: int, in_cells: str | None, usual: str | None) -> Column:
    heading, below = (_cell(row, n) for row in (layout.names, layout.units))
    if heading[:1] == "'" and heading[1:].startswith(FORMULA_STARTS):
        heading = heading[1:]
    name, unit = split_heading(heading)
    below = "" if below == "Value" else below
    unit = in_cells or bare_unit(below) or unit or (name if len(name) > 3 and is_unit(name) else None)
    if unit is None and usual and n != min(layout.numeric) and not is_time_name(name):
        unit = usual
    return Column(name or f"column_{n + 1}", np.empty(0), unit, heading)


def _settings_beside(cells: list[list[str]], layout: Layout, table: Table) -> set[int]:
    """Labels and their values in the first rows only, which an empty column parts from the table."""
    ends = [
        max((row + 1 for row, cell in enumerate(column[: 2 * PROBED_CELLS]) if cell), default=0)
        if not any(column[2 * PROBED_CELLS :])
        else len(column)
        for column in cells
    ]
    found: set[int] = set()
    for n, column in enumerate(cells[:-1]):
        if not 0 < ends[n] < len(column) or not all(
            cell and not is_number(cell) and not is_clock(cell) for cell in column[:1] + column[ends[n] - 1 : ends[n]]
        ):
            continue
        panel = [n, *(m for m in (n + 1, n + 2) if m < len(cells) and max(ends[n + 1 : m + 1]) <= ends[n])]
        apart = (n > 0 and not ends[n - 1]) or (n == 0 and 0 in ends[2:4]) or not _cell(layout.names, n + 1)
        if len(panel) > 1 and ends[n + 1] and apart:
            found |= set(panel)
    if found:
        table.assumptions.append(
            f"The first rows of column {min(found) + 1} and its neighbours are settings, not data."
        )
    return found


def _join_dates(cells: list[list[str]]) -> set[int]:
    """A column of dates goes into the clock times beside it. Gives those that did; one alone stands for midnight."""
    firsts, joined = [next((cell for cell in column if not is_missing(cell)), "") for column in cells], set()
    for n in (n for n, first in enumerate(firsts) if is_date(first)):
        clocks = [m for m in (n + 1, n - 1) if 0 <= m < len(cells) and is_clock(firsts[m])]
        if not clocks:
            cells[n] = [f"{cell} 00:00:00" if is_date(cell) else cell for cell in cells[n]]
            continue
        joined.add(n)
        if (
            all(is_date(day) or not time for day, time in zip(cells[n], cells[clocks[0]], strict=True))
            and len(firsts[clocks[0]].split(":")[0]) < 3
        ):
            cells[clocks[0]] = [
                f"{day} {time}" if is_clock(time) else time
                for day, time in zip(cells[n], cells[clocks[0]], strict=True)
            ]
    return joined


def _cell(row: list[str], n: int) -> str:
    return unicodedata.normalize("NFC", " ".join(row[n].split()))[:LONGEST_NAME] if n < len(row) else ""


def _strip_unit(cells: list[str]) -> str | None:
    """Take the first cell's unit off every cell that has it. A cell in another unit stays, and is refused."""
    first = split_quantity(next((cell for cell in cells if not is_missing(cell)), ""))
    if first is None:
        return None
    cells[:] = [own[0] if (own := split_quantity(cell)) and own[1] == first[1] else cell for cell in cells]
    return first[1]


def _mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)][:PROBED_CELLS]
    return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)


def _refuse_split_numbers(layout: Layout, path: Path) -> None:
    """Whole numbers under too few names: commas serve as both delimiter and decimal mark."""
    above, first = layout.title[-1].cells if layout.title else [], layout.body[0]
    whole = not any("." in cell for row in layout.body[:PROBED_CELLS] for cell in row.cells)
    if whole and not layout.names and 1 < len(above) < len(layout.numeric) and not any(map(is_number, above)):
        raise InputError(
            f"{path}, line {first.line}: {len(first.cells)} cells under {len(above)} names. With decimal commas, "
            "save the file with semicolons. If the cells are right, give --delimiter comma."
        )


def _whole_rows(layout: Layout, table: Table, delimiter: str, ends_cleanly: bool) -> list[Row]:
    """Drop a last row that was cut short, and refuse rows whose cells may have shifted."""
    body, width = layout.body, max(layout.numeric) + 1
    if len(body) > 1 and not ends_cleanly and not layout.footer and _is_cut(body, width):
        table.warnings.append(f"The file seems cut short: its last row, line {body[-1].line}, is left out.")
        body = body[:-1]
    usual = int(np.median([row.written for row in body]))
    named = len(layout.names)
    for row in body:
        # An unnamed remark beside the table is harmless; a number there means that a cell was split.
        spills = len(row.cells) > max(usual, named) and all(map(is_number, row.cells[max(usual, named) :]))
        if spills or (delimiter == SPACE and 0 < len(row.cells) < width):
            raise InputError(
                f"{table.path}, line {row.line}: {len(row.cells)} cells where {named or usual} are expected. "
                "Check it for a lost cell, a decimal comma or a thousands separator."
            )
    if short := [row for row in body if 0 < row.written < width and row.cells]:
        table.warnings.append(f"{len(short)} row(s) lack their last cells, the first on line {short[0].line}.")
    return body


def _is_cut(body: list[Row], width: int) -> bool:
    """The last row has too few cells, or its last number lacks digits that every earlier one has."""
    last = body[-1]
    if last.written < width or not last.cells:
        return True
    n = len(last.cells) - 1
    if not (is_number(last.cells[n]) or is_missing(last.cells[n])):
        return is_number(last.cells[n] + "0")
    tails = [len(re.sub(r"^[-+]?\d*", "", row.cells[n])) for row in body[-21:] if n < len(row.cells)]
    return len(tails) > 10 and len(set(tails[:-1])) == 1 and tails[-1] < tails[0]


def _add_column(table: Table, column: Column, cells: list[str], decimal: str, dates: str | None) -> None:
    first = next((cell for cell in cells if not is_missing(cell)), "")
    try:
        if is_clock(first):
            table.add(Column(column.name, to_seconds(cells, dates), "s", column.heading, first))
            return
        values, words = to_numbers(cells, decimal)
    except AmbiguousClock as error:
        table.warnings.append(f"The column {column.name} is left out: {error}.")
        return
    except BadCell as error:
        kind = "time" if is_clock(first) else f"number with a decimal {MARK_NAMES[decimal]}"
        raise InputError(
            f"{table.path}, {table.where(error.row)}: {quoted(cells[error.row])} in the column {column.name} "
            f"is not a {kind}. Correct it, or leave the cell empty."
        ) from error
    if words:
        table.warnings.append(
            f"{column.name} has {len(words)} cell(s) of text, read as missing values; "
            f"the first is {quoted(cells[words[0]])} on {table.where(words[0])}."
        )
    table.add(Column(column.name, values, column.unit, column.heading))
