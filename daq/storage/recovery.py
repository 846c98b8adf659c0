"""Finishing what a crash left undone."""

from pathlib import Path

from daq.errors import StorageError
from daq.storage.conversion import convert_journals, retire_journal
from daq.storage.durable import PARTIAL, checksum, discard, rename, sync_folder
from daq.storage.lock import LOCK, locked
from daq.storage.manifest import MANIFEST, Manifest, load_manifest
from daq.storage.run import EDITED, NEXT, Run, current_file
from daq.storage.verification import verify
from daq.storage.writer import RESERVE, disk_trouble

__all__ = ["recover", "tidy", "verify"]


def recover(folder: Path) -> Run:
    """Safe to repeat and to interrupt. A finished run is unchanged, and a live one is refused."""
    manifest, _ = load_manifest(folder)
    leftovers = {path.suffix for path in folder.iterdir()} & {".arrows", PARTIAL, NEXT, ".lock"}
    if not leftovers and not manifest.has_journals:
        return Run(folder)
    try:
        with locked(folder):
            manifest, intact = load_manifest(folder)
            tidy(folder, manifest)
            if manifest.has_journals:
                if manifest.status == "recording":
                    manifest.warn("The recording was interrupted; the run holds what had reached the disk.")
                if not intact:
                    manifest.warn(f"Before recovery, {EDITED}")
                convert_journals(folder, manifest, "recovered")
    except OSError as error:
        raise StorageError(f"{disk_trouble(error)}. {folder} is as it was; mend that and recover again.") from error
    discard(folder / LOCK)
    return Run(folder)


def tidy(folder: Path, manifest: Manifest) -> None:
    """Under the lock: drop drafts, and settle the files of a step that stopped after its manifest."""
    # That manifest may not have reached the disk yet, and nothing that it replaces may go before it has.
    sync_folder(folder)
    # Labels, analyses and exports are written without the lock, so their drafts may be in use.
    guarded = (MANIFEST, RESERVE, *(stream.file for stream in manifest.streams))
    for draft in folder.glob("*" + PARTIAL):
        if draft.name.startswith(guarded):
            discard(draft)
    for stream in manifest.streams:
        if manifest.in_journal(stream):
            continue
        file, journal = folder / stream.file, folder / stream.journal
        if (current := current_file(folder, manifest, stream)) != file:
            rename(current, file)
        discard(folder / (stream.file + NEXT))
        if journal.exists() and file.exists() and checksum(file) == manifest.checksums[stream.file]:
            retire_journal(folder, manifest, stream)
        elif journal.exists():
            del manifest.checksums[stream.file]
