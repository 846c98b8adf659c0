"""Delimited text, as people and instruments really save it."""

import re
from pathlib import Path

from daq.formats.dialects import monitor_rows
from daq.formats.grid import Grid, read_grid
from daq.formats.rows import NAMES, check_line_lengths, find_delimiter, named_delimiter, split_rows
from daq.formats.table import ReadOptions, Table
from daq.text import Text, read_text

LARGEST_FILE = 256 * 2**20


def read_delimited(path: Path, options: ReadOptions) -> Table:
    return parse_text(read_text(path, LARGEST_FILE, options.encoding), path, options).table


def plain_lines(source: Text, table: Table) -> str:
    """With one kind of line end, and no line too long. The table is told of a guessed encoding."""
    # A run of CRs is tried from its first only, or a long one would take minutes.
    text = re.sub(r"\r(?<!\r\r)\r*\n", "\n", source.content).replace("\r", "\n")
    check_line_lengths(text, table.path)
    if source.guessed:
        table.assumptions.append(f"The text is not clean UTF-8, and is read as {source.guessed} (--encoding).")
    return text


def parse_text(source: Text, path: Path, options: ReadOptions, skipped: tuple[int, int] = (0, 0)) -> Grid:
    """The text may lack a stretch of the file: `skipped` is the last line before that, and its count of lines."""
    table, delimiter = Table(path), ""
    text = plain_lines(source, table)
    if options.lines:
        first, last = options.line_span
        text = "\n" * (first - 1) + "".join(text.splitlines(keepends=True)[first - 1 : last])
    if options.delimiter or (rows := monitor_rows(text, path, options.decimal)) is None:
        given = options.delimiter and named_delimiter(options.delimiter)
        delimiter = given or find_delimiter(text.lstrip("\n"), path, options.decimal)
        rows = list(split_rows(text, delimiter, path, skipped))
        table.assumptions.append(f"Cells are parted by {NAMES.get(delimiter, delimiter)} (--delimiter).")
    else:
        table.assumptions.append("The lines are read as those of a serial monitor (--delimiter).")
    return read_grid(rows, table, options, delimiter, ends_cleanly=text[-1:].isspace())
