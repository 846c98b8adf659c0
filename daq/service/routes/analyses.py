"""Analyses of runs, and the theory models."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from analysis.experiments.streamed import STREAMED
from analysis.signal.methods import METHODS
from analysis.theory import MODELS
from daq.analyses.theory import find_model, written_inputs
from daq.errors import quoted
from daq.language import label
from daq.service.forms import form_fields, form_lists
from daq.service.refusals import NotFound
from daq.service.routes.common import Key, RunKey, Served, Worded
from daq.service.schemas.base import Line
from daq.service.schemas.results import Analyse, AnalysisDocument, Compute, Document, Form, SavedList
from daq.service.work import analysing
from daq.stands import load_stand
from daq.storage.additions import ANALYSIS, SavedAnalysis, saved_analyses
from daq.storage.run import Run

router = APIRouter(tags=["analyses"])
STALE = "The run was recalibrated after this analysis was saved. These numbers are computed anew."


@router.get("/methods", response_model=list[Form])
def methods(worded: Worded) -> Any:
    """The general methods, with their settings."""
    settings = {name: own.settings for name, own in METHODS.items()} | {
        name: own.settings for name, own in STREAMED.items()
    }
    return [
        worded(Form(name=name, title="", fields=form_fields(own, {}))) | {"title": label(name, worded.language)}
        for name, own in settings.items()
    ]


@router.post("/runs/{id}/analyses", response_model=AnalysisDocument)
def analyse(key: RunKey, given: Analyse, service: Served, worded: Worded, request: Request) -> Any:
    """Analyses the run, and saves the settings and results with it."""
    operator = request.state.role == "operator"
    tables = (service.home if operator else service.scratch.folder) / "tables" if given.tables else None
    return worded(service.analysis(key, given.asked, save=given.save and operator, tables=tables))


@router.get("/runs/{id}/analyses", response_model=SavedList)
def saved(key: RunKey, service: Served, worded: Worded) -> Any:
    """Newest first, with the numbers as they were saved."""
    run, warnings = Run(service.folder(key)), list[str]()
    listed = [
        own.model_dump(mode="json")
        | {"id": name, "label": own.method, "stale": own.checksums != run.manifest.checksums}
        for name, own in saved_analyses(run.path, warnings).items()
    ]
    return worded({"analyses": listed, "warnings": warnings})


def _saved(run: Run, name: str) -> SavedAnalysis:
    if (found := saved_analyses(run.path, []).get(name)) is None:
        raise NotFound(f"The run has no saved analysis {quoted(name)}.")
    return found


@router.get("/runs/{id}/analyses/{analysis}", response_model=AnalysisDocument)
def open_saved(key: RunKey, analysis: Key, service: Served, worded: Worded) -> Any:
    """Computed again from its settings, with only the view's tables."""
    run = Run(service.folder(key))
    found = _saved(run, analysis)
    document = service.analysis(key, found.asked, save=False)
    stale = [STALE] * (found.checksums != run.manifest.checksums)
    return worded(document | {"saved": True, "warnings": stale + document["warnings"]})


@router.delete("/runs/{id}/analyses/{analysis}", status_code=204)
def delete_saved(key: RunKey, analysis: Key, service: Served) -> None:
    run = Run(service.folder(key))
    with service.editing:
        _saved(run, analysis)
        (run.path / ANALYSIS.format(analysis)).unlink()


@router.get("/theory", response_model=list[Form])
def models(worded: Worded) -> Any:
    """The models, without their inputs."""
    return worded([Form(name=name, title=own.title, fields=[]) for name, own in MODELS.items()])


@router.get("/theory/{model}", response_model=Form)
def model_form(
    model: Key,
    service: Served,
    worded: Worded,
    stand: Annotated[Line, Query(description="Fill in this stand's parameters, not the example.")] = "",
    scenario: Line = "",
) -> Any:
    found = find_model(model)
    loaded = load_stand(service.stands.source(stand), scenario or None) if stand else None
    written = written_inputs(found, loaded, None, {}) if loaded else found.example
    fields, lists = form_fields(found.inputs, written), form_lists(found.inputs)
    return worded(Form(name=model, title=found.title, fields=fields, lists=lists))


@router.post("/theory/{model}", response_model=Document)
def compute(model: Key, given: Compute, service: Served, worded: Worded) -> Any:
    find_model(model)
    stand = service.stands.source(given.stand) if given.stand else None
    return worded(service.jobs.run("computing", model, analysing.compute, model, given, stand, service.scratch.folder))
