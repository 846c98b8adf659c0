"""An upload as a run, or as the preview of one."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from analysis.results import AnalysisError
from daq.errors import InputError
from daq.formats import ReadOptions
from daq.formats.importing import import_file
from daq.formats.paper import OVERLAY, References, trace_paper
from daq.formats.pictures import open_picture
from daq.processes import Link
from daq.service.schemas.runs import Import, Tracing
from daq.service.work.runs import as_trace, info_of
from daq.storage.envelope import envelope
from daq.storage.run import Run
from daq.units import NUMBER, to_number

PREVIEWED_CHANNELS, PREVIEWED_POINTS = 6, 1000


@contextmanager
def _by_name(path: Path) -> Iterator[None]:
    """The user knows the file by its name, not by its place here."""
    try:
        yield
    except (InputError, AnalysisError) as error:
        raise InputError(str(error).replace(str(path), path.name)) from error


def _references(given: Tracing) -> References:
    found = NUMBER.fullmatch(given.value)
    unit = (found[2].strip() or None) if found else None
    marks = [(point, to_number(time, "s")) for point, time in zip(given.marks, given.times, strict=True)]
    name = " ".join(given.channel.split()) or "load"
    return References(
        given.zero, given.level, to_number(given.value, unit or "1"), unit, marks, name, None, given.through
    )


def _made(path: Path, given: Import, out: Path | None, home: Path | None) -> Run:
    with _by_name(path):
        if given.tracing:
            return trace_paper(path, _references(given.tracing), out, home, given.operator, given.notes)
        rate = None if given.reading.rate is None else to_number(given.reading.rate, "Hz")
        options = ReadOptions(rate, **given.reading.model_dump(exclude={"rate"}))
        return import_file(path, options, out, home, given.operator, given.notes)


def keep(_: Link, path: Path, given: Import, home: Path) -> dict[str, Any]:
    return info_of(_made(path, given, None, home))


def preview(_: Link, path: Path, given: Import, overlay: Path) -> dict[str, Any]:
    """A scan's tracing is left at `overlay`."""
    draft = overlay.with_name("run")
    try:
        run = _made(path, given, draft, None)
        if given.tracing and (draft / OVERLAY).exists():
            (draft / OVERLAY).replace(overlay)
        end = max(own.end or 0.0 for own in run.manifest.streams)
        traces = {
            name: as_trace(envelope(run, name, 0.0, end, PREVIEWED_POINTS)).model_dump()
            for name in run.channels[:PREVIEWED_CHANNELS]
        }
        return {"info": info_of(run) | {"path": ""}, "traces": traces}
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def show_scan(_: Link, path: Path, out: Path) -> None:
    """With the pixels that tracing sees, in a format that every browser shows."""
    with _by_name(path):
        open_picture(path, []).save(out, "JPEG", quality=92)
