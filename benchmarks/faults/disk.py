"""A disk that fails on request, and remembers what was synced. It hooks Python's own calls, not Tenzo's.

The vault has, by inode, each file's bytes and each folder's entries as of its last sync. A hard link to every file
keeps its inode from being used again, and keeps a deleted journal for the judge.
"""

import contextlib
import errno
import io
import json
import os
import random
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

Entries = dict[str, tuple[int, bool]]
PAGE = 512
_open, _fsync = io.open, os.fsync


def _entries(folder: Path) -> Entries:
    return {entry.name: (entry.inode(), entry.is_dir()) for entry in os.scandir(folder)}


def _read(path: Path) -> bytes:
    with _open(path, "rb") as file:
        return file.read()


class Disk:
    """`root` is empty at first. `step` is called before every write, sync, creation, rename and deletion under it."""

    def __init__(self, place: Path, syncs: bool = True) -> None:
        self.root, self._vault, self._syncs = place / "disk", place / "vault", syncs
        self.root.mkdir(parents=True)
        self._vault.mkdir()
        self.step: Callable[[str], None] = lambda _: None
        # Told when the real disk begins and ends a sync.
        self.syncing: Callable[[bool], None] = lambda _: None
        self.capacity: int | None = None
        self.most_used = 0
        # A failed sync drops its pages, and a later one that succeeds does not bring them back.
        self._dropped: dict[int, list[tuple[int, int]]] = {}

    def install(self) -> None:
        """For the rest of this process."""
        io.open, os.fsync = self._opened, self._sync  # type: ignore[assignment]
        sys.addaudithook(self._audit)

    def journals(self) -> list[tuple[str, Path]]:
        """Each that was ever made, by its stream's name, with all that was written to it."""
        return [(path.stem.partition("-")[2], path) for path in self._vault.glob("*.arrows")]

    def after_kill(self, target: Path) -> None:
        shutil.copytree(self.root, target)

    def after_power_cut(self, target: Path, luck: random.Random | None = None) -> None:
        """Only what was synced. With `luck`, any of the rest may have reached the disk too, in any order."""
        self._rebuild(self.root.stat().st_ino, self.root, target, luck)

    def admit(self, size: int) -> int:
        """How many of so many more bytes fit."""
        self.step("write")
        used = sum(own.stat().st_size for own in self.root.rglob("*") if own.is_file())
        self.most_used = max(self.most_used, used + size)
        if self.capacity is not None and size and used >= self.capacity:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return size if self.capacity is None else min(size, self.capacity - used)

    def _rebuild(self, inode: int, now: Path | None, target: Path, luck: random.Random | None) -> None:
        target.mkdir()
        synced: Entries = {name: (own[0], own[1]) for name, own in json.loads(self._synced(inode) or "{}").items()}
        current, kept = _entries(now) if now else {}, dict(synced)
        if luck:
            # A file's changes of name stand or fall together, as a rename does.
            done = {own: luck.random() < 0.5 for _, own in sorted([*synced.items(), *current.items()])}
            kept = {name: own for name, own in synced.items() if own == current.get(name) or not done[own]}
            kept |= {name: own for name, own in synced.items() if name in current and name not in kept}
            kept |= {name: own for name, own in current.items() if done[own]}
        places = {own: now / name for name, own in current.items()} if now else {}
        for name, own in sorted(kept.items()):
            if own[1]:
                self._rebuild(own[0], places.get(own), target / name, luck)
            else:
                (target / name).write_bytes(self._content(own[0], luck))

    def _content(self, inode: int, luck: random.Random | None) -> bytes:
        """Past the synced bytes, a file may end anywhere, and any page of it may be zeros."""
        synced = self._synced(inode)
        if not luck or not (pins := list(self._vault.glob(f"{inode}-*"))):
            return synced
        tail = bytearray(_read(pins[0])[len(synced) :])
        del tail[luck.choice([len(tail), luck.randint(0, len(tail))]) :]
        for _ in range(luck.choice([0, 1, 4]) if tail else 0):
            start = luck.randrange(len(tail))
            tail[start : start + PAGE] = bytes(len(tail[start : start + PAGE]))
        return synced + tail

    def _synced(self, inode: int) -> bytes:
        return _read(path) if (path := self._vault / str(inode)).exists() else b""

    def _holds(self, path: Any) -> bool:
        return isinstance(path, str | Path) and Path(path).is_relative_to(self.root)

    def _pin(self, path: Path) -> None:
        with contextlib.suppress(FileExistsError, FileNotFoundError):
            if not list(self._vault.glob(f"{(inode := path.stat().st_ino)}-*")):
                os.link(path, self._vault / f"{inode}-{path.name}")

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("os.rename", "os.remove", "os.mkdir") and self._holds(arguments[0]):
            self.step(event.removeprefix("os."))

    def _opened(self, file: Any, mode: str = "r", buffering: int = -1, *rest: Any, **named: Any) -> Any:
        if not (self._holds(file) and mode in ("wb", "xb")):
            return _open(file, mode, buffering, *rest, **named)
        self.step("create")
        raw = _File(self, file, mode)
        self._pin(Path(file))
        return io.BufferedWriter(raw) if buffering else raw

    def _sync(self, descriptor: int) -> None:
        path, status = Path(f"/proc/self/fd/{descriptor}").readlink(), os.fstat(descriptor)
        if not self._holds(path):
            return _fsync(descriptor)
        try:
            self.step("sync")
        except OSError:
            if not path.is_dir():
                self._dropped.setdefault(status.st_ino, []).append((len(self._synced(status.st_ino)), status.st_size))
            raise
        if not self._syncs:
            return None
        if path.is_dir():
            for name, (_, is_folder) in (entries := _entries(path)).items():
                if not is_folder:
                    self._pin(path / name)
            content = bytearray(json.dumps(entries).encode())
        else:
            content = bytearray(_read(path))
            for start, end in self._dropped.get(status.st_ino, []):
                content[start:end] = bytes(end - start)
        self.syncing(True)
        _fsync(descriptor)
        self.syncing(False)
        draft = self._vault / f"new{status.st_ino}"
        draft.write_bytes(content)
        draft.replace(self._vault / str(status.st_ino))
        return None


class _File(io.FileIO):
    def __init__(self, disk: Disk, path: Any, mode: str) -> None:
        super().__init__(path, mode)
        self._disk = disk

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        return super().write(view[: self._disk.admit(len(view))])
