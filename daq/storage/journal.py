"""The journal: a plain Arrow IPC stream, with a CRC-32 on each batch.

An open Parquet file has no footer and is lost in a crash. A cut stream keeps every whole batch.
"""

import os
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from analysis.results import Floats
from daq.storage.columns import Columns, arrow_schema, from_arrow, to_arrow
from daq.storage.manifest import Stream

# Every Arrow message starts with this, on a multiple of eight bytes.
MARKER = 0xFFFFFFFF
ALIGNMENT = 8
SCAN_BYTES = 2**20
UNREADABLE = (pa.ArrowException, OSError, ValueError, MemoryError, StopIteration)


def _crc(arrays: Iterable[Floats]) -> bytes:
    value = 0
    for array in arrays:
        value = zlib.crc32(np.ascontiguousarray(array).data, value)
    return b"%08x" % value


class JournalWriter:
    """A batch is with the operating system when `append` returns, and on the disk after `sync`."""

    def __init__(self, folder: Path, stream: Stream) -> None:
        self._schema = arrow_schema(stream)
        self._file = (folder / stream.journal).open("xb")
        self._writer = pa.ipc.new_stream(self._file, self._schema)

    def append(self, columns: Columns) -> None:
        arrays = [columns[name] for name in self._schema.names]
        batch = pa.RecordBatch.from_arrays([to_arrow(array) for array in arrays], schema=self._schema)
        self._writer.write_batch(batch, custom_metadata={b"crc32": _crc(arrays)})
        self._file.flush()

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """No end marker is written: a closed journal and a cut one are read alike."""
        self._file.close()


@dataclass
class JournalReader:
    """Iterate to get every whole, undamaged batch. Afterwards the fields say what was dropped.

    `torn` is the bytes after the last good batch; `damaged` is the bytes skipped between good ones.
    """

    path: Path
    stream: Stream
    torn: int = 0
    damaged: int = 0
    largest_batch: int = 0

    def __iter__(self) -> Iterator[Columns]:
        self.torn = self.damaged = 0
        with pa.OSFile(str(self.path)) as file:
            size = file.size()
            reader = self._open(file)
            good_until = position = file.tell() if reader else 0
            while reader and position < size:
                if (columns := self._batch(reader)) is None:
                    position = _next_marker(file, position + ALIGNMENT, size)
                    reader = self._open(file)
                    file.seek(position)
                    continue
                self.damaged += position - good_until
                self.largest_batch = max(self.largest_batch, file.tell() - position)
                good_until = position = file.tell()
                yield columns
            self.torn = max(size - good_until, 0)

    def _open(self, file: Any) -> Any:
        file.seek(0)
        try:
            reader = pa.ipc.open_stream(file)
            return reader if reader.schema.equals(arrow_schema(self.stream)) else None
        except UNREADABLE:
            return None

    @staticmethod
    def _batch(reader: Any) -> Columns | None:
        try:
            batch, metadata = reader.read_next_batch_with_custom_metadata()
            batch.validate(full=True)
            columns = from_arrow(batch)
        except UNREADABLE:
            return None
        return columns if batch.num_rows and metadata and metadata.get(b"crc32") == _crc(columns.values()) else None


def _next_marker(file: Any, start: int, size: int) -> int:
    for offset in range(start, size, SCAN_BYTES):
        file.seek(offset)
        chunk = file.read(min(SCAN_BYTES, size - offset))
        words = np.frombuffer(chunk, "<u4", len(chunk) // 4)[:: ALIGNMENT // 4]
        if (found := np.flatnonzero(words == MARKER)).size:
            return offset + ALIGNMENT * int(found[0])
    return size
