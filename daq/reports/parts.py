"""The parts of any result as blocks: its numbers, warnings, charts and tables."""

from collections.abc import Iterator, Mapping

from analysis.results import Quantity, Result
from daq.analyses.document import row_count
from daq.reports.blocks import Block, Grid, Heading, Items, Picture, Text
from daq.reports.charts import chart
from daq.reports.numbers import DRAWN, result_lines, shown_table, unit_text
from daq.reports.wording import ENGLISH, Wording

MOST_ROWS = 60
# Columns whose cells are the product's names, and its messages. Other text in a table is the user's, or is typed.
NAMES, MESSAGES = ("quantity", "phase", "input", "flaw"), ("meaning", "run")


def words(name: str) -> str:
    return name.replace("_", " ")


def results_grid(
    results: Mapping[str, Quantity], value: str = "Measured", theory: str = "Theory", say: Wording = ENGLISH
) -> Grid:
    lines = result_lines(results)
    headings = ["Quantity", "Unit", value] + [theory, "Error, %", ""] * any(line.theory for line in lines)
    rows = [
        [say.label(own.name), say.unit(own.unit), say(own.value), own.theory, own.error, say.label(own.verdict)]
        for own in lines
    ]
    return Grid([say(heading) for heading in headings], [row[: len(headings)] for row in rows], (2, 3, 4))


def warning_blocks(result: Result, say: Wording = ENGLISH) -> list[Block]:
    warnings = [say(warning) for warning in result.warnings]
    return [Heading(say("Warnings")), Items(warnings, "warnings") if warnings else Text(say("None."))]


def note_blocks(result: Result, say: Wording = ENGLISH) -> list[Block]:
    return [Text(say(note), "quiet") for note in result.notes]


def chart_blocks(result: Result, channel: str = "", say: Wording = ENGLISH) -> Iterator[Block]:
    """`channel` names an axis that has no name of its own."""
    for own in result.charts:
        yield from (Heading(say(own.title)), Picture(chart(own, channel, say), say(own.caption)))


def table_blocks(result: Result, say: Wording = ENGLISH) -> Iterator[Block]:
    for name, table in result.tables.items():
        if name in DRAWN or not (count := row_count(table)):
            continue
        headings, rows = shown_table(result, name, MOST_ROWS)
        texts = [key for key, column in table.items() if any(isinstance(cell, str) for cell in column[:MOST_ROWS])]
        numbers = [n for n, heading in enumerate(headings) if heading not in texts]
        yield Heading(say.name(name, "table") + say(f": the first {MOST_ROWS} of {count}") * (count > MOST_ROWS))
        cells = [[cell_text(key, cell, say) for key, cell in zip(headings, row, strict=True)] for row in rows]
        yield Grid([_heading(heading, say) for heading in headings], cells, numbers)


def _heading(heading: str, say: Wording) -> str:
    name, comma, unit = heading.partition(", ")
    return unit_text(say.label(name)) + comma + say.unit(words(unit))


def cell_text(column: str, text: str, say: Wording) -> str:
    if column == "unit":
        return say.unit(text)
    if column in NAMES or (column, text) == ("default", "required"):
        text = say.name(text, column)
    elif column in MESSAGES:
        text = say(text)
    # A narrow column breaks before the ±, never after it.
    return text.replace("± ", "±\u00a0")
