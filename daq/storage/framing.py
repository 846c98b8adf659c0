"""A journal's batch in bytes: Arrow's header, and then the float64 columns end to end.

Batches of one length have the same header but for the CRC, so pyarrow makes it once. Headers are read here too,
because pyarrow believes a damaged length, and reads that much into memory.
"""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from daq.errors import StorageError
from daq.storage.columns import to_arrow

# Every Arrow message starts with this and the length of its header, on a multiple of eight bytes.
MARKER = 0xFFFFFFFF
PREFIX = struct.Struct("<II")
CRC_KEY, CRC_DIGITS = b"crc32", 8
# The numbers of fields in Arrow's Message, RecordBatch and KeyValue tables.
CONTENT, BODY_LENGTH, METADATA, ROW_COUNT, VALUE = 2, 3, 4, 0, 1


@dataclass(frozen=True)
class Header:
    """The bytes `before` and `after` the CRC's digits, the prefix included."""

    rows: int
    before: bytes
    after: bytes

    def crc_in(self, data: bytes) -> bytes | None:
        """None if `data` is another header."""
        digits = data[len(self.before) : len(self.before) + CRC_DIGITS]
        return digits if data == self.before + digits + self.after else None


def make_header(schema: Any, rows: int) -> Header:
    sink, column = pa.BufferOutputStream(), to_arrow(np.zeros(rows))
    with pa.ipc.new_stream(sink, schema) as writer:
        batch = pa.RecordBatch.from_arrays([column] * len(schema), schema=schema)
        writer.write_batch(batch, custom_metadata={CRC_KEY: b"0" * CRC_DIGITS})
        end = sink.tell()
    data = sink.getvalue()
    start = PREFIX.size + PREFIX.unpack_from(data)[1]
    header = read_header(data[start : end - 8 * rows * len(schema)].to_pybytes(), len(schema))
    if header is None or header.rows != rows:
        raise StorageError(f"pyarrow {pa.__version__} lays out a batch in an unknown way. Install Tenzo's version.")
    return header


def read_header(data: bytes, columns: int) -> Header | None:
    """None unless it states its size twice, in rows and in bytes, and has a CRC."""
    try:
        message = _target(data, PREFIX.size)
        (rows,) = struct.unpack_from("<q", data, _field(data, _target(data, _field(data, message, CONTENT)), ROW_COUNT))
        (size,) = struct.unpack_from("<q", data, _field(data, message, BODY_LENGTH))
        pair = _target(data, _target(data, _field(data, message, METADATA)) + 4)
        digits = _target(data, _field(data, pair, VALUE)) + 4
    except (struct.error, ValueError):
        return None
    if rows <= 0 or size != 8 * rows * columns or digits + CRC_DIGITS > len(data):
        return None
    return Header(rows, data[:digits], data[digits + CRC_DIGITS :])


def _target(data: bytes, place: int) -> int:
    """Where the flatbuffer offset at `place` points."""
    return place + int(struct.unpack_from("<I", data, place)[0])


def _field(data: bytes, table: int, number: int) -> int:
    index = table - struct.unpack_from("<i", data, table)[0]
    if index < 0:
        raise ValueError("the table has no index")
    return table + int(struct.unpack_from("<H", data, index + 4 + 2 * number)[0])
