"""Samples in memory, between a journal, a Parquet file and their readers."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from analysis.results import Floats, Mask
from analysis.signal.curve import Curve
from daq.storage.manifest import Stream

# Float64 arrays of one length, by column name, with NaN for a missing value.
Columns = dict[str, Floats]
GROUP_VALUES = 2**21
# An array of one value takes the memory of dozens, so no more than these wait to be joined.
LOOSE_ARRAYS = 2**15


def arrow_schema(stream: Stream) -> Any:
    return pa.schema(
        pa.field(name, pa.float64(), metadata={"unit": unit} if unit else None) for name, unit in stream.columns.items()
    )


def to_arrow(values: Floats) -> Any:
    """Not `pa.array`: its first call imports pandas, and would hold up a run's first samples."""
    buffer = pa.py_buffer(np.ascontiguousarray(values, dtype=np.float64))
    return pa.Array.from_buffers(pa.float64(), values.size, [None, buffer])


def has_missing(values: Floats) -> bool:
    return bool(np.isnan(values.min(initial=0.0)))


def _to_numpy(column: Any) -> Floats:
    """Not `to_numpy` where there is no null, for the same reason."""
    chunks = getattr(column, "chunks", [column])
    if len(chunks) != 1 or column.null_count or column.type != pa.float64() or not len(column):
        return np.asarray(column.to_numpy(zero_copy_only=False))
    return np.frombuffer(memoryview(chunks[0].buffers()[1]).toreadonly(), np.float64, len(column), 8 * chunks[0].offset)


def from_arrow(batch: Any) -> Columns:
    return {name: _to_numpy(batch.column(n)) for n, name in enumerate(batch.schema.names)}


def joined(parts: list[Columns], names: Iterable[str]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts] or [np.empty(0)]) for name in names}


def group_rows(columns: int) -> int:
    return max(GROUP_VALUES // columns, 1024)


def regrouped(parts: Iterable[Columns]) -> Iterator[Columns]:
    """Small blocks joined into groups of a bounded size."""
    waiting: list[Columns] = []
    rows = folded = 0
    for part in parts:
        waiting.append(part)
        rows += part["time"].size
        if rows >= group_rows(len(part)):
            waiting, rows, folded = [part if len(waiting) == 1 else joined(waiting, part)], 0, 0
            yield waiting.pop()
        elif (len(waiting) - folded) * len(part) >= LOOSE_ARRAYS:
            waiting[folded:] = [joined(waiting[folded:], part)]
            folded += 1
    if rows:
        yield joined(waiting, waiting[0])


def overloaded(readings: Floats, limits: tuple[float, float] | None) -> Mask:
    low, high = limits or (-math.inf, math.inf)
    return (readings <= low) | (readings >= high)


def engineering(readings: Floats, limits: tuple[float, float] | None, curve: Curve | None) -> Floats:
    """Readings in the channel's unit. An overload is no measurement, so it is a missing value."""
    valid = np.where(overloaded(readings, limits), np.nan, readings)
    return curve.to_reference(valid) if curve else valid


def tally(stream: Stream, groups: Iterable[Columns]) -> Iterator[Columns]:
    """Pass the groups on, and leave their count, span and extremes in `stream`."""
    stream.samples, stream.start, stream.end = 0, None, None
    for channel in stream.channels:
        channel.min, channel.max, channel.missing = None, None, 0
    for group in groups:
        time = group["time"]
        stream.samples += time.size
        stream.start = float(time[0]) if stream.start is None else stream.start
        stream.end = float(time[-1])
        for channel in stream.channels:
            values = group[channel.name]
            low, high, missing = float(values.min()), float(values.max()), 0
            if math.isnan(low):
                low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
                missing = int(np.isnan(values).sum())
            channel.missing += missing
            if missing < values.size:
                channel.min = low if channel.min is None else min(channel.min, low)
                channel.max = high if channel.max is None else max(channel.max, high)
        yield group
