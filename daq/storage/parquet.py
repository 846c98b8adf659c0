"""A stream's Parquet file, written, read back and synced before anyone relies on it."""

import hashlib
import io
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial as bound
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from analysis.results import Floats
from daq.errors import StorageError
from daq.storage.columns import Columns, arrow_schema, from_arrow, group_rows, has_missing, regrouped, tally, to_arrow
from daq.storage.conveyor import Conveyor
from daq.storage.durable import crc32, discard, partial, rename, sync_file
from daq.storage.manifest import Stream

# zstd takes half as long again as lz4. A column of a long stream gets it if a trial of so many values saves this share.
TRIAL_VALUES, WORTH_SAVING = 2**14, 0.125
CHUNK_BYTES = 2**22


class _Sink(io.RawIOBase):
    """A file that passes on what it is given, in chunks of a useful size."""

    def __init__(self, put: Callable[[list[bytes]], None]) -> None:
        self._put, self._parts, self._size = put, list[bytes](), 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        self._size += len(data)
        if self._size >= CHUNK_BYTES:
            self.pass_on()
        return len(data)

    def pass_on(self) -> None:
        parts, self._parts, self._size = self._parts, [], 0
        self._put(parts)


def write_parquet(path: Path, stream: Stream, parts: Iterable[Columns], *, hasty: bool = False) -> str:
    """Write atomically, fill in the stream's statistics, and return the file's checksum.

    A missing value is stored as null, which pandas reads as NaN and SQL leaves out of aggregates.
    `hasty` is for a copy whose source stays. It is not read back, its `parts` are its row groups, only its time has
    statistics, and it is a little larger.
    """
    names, draft = list(stream.columns), partial(path)
    written, found = dict.fromkeys(names, 0), dict.fromkeys(names, 0)
    groups = tally(stream, parts if hasty else regrouped(parts))
    try:
        digest = _write(draft, stream, groups if hasty else map(bound(_digest, stream, written), groups), hasty)
        with Conveyor(1) as syncing, Conveyor(1) as summing:
            syncing.put(sync_file, draft)
            for group in () if hasty else read_parquet(draft, names):
                summing.put(_digest, stream, found, group)
        if found != written:
            raise StorageError(f"{path} does not read back as it was written. Check the disk.")
        rename(draft, path)
    finally:
        discard(draft)
    return digest


def _write(draft: Path, stream: Stream, groups: Iterator[Columns], hasty: bool) -> str:
    """Three threads: this one makes the groups, one encodes them, and one sums and writes the bytes."""
    schema, first, digest = arrow_schema(stream), list(islice(groups, 1)), hashlib.sha256()
    codecs = "lz4" if hasty else _codecs(first[0]) if first else "zstd"
    groups, first = chain(iter(first), groups), []

    def store(parts: list[bytes]) -> None:
        for part in parts:
            digest.update(part)
            file.write(part)

    with draft.open("wb") as file, Conveyor(4) as storing:
        sink = _Sink(bound(storing.put, store))
        with (
            pq.ParquetWriter(
                sink,
                schema,
                compression=codecs,
                write_statistics=["time"] if hasty else True,
                use_dictionary=False,
                use_byte_stream_split=True,
                write_page_checksum=True,
                write_batch_size=2**14,
            ) as writer,
            Conveyor(1) as encoding,
        ):
            for group in groups:
                full = _full(stream)
                table = pa.table(
                    [(to_arrow if n in full else _with_nulls)(group[n]) for n in schema.names], schema=schema
                )
                encoding.put(writer.write_table, table, 2 * group_rows(len(schema)))
        sink.pass_on()
    return digest.hexdigest()


def _codecs(first: Columns) -> str | dict[str, str]:
    if first["time"].size < group_rows(len(first)):
        return "zstd"
    codecs = {}
    for name, values in first.items():
        trial = np.ascontiguousarray(values[-TRIAL_VALUES:], np.float64).view(np.uint8).reshape(-1, 8).T.tobytes()
        small, quick = (pa.compress(trial, codec).size for codec in ("zstd", "lz4_raw"))
        codecs[name] = "zstd" if quick - small > WORTH_SAVING * max(quick, len(trial) / 8) else "lz4"
    return codecs


def _full(stream: Stream) -> set[str]:
    """The channels in which `tally` has met no missing value so far, and which need not be searched again."""
    return {channel.name for channel in stream.channels if not channel.missing}


def _with_nulls(values: Floats) -> Any:
    return pa.array(values, mask=np.isnan(values)) if has_missing(values) else to_arrow(values)


def read_parquet(
    path: Path, names: list[str], start: float = -np.inf, end: float = np.inf, rows: int | None = None
) -> Iterator[Columns]:
    """The row groups that touch the window; or, in a quarter of the memory, their pieces of so many `rows`.

    Pieces are decoded by one thread, because the allocator keeps what each thread has freed.
    """
    frugal = {"pre_buffer": False, "buffer_size": 2**20} if rows else {}
    try:
        with (
            pa.OSFile(os.fsencode(path)) as opened,
            pq.ParquetFile(opened, page_checksum_verification=True, **frugal) as file,
        ):
            if absent := set(names) - set(file.schema_arrow.names):
                raise StorageError(f"{path} is damaged: it has no column {absent.pop()}.")
            for n in range(file.num_row_groups):
                times = file.metadata.row_group(n).column(0).statistics
                if times is None or not times.has_min_max or (times.max >= start and times.min <= end):
                    parts = (
                        file.iter_batches(rows, [n], names, use_threads=False)
                        if rows
                        else [file.read_row_group(n, names)]
                    )
                    yield from (from_arrow(own.select(names)) for own in parts)
                    del parts
    except FileNotFoundError as error:
        raise StorageError(f"{path} is missing. Restore it from a copy of the run.") from error
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise StorageError(f"{path} cannot be read: {error}. Run tenzo verify on its folder.") from error


def _digest(stream: Stream, sums: dict[str, int], group: Columns) -> Columns:
    full = _full(stream)
    for name, values in group.items():
        # NaN has many bit patterns.
        same = np.where(np.isnan(values), np.nan, values) if name not in full and has_missing(values) else values
        sums[name] = crc32(np.ascontiguousarray(same, np.float64).data, sums[name])
    return group
