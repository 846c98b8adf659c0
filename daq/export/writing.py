"""An export, written whole or not at all, in the format that its name asks for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.export.binary import write_mat, write_tdms, write_uff
from daq.export.selection import ExportOptions, Part, select
from daq.export.tables import write_text, write_workbook
from daq.storage.durable import discard, partial, rename, sync_file
from daq.storage.run import Run

WRITERS: dict[str, Callable[[Sequence[Part], Path, ExportOptions], None]] = {
    ".csv": write_text,
    ".tsv": write_text,
    ".txt": write_text,
    ".xlsx": write_workbook,
    ".tdms": write_tdms,
    ".mat": write_mat,
    ".uff": write_uff,
    ".unv": write_uff,
}
# The share of an export that is done when its file is yet to be closed and synced.
WRITING = 0.99


def _followed(parts: list[Part], progress: Callable[[float], None]) -> list[Part]:
    total, done = sum(part.count * len(part.names) for part in parts), 0

    def taken(values: int) -> None:
        nonlocal done
        done += values
        progress(WRITING * done / total)

    return [replace(part, taken=taken) for part in parts]


def export_run(
    run: Run, path: Path, options: ExportOptions, progress: Callable[[float], None] | None = None
) -> dict[str, Any]:
    """Gives what was written: `path`, `streams` and `warnings`. `progress` is told the share done, from 0 to 1."""
    if (write := WRITERS.get(suffix := path.suffix.lower())) is None:
        raise InputError(f"--out must end in one of: {', '.join(WRITERS)}.")
    if write is not write_text and (options.delimiter or options.decimal):
        raise InputError("--delimiter and --decimal are for text.")
    if path.is_dir() or (path.exists() and not options.overwrite):
        raise InputError(f"{path} exists already. Choose another --out, or give --overwrite.")
    if suffix in (".tsv", ".txt"):
        options = replace(options, delimiter=options.delimiter or "tab")
    if progress:
        progress(0.0)
    parts = select(run, options)
    warnings = run.info()["warnings"] + [
        f"{own.stream.name} has no samples in the window." for own in parts if not own.count
    ]
    parts = [own for own in parts if own.count]
    parts = _followed(parts, progress) if progress else parts
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        write(parts, partial(path), options)
        sync_file(partial(path))
        rename(partial(path), path)
    finally:
        discard(partial(path))
    if progress:
        progress(1.0)
    streams = [{"name": own.stream.name, "channels": own.names, "samples": own.count} for own in parts]
    return {"path": str(path.resolve()), "streams": streams, "simulated": run.manifest.simulated, "warnings": warnings}
