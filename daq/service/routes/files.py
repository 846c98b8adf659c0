"""Files in and out: uploads that become runs, and reports and exports to download."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse

from daq.analyses.theory import find_model
from daq.export import ExportOptions
from daq.formats import registry
from daq.service.refusals import TooLarge
from daq.service.routes.common import Key, RunKey, Served, Worded
from daq.service.schemas.base import Download, Name
from daq.service.schemas.results import ComputeReport, Report
from daq.service.schemas.runs import Export, Import, Info, Preview, Upload
from daq.service.work import analysing, importing
from daq.service.work import runs as work
from daq.storage.run import Run

router = APIRouter(tags=["files"])
UPLOAD, DOWNLOAD = "upload", "download"
ANY_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
# The most that a value takes in an export.
EXPORTED_BYTES = 25
BETWEEN_LOOKS = 2**24


@contextmanager
def _new(service: Served, kind: str, name: str, size: int = 0) -> Iterator[tuple[str, Path]]:
    key, path = service.scratch.new(kind, name, size)
    try:
        yield key, path
    except BaseException:
        service.scratch.drop(kind, key)
        raise


def _offered(key: str, path: Path) -> dict[str, Any]:
    return {"url": f"/api/downloads/{key}", "name": path.name}


@router.post("/uploads", status_code=201, openapi_extra={"requestBody": {"content": ANY_BYTES, "required": True}})
async def upload(
    name: Annotated[Name, Query(description="The file's own.")], service: Served, request: Request
) -> Upload:
    """The body is the file itself, of up to 2 GiB."""
    too_large = TooLarge(f"An upload may have up to {registry.LARGEST_FILE // 2**20} MiB.")
    if (promised := int(request.headers.get("content-length", 0))) > registry.LARGEST_FILE:
        raise too_large
    size = 0
    with _new(service, UPLOAD, name, promised) as (key, path), path.open("w+b") as file:
        async for chunk in request.stream():
            if (size := size + len(chunk)) > registry.LARGEST_FILE:
                raise too_large
            if size % BETWEEN_LOOKS < len(chunk):
                service.scratch.require_room(BETWEEN_LOOKS)
            await run_in_threadpool(file.write, chunk)
        file.seek(0)
        return Upload(key=key, name=path.name, size=size, picture=file.read(4).startswith(registry.PICTURE_MARKS))


@router.post("/uploads/{key}/picture")
def picture(key: Key, service: Served) -> Download:
    """A scan as tracing sees it, to click its reference lines on."""
    path = service.scratch.find(UPLOAD, key)
    with _new(service, DOWNLOAD, "scan.jpg") as (shown, out):
        service.jobs.run("importing", path.name, importing.show_scan, path, out)
    return Download(**_offered(shown, out))


@router.post("/uploads/{key}/preview", response_model=Preview)
def preview(key: Key, given: Import, service: Served, worded: Worded) -> Any:
    """What an import would make of the file, with every assumption. Nothing is kept."""
    path = service.scratch.find(UPLOAD, key)
    with _new(service, DOWNLOAD, "overlay.png", path.stat().st_size) as (shown, overlay):
        found = service.jobs.run("importing", path.name, importing.preview, path, given, overlay)
    return {
        "info": worded(found["info"]),
        "traces": found["traces"],
        "overlay": _offered(shown, overlay)["url"] if overlay.exists() else None,
    }


@router.post("/uploads/{key}/run", response_model=Info, status_code=201)
def import_upload(key: Key, given: Import, service: Served, worded: Worded) -> Any:
    path = service.scratch.find(UPLOAD, key)
    service.scratch.require_room(path.stat().st_size)
    info = service.jobs.run("importing", path.name, importing.keep, path, given, service.home)
    service.scratch.drop(UPLOAD, key)
    return worded(info)


@router.delete("/uploads/{key}", status_code=204)
def drop_upload(key: Key, service: Served) -> None:
    service.scratch.drop(UPLOAD, key)


@router.post("/reports")
def report(given: Report, service: Served, worded: Worded) -> Download:
    """Of one run or of a series, in the language that is asked for."""
    folders, stand = list(map(service.folder, given.runs)), service.stands.source(given.stand) if given.stand else None
    name = given.runs[0] if len(folders) == 1 else "series"
    with _new(service, DOWNLOAD, f"{name}.{given.format}") as (key, out):
        service.jobs.run("reporting", name, analysing.report_runs, folders, given.asked, stand, out, worded.language)
    return Download(**_offered(key, out))


@router.post("/theory/{model}/report")
def theory_report(model: Key, given: ComputeReport, service: Served, worded: Worded) -> Download:
    find_model(model)
    stand = service.stands.source(given.stand) if given.stand else None
    with _new(service, DOWNLOAD, f"{model}.{given.format}") as (key, out):
        service.jobs.run("reporting", model, analysing.report_theory, model, given, stand, out, worded.language)
    return Download(**_offered(key, out))


@router.post("/runs/{id}/exports", response_model=Download)
def export(run_key: RunKey, given: Export, service: Served, worded: Worded) -> Any:
    run = Run(service.folder(run_key))
    options, size = ExportOptions(given.channels, given.start, given.end, decimal=given.decimal), 0.0
    for own in (own for own in run.manifest.streams if own.end):
        seconds = min(own.end or 0.0, given.end or own.end or 0.0) - max(given.start or 0.0, 0.0)
        size += (
            EXPORTED_BYTES
            * own.samples
            * (1 + len(given.channels or own.channels))
            * max(seconds, 0.0)
            / (own.end or 1.0)
        )
    with _new(service, DOWNLOAD, f"{run.id}.{given.format}", int(size)) as (key, out):
        warnings = service.jobs.run("exporting", run.id, work.export, run.path, out, options)
    return worded(_offered(key, out) | {"warnings": warnings})


@router.get("/downloads/{key}", response_class=FileResponse, responses={200: {"content": {"*/*": {}}}})
def download(key: Key, service: Served) -> FileResponse:
    path = service.scratch.find(DOWNLOAD, key)
    return FileResponse(path, filename=path.name)
