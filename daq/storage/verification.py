"""Checking every file of a run against its checksum."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from daq.errors import InputError, StorageError
from daq.storage import sealed
from daq.storage.additions import ANALYSIS, LABELS
from daq.storage.conversion import DAMAGED
from daq.storage.durable import checksum
from daq.storage.manifest import Manifest, load_manifest
from daq.storage.run import EDITED, Run, current_file

# Documents that a run may gather later. Each carries its own checksum.
SEALED = (LABELS, ANALYSIS.format("*"))
# The first release kept no checksum of a traced run's picture.
OVERLAY, PNG = "overlay.png", b"\x89PNG\r\n\x1a\n"
CHANGED = "{} does not match its checksum: it was changed or damaged."


def verify(folder: Path, *, additions: bool = True) -> list[str]:
    """Everything that is wrong with the run's files; nothing if every byte is as it was written.

    The `additions` are its labels and saved analyses.
    """
    try:
        manifest, intact = load_manifest(folder)
    except (StorageError, sealed.ChangedFormat) as error:
        return [str(error)]
    problems = [] if intact else [EDITED]
    return [
        *problems,
        *_streams(folder, manifest),
        *_attachments(folder, manifest),
        *(_documents(folder) if additions else ()),
    ]


def _streams(folder: Path, manifest: Manifest) -> Iterator[str]:
    for stream in manifest.streams:
        if manifest.in_journal(stream):
            advice = "Wait for it to end." if Run(folder).status == "recording" else "Run tenzo recover."
            yield f"{stream.name} is unfinished, so it has no checksum yet. {advice}"
        elif not (file := current_file(folder, manifest, stream)).exists():
            yield f"{stream.file} is missing."
        elif checksum(file) != manifest.checksums[stream.file]:
            yield CHANGED.format(stream.file)


def _attachments(folder: Path, manifest: Manifest) -> Iterator[str]:
    """A damaged journal is kept for the user, who may delete it."""
    present = {path.name for path in folder.iterdir() if path.is_file()}
    for name, expected in manifest.attachments.items():
        if name in present and checksum(folder / name) != expected:
            yield CHANGED.format(name)
        elif name not in present and not name.endswith(DAMAGED):
            yield f"{name} is missing."
    if OVERLAY in present - set(manifest.attachments) and not _is_whole_png((folder / OVERLAY).read_bytes()):
        yield CHANGED.format(OVERLAY)


def _documents(folder: Path) -> Iterator[str]:
    for path in sorted(path for pattern in SEALED for path in folder.glob(pattern)):
        try:
            if not sealed.load(path, sealed.Sealed)[1]:
                yield CHANGED.format(path.name)
        except (StorageError, InputError) as error:
            yield str(error)


def _is_whole_png(data: bytes) -> bool:
    """By the CRC of each chunk."""
    place, kind = len(PNG), b""
    while place + 12 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, place)
        end = place + 8 + length
        if data[end : end + 4] != zlib.crc32(data[place + 4 : end]).to_bytes(4, "big"):
            return False
        place = end + 4
    return data.startswith(PNG) and kind == b"IEND" and place == len(data)
