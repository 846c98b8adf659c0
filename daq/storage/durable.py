"""File operations that survive a kill or a power cut."""

import contextlib
import errno
import hashlib
import os
import time
from collections.abc import Callable
from pathlib import Path

from isal import isal_zlib

# The same sum as zlib's, several times as fast.
crc32: Callable[..., int] = isal_zlib.crc32
FULL = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))
PARTIAL = ".partial"
RETRY_SECONDS = (0.01, 0.05, 0.2, 0.5, 1.0)


def sync_folder(folder: Path) -> None:
    """Make a rename or a deletion durable. Windows and some network file systems offer no such call.

    A disk that fails it is an error: the caller may be about to delete the only other copy.
    """
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno in (errno.EIO, *FULL):
            raise


def sync_path_to(folder: Path) -> None:
    """A folder that was just made is gone after a power cut, with all in it, unless the one above it is synced."""
    for above in folder.resolve().parents:
        sync_folder(above)


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def rename(source: Path, target: Path) -> None:
    """Replace atomically. On Windows a reader or a virus scanner can hold the target for a moment."""
    for pause in (*RETRY_SECONDS, None):
        try:
            source.replace(target)
            break
        except PermissionError:
            if pause is None:
                raise
            time.sleep(pause)
    sync_folder(target.parent)


def discard(path: Path) -> None:
    """Delete a file that is no longer needed. If that fails, recovery tidies it up later."""
    with contextlib.suppress(OSError):
        path.unlink()


def partial(path: Path) -> Path:
    return path.with_name(path.name + PARTIAL)


def write_atomically(path: Path, content: bytes) -> None:
    """Of several writers at once, each has a draft of its own, and the last one's file stays whole."""
    draft = partial(path.with_name(f"{path.name[:40]}.{os.urandom(4).hex()}"))
    try:
        draft.write_bytes(content)
        sync_file(draft)
        rename(draft, path)
    finally:
        discard(draft)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
