"""An index of a recordings folder. It is only a cache: each search first brings it up to date with the folders."""

import contextlib
import hashlib
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from daq.archive.search import Search
from daq.storage.home import CACHE, DEEPEST, MANIFEST, id_of

T = TypeVar("T")
Row = dict[str, Any]
# The name changes with the tables, so that two releases can share a folder.
FILE = "catalogue-1.sqlite"
TABLES = {
    "runs": "id TEXT, status TEXT, started TEXT, stand TEXT, scenario TEXT, operator TEXT, specimen TEXT, notes TEXT, "
    "remarks TEXT, data TEXT, source TEXT, seconds DOUBLE, samples BIGINT, warnings BIGINT, problem TEXT, "
    "unfinished BIGINT, words TEXT, stamp BIGINT",
    "tags": "tag TEXT",
    "channels": "stream TEXT, name TEXT, unit TEXT, rate DOUBLE, samples BIGINT, min DOUBLE, max DOUBLE, "
    "missing BIGINT, calibration TEXT",
    "results": "analysis TEXT, method TEXT, channel TEXT, name TEXT, value DOUBLE, unit TEXT, uncertainty DOUBLE, "
    "theory DOUBLE, theory_uncertainty DOUBLE, error_percent DOUBLE",
}
INDEXES = (
    "runs (path, stamp)",
    "runs (id, path)",
    "runs (started)",
    "tags (path)",
    "channels (path)",
    "results (path)",
    "results (name, unit, value, path)",
)
# Some file systems keep times this coarsely, so a folder that changed since may change again unnoticed.
COARSE_NANOSECONDS = 2 * 10**9
UNSETTLED = -1
COPY = "~"


