"""Writing a run so that a crash at any moment loses a quarter of a second at most."""

import contextlib
import os
import time
from pathlib import Path
from types import TracebackType
from typing import Self

from daq.errors import StorageError
from daq.storage.columns import Columns
from daq.storage.conversion import convert_journals
from daq.storage.durable import FULL, discard, sync_folder, sync_path_to
from daq.storage.home import new_folder
from daq.storage.journal import JournalWriter
from daq.storage.lock import LOCK, locked
from daq.storage.manifest import Manifest

SYNC_SECONDS = 0.25
# Space held back so that a run can still say why it ended when the disk is full.
RESERVE, RESERVE_BYTES = "reserve.partial", 65536


class RunFailed(StorageError):
    """The run ended early. What was written is in `folder`."""

    def __init__(self, message: str, folder: Path) -> None:
        super().__init__(message)
        self.folder = folder


def disk_trouble(error: OSError) -> str:
    return "The disk is full" if error.errno in FULL else f"The disk refused a write ({error.strerror or error})"


class RunWriter:
    """A context in which samples are appended. Leaving it, in any way, finishes the run.

    After changing `manifest`, set `changed`; it is saved at the next sync.
    """

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self.changed = False
        self._journals: dict[str, JournalWriter] = {}
        self._held = contextlib.ExitStack()
        self._synced = self._sync_ended = time.monotonic()
        self._latest = 0.0
        self._failure: str | None = None

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as held:
            try:
                with new_folder(self.folder) as draft:
                    self.manifest.save(draft)
                held.enter_context(locked(self.folder))
                for stream in self.manifest.streams:
                    self._journals[stream.name] = JournalWriter(self.folder, stream)
                    held.callback(self._journals[stream.name].close)
                with contextlib.suppress(OSError):
                    (self.folder / RESERVE).write_bytes(os.urandom(RESERVE_BYTES))
                sync_folder(self.folder)
                sync_path_to(self.folder)
            except OSError as error:
                raise StorageError(f"{disk_trouble(error)}: {self.folder} cannot be started.") from error
            self._held = held.pop_all()
        return self

    def append(self, stream: str, columns: Columns) -> None:
        self._journals[stream].append(columns)
        self._latest = max(self._latest, float(columns["time"][-1]))

    def hurry(self, wanted: bool) -> None:
        """For a caller that is far behind its samples: writes are joined and syncs go on beside it, to catch up."""
        for journal in self._journals.values():
            journal.hurry(wanted)

    def sync_if_due(self, more: bool = False) -> None:
        """While `more` samples wait, they get their turn first: else a slow disk would sync after every block."""
        if time.monotonic() - (self._sync_ended if more else self._synced) < SYNC_SECONDS:
            return
        self._synced = time.monotonic()
        for journal in self._journals.values():
            journal.sync()
        if self.changed:
            self.manifest.save(self.folder)
            self.changed = False
        self._sync_ended = time.monotonic()

    def log(self, kind: str, message: str) -> None:
        """An event at the time of the latest sample."""
        self.manifest.log(self._latest, kind, message, always=True)
        self.changed = True

    def fail(self, message: str) -> None:
        """Mark the run as failed. Samples can still be appended; leaving raises `RunFailed`."""
        self._failure = self._failure or message
        self.log("failure", message)
        self.manifest.warn(message)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if isinstance(error, OSError):
            self._latest = max((journal.written for journal in self._journals.values()), default=0.0)
            self.fail(f"{disk_trouble(error)}, so recording ended at {self._latest:.6g} s.")
        elif isinstance(error, Exception):
            self.fail(f"Recording ended on an error: {error}")
        with self._held:
            advice = self._finish()
        discard(self.folder / LOCK)
        if self._failure and (error is None or isinstance(error, OSError)):
            raise RunFailed(f"{self._failure} What was written is kept in {self.folder}.{advice}", self.folder)

    def _finish(self) -> str:
        discard(self.folder / RESERVE)
        for journal in self._journals.values():
            try:
                journal.hurry(False)
            except OSError as error:
                if not self._failure:
                    self.fail(f"{disk_trouble(error)}, so recording ended at {journal.written:.6g} s.")
            with contextlib.suppress(OSError):
                journal.sync()
            with contextlib.suppress(OSError):
                journal.close()
        try:
            self._save_status()
            convert_journals(self.folder, self.manifest, "failed" if self._failure else "complete")
        except (OSError, StorageError) as error:
            if not self._failure:
                cause = disk_trouble(error) if isinstance(error, OSError) else str(error).rstrip(".")
                self.fail(f"{cause}, so the samples were left in their journal.")
            with contextlib.suppress(OSError):
                self._save_status()
            return " It can be read as it is; make room on the disk, then run tenzo recover on it."
        return ""

    def _save_status(self) -> None:
        self.manifest.status = "failed" if self._failure else "recording"
        self.manifest.save(self.folder)
