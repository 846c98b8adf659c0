"""Delimited text, as people and instruments really save it."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from daq.errors import InputError, quoted
from daq.formats.cells import BadCell, is_missing, is_number, proven_marks, to_numbers
from daq.formats.clocks import AmbiguousClock, is_clock, to_seconds
from daq.formats.headings import bare_unit, split_heading, split_quantity
from daq.formats.layout import Layout, find_layout
from daq.formats.rows import NAMES, SPACE, Row, check_line_lengths, find_delimiter, named_delimiter, split_rows
from daq.formats.table import LONGEST_NAME, Column, ReadOptions, Table
from daq.text import read_text

LARGEST_FILE = 256 * 2**20
MARK_NAMES = {".": "point", ",": "comma"}
PROBED_CELLS = 200


def read_delimited(path: Path, options: ReadOptions) -> Table:
    source = read_text(path, LARGEST_FILE, options.encoding)
    text = re.sub(r"\r+\n|\r", "\n", source.content)
    check_line_lengths(text, path)
    delimiter = named_delimiter(options.delimiter) if options.delimiter else find_delimiter(text, path, options.decimal)
    layout = find_layout(list(split_rows(text, delimiter, path)), path)
    if delimiter == "," and not options.delimiter:
        _refuse_split_numbers(layout, path)
    table = Table(path, has_names=bool(layout.names))
    if source.guessed:
        table.assumptions.append(f"The text is not clean UTF-8, and is read as {source.guessed} (--encoding).")
    body = _whole_rows(layout, table, delimiter, ends_cleanly=text[-1].isspace())
    table.lines = [row.line for row in body]
    width = max(len(layout.names), *(len(row.cells) for row in body))
    cells = [[row.cells[n] if n < len(row.cells) else "" for row in body] for n in range(width)]
    units_in_cells = [_strip_unit(column) for column in cells]
    numeric = [n for n in range(width) if n in layout.numeric or _mostly_numbers(cells[n])]
    marks = _decimal_marks({n: cells[n] for n in numeric}, options, delimiter, table)
    for n in range(width):
        heading, unit = (_cell(row, n) for row in (layout.names, layout.units))
        name, own_unit = split_heading(heading)
        own_unit = units_in_cells[n] or bare_unit(unit) or own_unit
        name = name or f"column_{n + 1}"
        if n in numeric:
            _add_column(table, Column(name, np.empty(0), own_unit, heading), cells[n], marks[n])
        elif example := next(filter(None, cells[n]), None):
            table.warnings.append(f"The column {name} is left out: it holds {quoted(example)}, not plain numbers.")
        elif heading:
            table.warnings.append(f"The column {name} is empty, and is left out.")
    if not table.columns:
        raise InputError(f"{path} holds no column that can be read. {' '.join(table.warnings)}")
    mark = " and ".join(sorted({MARK_NAMES[mark] for mark in marks.values()}))
    table.assumptions.append(
        f"Cells are parted by {NAMES.get(delimiter, delimiter)} (--delimiter), with a decimal {mark} (--decimal). "
        f"The data start on line {body[0].line}" + ("." if layout.names else ", with no names above them.")
    )
    if layout.footer and not all(row.comment for row in layout.footer):
        first = layout.footer[0]
        table.warnings.append(f"The text from line {first.line} on, {quoted(' '.join(first.cells))}, is left out.")
    return table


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
        spills = len(row.cells) > max(usual, named) and is_number(row.cells[-1])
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


def _decimal_marks(columns: dict[int, list[str]], options: ReadOptions, delimiter: str, table: Table) -> dict[int, str]:
    """A column's own cells decide; failing that the other columns do."""
    if options.decimal:
        return dict.fromkeys(columns, options.decimal)
    proofs = {n: proven_marks(cells) for n, cells in columns.items()}
    shown = {mark for proof in proofs.values() for mark in proof}
    marks = {}
    for n, cells in columns.items():
        if len(proofs[n]) == 2:
            both = " and ".join(f"{quoted(cell)} ({table.where(cells.index(cell))})" for cell in proofs[n].values())
            raise InputError(f"{table.path}: one column holds both {both}. Use one decimal mark throughout.")
        marks[n] = next(iter(proofs[n] or (shown if len(shown) == 1 else ".")))
        unsure = [] if proofs[n] else [cell for cell in cells if ("," in cell or "." in cell) and is_number(cell)]
        if not unsure:
            continue
        used = "," if "," in unsure[0] else "."
        everywhere = len(unsure) == sum(map(is_number, cells))
        if len(shown) == 1 and (used == marks[n] or not everywhere):
            continue
        if used == "." and "," not in shown and (everywhere or delimiter != ";"):
            continue
        raise InputError(
            f"{table.path}, {table.where(cells.index(unsure[0]))}: in {quoted(unsure[0])} the "
            f'{MARK_NAMES[used]} may be a decimal mark or part thousands. Give --decimal "," or --decimal "."'
        )
    return marks


def _add_column(table: Table, column: Column, cells: list[str], decimal: str) -> None:
    first = next((cell for cell in cells if not is_missing(cell)), "")
    try:
        if is_clock(first):
            table.add(Column(column.name, to_seconds(cells), "s", column.heading, first))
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
