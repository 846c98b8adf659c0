"""Exports for spreadsheets: delimited text and xlsx. A name never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from analysis.results import Floats
from daq.errors import InputError
from daq.export.selection import ROWS, ExportOptions, Part, rows_a_piece
from daq.formats.grid import FORMULA_STARTS
from daq.formats.rows import named_delimiter

MOST_SHEET_ROWS, LONGEST_SHEET_NAME = 2**20 - 1, 31


def write_text(parts: Sequence[Part], path: Path, options: ExportOptions) -> None:
    """Streams stand side by side, each behind its own time column. Every number has the digits that give it exactly."""
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow.csv import WriteOptions, write_csv

    if options.decimal not in (None, ".", ","):
        raise InputError('--decimal must be "." or ",".')
    comma = options.decimal == ","
    delimiter = named_delimiter(options.delimiter or (";" if comma else ","))
    if delimiter not in "\t;|, ":
        raise InputError("--delimiter is one of: tab, semicolon, bar, comma, space.")
    headings = ["'" * own.lstrip().startswith(FORMULA_STARTS) + own for part in parts for own in part.headings]
    line = io.StringIO()
    # A spreadsheet may part the line at another mark than ours, so such a heading is quoted too.
    risky = any(re.search("[,;\t]", own) for own in headings)
    csv.writer(
        line, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL
    ).writerow(headings)
    layout = WriteOptions(
        include_header=False, delimiter=delimiter, quoting_style="needed" if comma and delimiter == "," else "none"
    )
    with path.open("wb") as file:
        # Excel takes text for UTF-8 only by this mark.
        file.write(line.getvalue().encode("utf-8" if line.getvalue().isascii() else "utf-8-sig"))
        for columns in _side_by_side(parts):
            cells = [pa.array(own, mask=np.isnan(own)) for own in columns]
            if comma or delimiter == " ":
                cells = [pc.replace_substring(own.cast(pa.string()), ".", options.decimal or ".") for own in cells]
                cells = [own.fill_null("NaN") if delimiter == " " else own for own in cells]
            write_csv(pa.table(cells, names=list(map(str, range(len(cells))))), file, layout)


def _side_by_side(parts: Sequence[Part]) -> Iterator[list[Floats]]:
    sources, waiting = [part.pieces() for part in parts], [np.empty((len(part.units), 0)) for part in parts]
    longest, most = max(part.count for part in parts), min(ROWS, rows_a_piece(parts))
    for first in range(0, longest, most):
        rows, columns = min(most, longest - first), list[Floats]()
        for n, source in enumerate(sources):
            while waiting[n].shape[1] < rows and (piece := next(source, None)):
                waiting[n] = np.hstack([waiting[n], piece])
            own, waiting[n] = waiting[n][:, :rows], waiting[n][:, rows:]
            columns += list(np.pad(own, ((0, 0), (0, rows - own.shape[1])), constant_values=np.nan))
        yield columns


def write_workbook(parts: Sequence[Part], path: Path, _: ExportOptions) -> None:
    """A sheet for each stream. The format keeps 16 digits."""
    from xlsxwriter import Workbook

    if (longest := max(part.count for part in parts)) > MOST_SHEET_ROWS:
        raise InputError(f"A sheet takes {MOST_SHEET_ROWS} rows, not {longest}. Choose a part with --from and --to.")
    with path.open("wb") as file, Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True})
        for n, part in enumerate(parts, start=1):
            name = part.stream.name
            sheet = book.add_worksheet(name if len(name) <= LONGEST_SHEET_NAME else f"{name[:24]}-{n}")
            sheet.freeze_panes(1, 0)
            for place, heading in enumerate(part.headings):
                sheet.set_column(place, place, min(max(len(heading) + 2, 12), 40))
                sheet.write_string(0, place, heading, bold)
            _fill(sheet, part)


def _fill(sheet: Any, part: Part) -> None:
    rows = (row.tolist() for piece in part.pieces() for row in np.column_stack(piece))
    for n, row in enumerate(rows, start=1):
        for place, value in enumerate(row):
            if value - value == 0:
                sheet.write_number(n, place, value)
