"""One writer to a run. The operating system drops the lock when its process dies, however it dies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from daq.errors import InputError

LOCK = "run.lock"
# A reader holds the lock for an instant to test it, so neither side gives up at once.
WRITER_WAIT, READER_WAIT = 1.0, 0.06


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / LOCK)
    try:
        lock.acquire(timeout=WRITER_WAIT)
    except Timeout as error:
        raise InputError(f"{folder} is being recorded or changed by another process, and is left alone.") from error
    try:
        yield
    finally:
        lock.release()


def is_live(folder: Path) -> bool:
    if not (folder / LOCK).exists():
        return False
    try:
        with FileLock(folder / LOCK).acquire(timeout=READER_WAIT, poll_interval=0.01):
            return False
    except Timeout:
        return True
    except OSError:
        # A copy on read-only media has no recorder.
        return False