class Catalogue:
    """Any thread may use it. Where its file cannot be written, it is kept in memory.

    A run's `key` is its id; of several copies of one run, all but the first have a suffix.
    """

    def __init__(self, home: Path, progress: Callable[[int, int], None] | None = None) -> None:
        self.home, self._progress = home, progress
        self._lock = threading.Lock()
        self._open: sqlite3.Connection | None = None

    def close(self) -> None:
        if self._open:
            self._open.close()
            self._open = None

    def rebuild(self) -> None:
        self._use(lambda index: index.execute("UPDATE runs SET stamp = ?", [UNSETTLED]))
        self._use(self._refresh)

    def find(self, search: Search, limit: int = -1, offset: int = 0) -> tuple[list[Row], int]:
        """A page of runs, newest first, and the count of all that are found."""

        def page(index: sqlite3.Connection) -> tuple[list[Row], int]:
            self._refresh(index)
            units = index.execute("SELECT DISTINCT name, unit FROM results").fetchall() if search.results else []
            condition, values = search.condition(units)
            order = f"SELECT path FROM runs WHERE {condition} ORDER BY started DESC, path"
            paths = [path for (path,) in index.execute(order, values)]
            return [_row(index, path) for path in paths[offset:][: limit if limit >= 0 else None]], len(paths)

        return self._use(page)

    def folder(self, key: str) -> Path | None:
        def listed(index: sqlite3.Connection) -> Path | None:
            paths = index.execute("SELECT path FROM runs WHERE id IN (?, ?)", [key, key.rpartition(COPY)[0]])
            return next((self.home / path for (path,) in paths.fetchall() if _row(index, path)["key"] == key), None)

        def look(index: sqlite3.Connection) -> Path | None:
            # Another run may have taken its place since the last search.
            with contextlib.suppress(OSError):
                if (folder := listed(index)) and id_of(folder) in (key, key.rpartition(COPY)[0]):
                    return folder
            self._refresh(index)
            return listed(index)

        return self._use(look)

    def choices(self, table: str, column: str) -> list[str]:
        """The values that occur, as of the last search."""
        sql = f"SELECT DISTINCT {column} FROM {table} WHERE {column} != '' ORDER BY 1 LIMIT 500"
        return self._use(lambda index: [value for (value,) in index.execute(sql)])

    def rows(self, table: str) -> list[Row]:
        """As of the last search."""
        return self._use(lambda index: _dicts(index.execute(f"SELECT * FROM {table}")))

    def _use(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """A damaged file is made anew, and one that cannot be written is done without."""
        file = self.home / CACHE / FILE
        with self._lock:
            for _ in range(2 if self.home.is_dir() else 0):
                try:
                    file.parent.mkdir(exist_ok=True)
                    return self._within(str(file), work)
                except (sqlite3.DatabaseError, OSError) as error:
                    self.close()
                    if type(error) is sqlite3.DatabaseError:
                        with contextlib.suppress(OSError):
                            file.unlink()
            try:
                return self._within(":memory:", work)
            finally:
                if not self.home.is_dir():
                    self.close()

    def _within(self, file: str, work: Callable[[sqlite3.Connection], T]) -> T:
        if self._open is None:
            self._open = sqlite3.connect(file, check_same_thread=False)
            self._open.create_function("fold", 1, lambda text: text and text.casefold(), deterministic=True)
            for table, columns in TABLES.items():
                self._open.execute(f"CREATE TABLE IF NOT EXISTS {table} (path TEXT, {columns})")
            for n, columns in enumerate(INDEXES):
                self._open.execute(f"CREATE INDEX IF NOT EXISTS index_{n} ON {columns}")
        with self._open:
            return work(self._open)

    def _refresh(self, index: sqlite3.Connection) -> None:
        """Every file of a run is replaced by renaming, which changes its folder's time."""
        known = dict(index.execute("SELECT path, stamp FROM runs"))
        found = dict(_folders(str(self.home), "", known, DEEPEST))
        changed = [path for path, (stamp, _) in found.items() if known.get(path) != stamp]
        entries: dict[str, dict[str, list[Row]]] = {}
        for n, path in enumerate(changed, start=1):
            from daq.archive.entries import read_entry

            stamp, moment = found[path]
            settled = abs(time.time_ns() - moment) > COARSE_NANOSECONDS
            (row,) = entries.setdefault(path, read_entry(self.home / path))["runs"]
            row["stamp"] = stamp if settled and row["status"] not in ("recording", "unreadable") else UNSETTLED
            if self._progress:
                self._progress(n, len(changed))
        for table, columns in TABLES.items() if changed or len(known) != len(found) else ():
            index.executemany(f"DELETE FROM {table} WHERE path = ?", zip([*changed, *known.keys() - found]))
            names = [column.split()[0] for column in columns.split(", ")]
            rows = (
                [path, *(_storable(row.get(name)) for name in names)]
                for path in changed
                for row in entries[path].get(table, ())
            )
            index.executemany(f"INSERT INTO {table} VALUES (?{', ?' * len(names)})", rows)


def _storable(value: object) -> object:
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def _folders(home: str, below: str, known: dict[str, int], depth: int) -> Iterator[tuple[str, tuple[int, int]]]:
    """As `run_folders`, with each one's stamp and time, and with one system call for a run that is unchanged."""
    with contextlib.suppress(OSError), os.scandir(f"{home}/{below}") as entries:
        for entry in entries:
            path = below + entry.name
            try:
                if entry.name.startswith(".") or not entry.is_dir() or not (path.isascii() or path.encode()):
                    continue
                # Not entry.stat(): on Windows that gives the parent's own, older record.
                status = os.stat(entry.path)  # noqa: PTH116
            except (OSError, UnicodeError):
                continue
            stamp = (status.st_mtime_ns + status.st_ino) % 2**63
            if known.get(path) == stamp or os.path.isfile(f"{entry.path}/{MANIFEST}"):  # noqa: PTH113
                yield path, (stamp, status.st_mtime_ns)
            elif depth > 1:
                yield from _folders(home, f"{path}/", known, depth - 1)


def _dicts(cursor: sqlite3.Cursor) -> list[Row]:
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, values, strict=True)) for values in cursor]


def _row(index: sqlite3.Connection, path: str) -> Row:
    (row,) = _dicts(index.execute("SELECT * FROM runs WHERE path = ?", [path]))
    (first,) = index.execute("SELECT min(path) FROM runs WHERE id = ?", [row["id"]]).fetchone()
    row["key"] = row["id"] if first == path else row["id"] + COPY + hashlib.sha256(path.encode()).hexdigest()[:6]
    row["tags"] = [tag for (tag,) in index.execute("SELECT tag FROM tags WHERE path = ? ORDER BY rowid", [path])]
    del row["words"], row["stamp"]
    return row
