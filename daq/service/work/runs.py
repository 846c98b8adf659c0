"""A run as the API gives it, and the slow things that are done to one."""

from pathlib import Path
from typing import Any

import numpy as np

from daq.export import ExportOptions, export_run
from daq.processes import Link
from daq.service.schemas.runs import Trace
from daq.service.stands import xy_of
from daq.service.work.views import numbers
from daq.storage import recovery
from daq.storage.additions import load_labels
from daq.storage.calibration import Calibration
from daq.storage.durable import partial, rename
from daq.storage.envelope import Envelope, envelope, make_outline
from daq.storage.run import Run


def info_of(run: Run, *, scan: bool = True) -> dict[str, Any]:
    """The `info` document, with what the pages need beside it."""
    info, experiment = run.info(scan=scan), (run.manifest.configuration or {}).get("experiment")
    labels = load_labels(run.path, info["warnings"])
    for event in info["events"]:
        event["label"] = event["kind"]
    for channel in (own for stream in info["streams"] for own in stream["channels"]):
        channel["printed_unit"] = channel["unit"] or ""
    return info | {
        "tags": labels.tags,
        "remarks": labels.remarks,
        "experiment": experiment,
        "xy": xy_of(experiment, run.channels),
    }


def as_trace(found: Envelope) -> Trace:
    missing = np.flatnonzero(found.missing).tolist()
    return Trace(
        time=found.time.tolist(), min=numbers(found.low), max=numbers(found.high), missing=missing, exact=found.exact
    )


def scan(_: Link, folder: Path) -> dict[str, Any]:
    return info_of(Run(folder))


def trace_unfinished(_: Link, folder: Path, channel: str, start: float, end: float, points: int) -> Envelope:
    return envelope(Run(folder), channel, start, end, points)


def store_outline(link: Link, folder: Path, channel: str, path: Path) -> None:
    outline = make_outline(Run(folder), channel, link.send)
    with partial(path).open("wb") as file:
        np.save(file, outline)
    rename(partial(path), path)


def recover(_: Link, folder: Path) -> dict[str, Any]:
    return info_of(recovery.recover(folder))


def verify(_: Link, folder: Path) -> list[str]:
    return recovery.verify(folder)


def recalibrate(_: Link, folder: Path, home: Path, calibration: Calibration) -> dict[str, Any]:
    from daq.calibration import recalibration

    return info_of(recalibration.recalibrate(folder, home, calibration))


def export(link: Link, folder: Path, out: Path, options: ExportOptions) -> list[str]:
    warnings: list[str] = export_run(Run(folder), out, options, progress=link.send)["warnings"]
    return warnings
