"""Whole reports: of runs, of a theory, and the index of several."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from analysis.experiments import EXPERIMENTS, strength
from analysis.experiments.streamed import STREAMED
from analysis.results import Result
from analysis.theory import Formula, Model
from daq.analyses import Analysis
from daq.analyses.series import compare, headline
from daq.language import Language
from daq.reports import provenance
from daq.reports.blocks import Block, Grid, Heading, Items, Links, Page, Text
from daq.reports.parts import chart_blocks, note_blocks, results_grid, table_blocks, warning_blocks
from daq.reports.sections import calibration_blocks, parameter_blocks, section, simulated, title_of
from daq.reports.wording import Wording
from daq.storage.sealed import now


def _page(title: str, blocks: Iterable[Block], say: Wording, formulas: Iterable[Formula] = ()) -> Page:
    written = f"Written {now():%Y-%m-%d %H:%M} UTC. Every ± beside a result is one standard uncertainty, u."
    whole = [Text(say(written), "quiet"), *blocks]
    if rows := [(say(own.meaning), say(own.expression)) for own in dict.fromkeys(formulas)]:
        whole += [Heading(say("Formulas"), "formulas"), Grid((), rows)]
    return Page(title, [*whole, Text(say(f"Computed with {provenance.software()}."), "quiet")], say.language)


def report_page(analyses: Sequence[Analysis], language: Language = "en") -> Page:
    """Several runs are first set beside each other, wherever they are of one kind."""
    several, blocks, say = len(analyses) > 1, list[Block](), Wording.of(analyses, language)
    if several and all(done.source.simulated for done in analyses):
        blocks.append(simulated(say))
    for n, (name, series) in enumerate(compare(analyses).items(), start=1):
        method, comma, unit = name.partition(", ")
        # One experiment may serve several stands.
        stands = {done.stand.name for done in analyses if done.stand and done.method == method}
        subject = stands.pop() if len(stands) == 1 else method
        heading = f"{say('The series:')} {say.name(subject)}{comma}{say.unit(unit) if say.translated else unit}"
        blocks += [Heading(heading, f"series-{n}"), *_series_blocks(series, say)]
    for n, done in enumerate(analyses, start=1):
        blocks += [Heading(f"{n}. " * several + title_of(done, say), f"section-{n}"), *section(done, say)]
    if calibrations := {own.id: own for done in analyses for own in provenance.calibrations_used(done)}:
        blocks.append(Heading(say("Calibration"), "calibration"))
        blocks += [block for own in calibrations.values() for block in calibration_blocks(own, say)]
    if several:
        blocks.insert(
            0, Links([(one.text, f"#{one.anchor}") for one in blocks if isinstance(one, Heading) and one.anchor])
        )
    streamed = [STREAMED[done.method] for done in analyses if done.method in STREAMED]
    titles = {own.title for own in streamed} or {
        done.stand.title if done.stand else "Signal analysis" for done in analyses
    }
    experiments = [EXPERIMENTS[done.method] for done in analyses if done.stand]
    formulas = [formula for own in experiments for formula in (*own.model.formulas, *own.more_formulas)]
    formulas += [formula for own in streamed for formula in own.formulas]
    formulas += strength.FORMULAS * any(own.peaks for own in experiments)
    return _page(say.title(titles.pop() if len(titles) == 1 else "Test report"), blocks, say, formulas)


def _series_blocks(series: Result, say: Wording) -> list[Block]:
    blocks: list[Block] = []
    if series.results:
        blocks += [Heading(say("All runs together")), results_grid(series.results, "Value", say=say)]
    if series.warnings:
        blocks.append(Items([say(warning) for warning in series.warnings], "warnings"))
    return [*blocks, *table_blocks(series, say), *note_blocks(series, say), *chart_blocks(series, say=say)]


def theory_page(model: Model, result: Result, written: Mapping[str, Any], language: Language = "en") -> Page:
    """`written` are the inputs as the user gave them."""
    blocks, say = list[Block](), Wording(language)
    if result.results:
        blocks += [Heading(say("Results")), results_grid(result.results, "Value", say=say)]
    blocks += [*warning_blocks(result, say), *chart_blocks(result, say=say), *table_blocks(result, say)]
    blocks += [*note_blocks(result, say), *parameter_blocks(provenance.as_written(written), say)]
    return _page(say.title(model.title), blocks, say, model.formulas)


def index_page(title: str, reports: Sequence[tuple[str, Sequence[Analysis]]], language: Language = "en") -> Page:
    """Each report is named without its ending, and lies beside the index as HTML and as PDF."""
    blocks, say = list[Block](), Wording(language)
    if any(done.source.simulated for _, analyses in reports for done in analyses):
        blocks.append(simulated(say))
    for name, analyses in reports:
        first = analyses[0]
        blocks.append(Heading(say.title(first.stand.title) if first.stand else name, name))
        blocks.append(Links([(say("Report"), f"{name}.html"), ("PDF", f"{name}.pdf")], inline=True))
        leading = [(done, dict(list(headline(done).items())[:1])) for done in analyses]
        grids = [(title_of(done, say), results_grid(results, say=say)) for done, results in leading if results]
        rows = [[label, *grid.rows[0], "", "", ""][:7] for label, grid in grids]
        headings = ["Run", "Quantity", "Unit", "Measured", "Theory", "Error, %", ""]
        blocks.append(Grid([say(heading) for heading in headings], rows, (3, 4, 5)))
    return _page(say.title(title), blocks, say)
