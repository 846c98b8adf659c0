"""The journal: a plain Arrow IPC stream, with a CRC-32 on each batch.

An open Parquet file has no footer and is lost in a crash. A cut stream keeps every whole batch.
"""

import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from daq.storage.columns import Columns, arrow_schema
from daq.storage.conveyor import Conveyor
from daq.storage.durable import crc32
from daq.storage.framing import MARKER, PREFIX, Header, make_header, read_header
from daq.storage.manifest import Stream

ALIGNMENT = 8
SCAN_BYTES = 2**20
UNREADABLE = (pa.ArrowException, OSError, ValueError, MemoryError, StopIteration)
# A batch's header takes under 64 bytes a column, and the schema's as much again beside the names and units.
HEADER_SLACK = 4096
KEPT_HEADERS = 256
CHUNK_BYTES = 2**20


class JournalWriter:
    """A batch is with the operating system when `append` returns, and on the disk after `sync`.

    While it is in a `hurry`, batches are held until they fill a chunk or are synced, and another thread syncs.
    `written` is the time of the last sample that the operating system has taken.
    """

    def __init__(self, folder: Path, stream: Stream) -> None:
        schema = arrow_schema(stream)
        self._names, self._opening = schema.names, schema.serialize().to_pybytes()
        self._header = lru_cache(KEPT_HEADERS)(partial(make_header, schema))
        self._file = (folder / stream.journal).open("xb", buffering=0)
        self._syncs, self._hurried = Conveyor(1), False
        self._parts: list[bytes] = []
        self._size, self._appended, self.written = 0, 0.0, 0.0

    def append(self, columns: Columns) -> None:
        arrays: list[Any] = [np.ascontiguousarray(columns[name], np.float64) for name in self._names]
        if len(set(map(len, arrays))) != 1:
            raise ValueError("The columns differ in length.")
        if not (body := b"".join(arrays)):
            return
        header = self._header(arrays[0].size)
        self._parts += self._opening, header.before, b"%08x" % crc32(body), header.after, body
        self._opening, self._size, self._appended = b"", self._size + len(body), float(arrays[0][-1])
        if not self._hurried or self._size >= CHUNK_BYTES:
            self._write()

    def sync(self) -> None:
        self._write()
        if self._hurried:
            self._syncs.put(os.fsync, self._file.fileno())
        else:
            os.fsync(self._file.fileno())

    def hurry(self, wanted: bool) -> None:
        """Ending it writes what is held, and waits for the other thread."""
        ends, self._hurried = self._hurried and not wanted, wanted
        if ends:
            self._write()
            self._syncs.wait()

    def close(self) -> None:
        """No end marker is written: a closed journal and a cut one are read alike."""
        with closing(self._file), closing(self._syncs):
            self.hurry(False)

    def _write(self) -> None:
        data, self._parts, self._size = memoryview(b"".join(self._parts)), [], 0
        while data:
            if not (data := data[self._file.write(data) :]):
                self.written = self._appended


@dataclass
class JournalReader:
    """Iterate to get every whole, undamaged batch. Afterwards the fields say what was dropped.

    `torn` is the bytes after the last good batch; `damaged` is the bytes skipped before it, and `damaged_start`
    those of them before the first.
    """

    path: Path
    stream: Stream
    torn: int = 0
    damaged: int = 0
    largest_batch: int = 0
    damaged_start: int = 0

    def __iter__(self) -> Iterator[Columns]:
        self.torn = self.damaged = self.damaged_start = self.largest_batch = 0
        names = list(self.stream.columns)
        with self.path.open("rb") as file:
            batches = _Batches(file, self.stream)
            good_until, position = batches.start()
            while position < batches.size:
                if (found := batches.at(position)) is None:
                    position = batches.next_marker(position + ALIGNMENT)
                    continue
                body, end = found
                self.damaged += position - good_until
                if not self.largest_batch:
                    self.damaged_start = self.damaged
                self.largest_batch = max(self.largest_batch, end - position)
                good_until = position = end
                yield dict(zip(names, np.frombuffer(body).reshape(len(names), -1), strict=True))
            self.torn = batches.size - good_until


class _Batches:
    """The file as long as it was when it was opened. No read is longer than a header or a batch."""

    def __init__(self, file: BinaryIO, stream: Stream) -> None:
        self._file, self.size = file, os.fstat(file.fileno()).st_size
        self._schema, self._columns = arrow_schema(stream), len(stream.columns)
        self._longest = 2 * self._schema.serialize().size + 64 * self._columns + HEADER_SLACK
        self._latest: Header | None = None

    def start(self) -> tuple[int, int]:
        """How far the file is known to be good, and where to look for the first batch.

        The manifest names the columns too, so a damaged schema costs no sample. That of other columns is refused.
        """
        data = self._header(0)
        try:
            schema = pa.ipc.read_schema(pa.py_buffer(data))
            others = sum(not theirs.equals(ours) for theirs, ours in zip(schema, self._schema, strict=False))
        except UNREADABLE:
            return 0, 0
        if others > 1:
            return 0, self.size
        whole = not others and len(schema) == self._columns and not len(data) % ALIGNMENT
        return (len(data), len(data)) if whole and self._starts_message(len(data)) else (0, 0)

    def at(self, position: int) -> tuple[bytes, int] | None:
        """The body of the batch that starts here, and its end."""
        data = self._header(position)
        header = self._latest
        if header is None or (digits := header.crc_in(data)) is None:
            header = self._latest = read_header(data, self._columns)
            digits = header.crc_in(data) if header else None
        if header is None or (end := position + len(data) + 8 * header.rows * self._columns) > self.size:
            return None
        body = self._file.read(end - position - len(data))
        return (body, end) if b"%08x" % crc32(body) == digits else None

    def next_marker(self, start: int) -> int:
        length = HEADER_SLACK
        while start < self.size:
            self._file.seek(start)
            chunk = self._file.read(length)
            words = np.frombuffer(chunk, "<u4", len(chunk) // 4)[:: ALIGNMENT // 4]
            if (found := np.flatnonzero(words == MARKER)).size:
                return start + ALIGNMENT * int(found[0])
            start, length = start + length, min(2 * length, SCAN_BYTES)
        return self.size

    def _starts_message(self, position: int) -> bool:
        """Or would, but for the end of the file or the zeros that a power cut leaves."""
        self._file.seek(position)
        return not self._file.read(4).strip(b"\xff\0")

    def _header(self, position: int) -> bytes:
        """With its prefix; empty if there is no whole one."""
        self._file.seek(position)
        prefix = self._file.read(PREFIX.size)
        marker, length = PREFIX.unpack(prefix) if len(prefix) == PREFIX.size else (0, 0)
        if marker != MARKER or length > min(self._longest, self.size - position - PREFIX.size):
            return b""
        return prefix + self._file.read(length)
