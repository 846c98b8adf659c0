"""An analysis kept with its run, where the catalogue finds its results."""

from dataclasses import replace
from pathlib import Path

from daq.analyses.document import result_document
from daq.analyses.request import Analysis, Request
from daq.errors import InputError
from daq.storage.additions import Asked, SavedAnalysis, save_analysis


def as_asked(request: Request) -> Asked:
    return Asked.model_validate({key: getattr(request, key) for key in Asked.model_fields})


def as_request(asked: Asked) -> Request:
    return Request(**{key: getattr(asked, key) for key in Asked.model_fields})


def save(done: Analysis, asked: Asked | None = None) -> str:
    """Gives its id. Its numbers are kept; its tables are computed again when it is opened."""
    run, asked = done.source.run, asked or as_asked(done.request)
    if run is None or run.manifest.has_journals:
        raise InputError("Only the analysis of a finished run can be saved.")
    document = result_document(replace(done.result, tables={}), Path())
    kept = {key: document[key] for key in ("results", "warnings")}
    checksums = dict(done.source.checksums)
    save_analysis(
        run.path, SavedAnalysis(asked=asked, method=done.method, channel=done.channel, checksums=checksums, **kept)
    )
    return asked.id
