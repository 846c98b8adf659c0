"""Uploads and downloads, each in a folder with a name that cannot be guessed, until the service ends."""

import re
import secrets
import shutil
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from daq.service.refusals import NotFound, TooLarge
from daq.stands.tables import RESERVED_ON_WINDOWS
from daq.storage.home import CACHE

MOST_KEPT = 32
# Neither kind of file may take the last of the disk from a recording.
SPARE_BYTES = 2**28
PREFIX, ABANDONED_SECONDS = "service-", 7 * 86400


def safe_name(name: str) -> str:
    """Of a file, on any system, with no folder in it."""
    last = re.sub(r'[\x00-\x1f\x7f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(" .")
    last = last.encode(errors="replace")[-200:].decode(errors="ignore")
    return f"_{last}" if not last or RESERVED_ON_WINDOWS.fullmatch(last.partition(".")[0]) else last


class Scratch:
    """In the recordings' own cache; or among the system's temporary files, if that cannot be written."""

    def __init__(self, home: Path) -> None:
        for old in (home / CACHE).glob(f"{PREFIX}*"):
            with suppress(OSError):
                if time.time() - old.stat().st_mtime > ABANDONED_SECONDS:
                    shutil.rmtree(old)
        try:
            (home / CACHE).mkdir(parents=True, exist_ok=True)
            self.folder = Path(tempfile.mkdtemp(prefix=PREFIX, dir=home / CACHE))
        except OSError:
            self.folder = Path(tempfile.mkdtemp(prefix=f"tenzo-{PREFIX}"))
        self._files: dict[str, dict[str, Path]] = {}
        self._lock = threading.Lock()

    def new(self, kind: str, name: str, size: int = 0) -> tuple[str, Path]:
        """A key, and where its file is to be written. The oldest of its kind makes room."""
        self.require_room(size)
        key = secrets.token_hex(12)
        path = self.folder / key / safe_name(name)
        path.parent.mkdir(parents=True)
        with self._lock:
            files = self._files.setdefault(kind, {})
            files[key] = path
            oldest = next(iter(files)) if len(files) > MOST_KEPT else ""
        self.drop(kind, oldest)
        return key, path

    def require_room(self, size: int) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        if shutil.disk_usage(self.folder).free - size < SPARE_BYTES:
            raise TooLarge("There is not enough room on the disk for that.")

    def find(self, kind: str, key: str) -> Path:
        path = self._files.get(kind, {}).get(key)
        if path is None or not path.is_file():
            raise NotFound("That file is not here any more.")
        return path

    def drop(self, kind: str, key: str) -> None:
        with self._lock:
            path = self._files.get(kind, {}).pop(key, None)
        if path:
            shutil.rmtree(path.parent, ignore_errors=True)

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
