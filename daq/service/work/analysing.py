"""Analyses, theory and their reports."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.results import AnalysisError, Result
from daq.analyses import Analysis, analyse, open_source, saving
from daq.analyses.series import headline
from daq.analyses.sweep import swept
from daq.analyses.theory import evaluate, find_model, written_inputs
from daq.errors import InputError
from daq.language import Language
from daq.processes import Link
from daq.service.schemas.base import as_texts
from daq.service.schemas.results import Compute
from daq.service.work.views import marks_of, shown_document
from daq.stands import Stand, load_stand
from daq.storage.additions import Asked
from daq.units import reading_scale


def _analysed(
    folder: Path, asked: Asked, stand: str | None, tables: Path | None, progress: Callable[[float], None]
) -> Analysis:
    """`stand` is the source of the one that is asked for by name."""
    return analyse(
        open_source(folder), replace(saving.as_request(asked), stand=stand, tables=tables, progress=progress)
    )


def analyse_run(
    link: Link, folder: Path, asked: Asked, stand: str | None, save: bool, tables: Path | None
) -> dict[str, Any]:
    """With no folder for long `tables`, the document has none but those of its view."""
    done = _analysed(folder, asked, stand, tables, link.send)
    result, saved, problem, unit = done.result, False, None, done.source.units[done.channel]
    if save:
        try:
            saved = bool(saving.save(done, asked))
        except (InputError, OSError) as error:
            problem = f"The analysis is not saved. {error}"
            result = replace(result, notes=(*result.notes, problem))
    document = shown_document(result, tables, headline(done), done.channel, done.trace.unit or "")
    with suppress(InputError):
        scale = reading_scale(done.trace.unit, unit) if unit and done.trace.unit else (1.0, 0.0)
        document["view"]["marks"] = [own.model_dump() for own in marks_of(result.marks, *scale)]
    return document | {
        "id": asked.id,
        "saved": saved,
        "problem": problem,
        "asked": asked.model_dump(),
        "source": done.source.name,
        "channel": done.channel,
        "method": done.method,
        "label": done.method,
        "scenario": done.stand.scenario if done.stand else None,
        "simulated": done.source.simulated,
    }


def report_runs(
    link: Link, folders: Sequence[Path], asked: Asked, stand: str | None, out: Path, language: Language
) -> None:
    from daq.reports.html import write_report

    analyses: list[Analysis] = []
    for folder in folders:
        try:
            analyses.append(
                _analysed(
                    folder, asked, stand, None, lambda share: link.send((len(analyses) + share) / (len(folders) + 1))
                )
            )
        except AnalysisError as error:
            raise InputError(f"{folder.name}: {error}") from error
        link.send(len(analyses) / (len(folders) + 1))
    write_report(analyses, out, language)


def _computed(name: str, given: Compute, source: str | None) -> tuple[Result, Stand | None, Mapping[str, str]]:
    model, inputs, stand = (
        find_model(name),
        as_texts(given.inputs),
        load_stand(source, given.scenario) if source else None,
    )
    if given.sweep:
        return swept(model, stand, None, inputs, *given.sweep, given.points), stand, inputs | dict([given.sweep])
    return evaluate(model, stand, None, inputs), stand, inputs


def compute(_: Link, name: str, given: Compute, stand: str | None, tables: Path) -> dict[str, Any]:
    return shown_document(_computed(name, given, stand)[0], tables)


def report_theory(_: Link, name: str, given: Compute, source: str | None, out: Path, language: Language) -> None:
    from daq.reports.html import write_page
    from daq.reports.pages import theory_page

    model, (result, stand, inputs) = find_model(name), _computed(name, given, source)
    write_page(theory_page(model, result, written_inputs(model, stand, None, inputs), language), out)
