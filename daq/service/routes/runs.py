"""Finding, reading and keeping runs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from daq.archive.search import Search
from daq.calibration.results import calibration_result
from daq.calibration.store import stored_calibrations
from daq.errors import quoted
from daq.service.refusals import NotFound
from daq.service.routes.common import RunKey, Served, Worded
from daq.service.schemas.base import Line
from daq.service.schemas.results import CalibrationList
from daq.service.schemas.runs import Info, Moments, Recalibrate, Relabel, RunList, Trace, Verdict
from daq.service.work import runs as work
from daq.service.work.views import lines_of
from daq.storage.additions import save_labels
from daq.storage.calibration import Calibration
from daq.storage.run import Run

router = APIRouter(tags=["runs"])
CHOICES = {
    "stand": ("runs", "stand"),
    "operator": ("runs", "operator"),
    "tag": ("tags", "tag"),
    "result": ("results", "name"),
}
Channel = Annotated[Line, Query(description="By default the first.")]
Words = Annotated[list[Line] | None, Query()]


@router.get("/runs", response_model=RunList)
def find_runs(
    service: Served,
    worded: Worded,
    search: Annotated[Line, Query(description="Words in its id, people, notes, tags or channels.")] = "",
    stand: Line = "",
    scenario: Line = "",
    operator: Line = "",
    status: Line = "",
    since: Annotated[Line, Query(description="An ISO date or time; UTC unless it says otherwise.")] = "",
    until: Line = "",
    tag: Words = None,
    result: Annotated[list[Line] | None, Query(description='Of a saved analysis, as "peak_force > 8 kN".')] = None,
    limit: Annotated[int, Query(ge=0, le=1000)] = 50,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> Any:
    """Newest first."""
    wanted = Search(search, stand, scenario, operator, status, since, until, tag or (), result or ())
    runs, total = service.catalogue.find(wanted, limit, offset)
    return {
        "runs": worded(runs),
        "total": total,
        "choices": {key: service.catalogue.choices(*own) for key, own in CHOICES.items()},
    }


@router.get("/runs/{id}", response_model=Info)
def run_info(key: RunKey, service: Served, worded: Worded) -> Any:
    return worded(service.info(key))


@router.patch("/runs/{id}", response_model=Info)
def relabel(key: RunKey, given: Relabel, service: Served, worded: Worded) -> Any:
    """Its tags and remarks. What was recorded never changes."""
    with service.editing:
        save_labels(service.folder(key), given.tags, given.remarks)
    return worded(service.info(key))


@router.get("/runs/{id}/trace")
def trace(
    key: RunKey,
    service: Served,
    channel: Channel = "",
    start: Annotated[float | None, Query(alias="from", ge=-1e12, le=1e12)] = None,
    end: Annotated[float | None, Query(alias="to", ge=-1e12, le=1e12)] = None,
    points: Annotated[int, Query(ge=1, le=100_000)] = 2000,
) -> Trace:
    """A window, both ends included, in at most so many points. The first trace of a long channel takes longer."""
    run = Run(service.folder(key))
    return work.as_trace(service.traces.trace(run, channel or run.channels[0], start, end, points))


@router.get("/runs/{id}/moments")
def moments(key: RunKey, service: Served, channel: Channel = "") -> Moments:
    run = Run(service.folder(key))
    return service.traces.moments(run, channel or run.channels[0])


@router.get("/runs/{id}/verification", response_model=Verdict)
def verify(key: RunKey, service: Served, worded: Worded) -> Any:
    """Checks every byte against the checksums."""
    problems = service.jobs.run("verifying", key, work.verify, service.folder(key))
    return worded({"ok": not problems, "faults": problems})


@router.post("/runs/{id}/recovery", response_model=Info)
def recover(key: RunKey, service: Served, worded: Worded) -> Any:
    return worded(service.jobs.run("recovering", key, work.recover, service.folder(key)))


def _calibrations(service: Served, run: str) -> tuple[dict[str, Calibration], list[str]]:
    found, warnings = stored_calibrations(service.home)
    if run:
        manifest = Run(service.folder(run)).manifest
        channels = {own.channel for own in manifest.calibrations}
        found = [
            own for own in found if own.stand == manifest.stand and own.channel in channels
        ] + manifest.calibrations
    return {own.id: own for own in sorted(found, key=lambda own: own.date, reverse=True)}, warnings


@router.get("/calibrations", response_model=CalibrationList)
def calibrations(
    service: Served, worded: Worded, run: Annotated[Line, Query(description="Only those for this run.")] = ""
) -> Any:
    """Newest first."""
    found, warnings = _calibrations(service, run)
    listed = [
        own.model_dump(mode="json", include={"id", "date", "method", "stand", "channel", "operator", "simulated"})
        | {
            "label": own.method,
            "factor": lines_of({"factor": calibration_result(own).results["factor"]})[0].model_dump(),
        }
        for own in found.values()
    ]
    return worded({"calibrations": listed, "warnings": warnings})


@router.post("/runs/{id}/recalibration", response_model=Info)
def recalibrate(key: RunKey, given: Recalibrate, service: Served, worded: Worded) -> Any:
    """Applies a stored calibration, or an earlier one of the run, to its raw readings."""
    chosen = _calibrations(service, key)[0].get(given.calibration)
    if chosen is None:
        raise NotFound(f"There is no calibration {quoted(given.calibration)} for this run.")
    return worded(service.jobs.run("recalibrating", key, work.recalibrate, service.folder(key), service.home, chosen))
