"""HBK catman's binary files. The one public reader prompts on stdin, so the layout is read here.

All is little-endian: a file header, a header for each channel, and then each channel's samples in turn.
"""

import math
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from daq.formats.signals import Signal, require_size, tables_of
from daq.formats.table import Column, ReadOptions, Table, damage

VERSIONS, WITH_SENSOR_DATA = range(5009, 5020), 5012
RESERVED_TEXTS = 32
# In a channel's extended header: where its step in milliseconds is, and the code of its samples' type.
STEP_AT, TYPE_AT = 8, 140
TYPES = {0: "<f8", 1: "<f4", 2: "<u2"}
# Two-byte samples count up to this between a lowest and a highest value.
FULL_SCALE = 32767
INVALID = -1e6
# What catman writes after the samples begins with a number such as 4001.
TRAILERS = range(4000, 4100)


def is_catman(_: Path, head: bytes) -> bool:
    return len(head) > 8 and int.from_bytes(head[:2], "little") in VERSIONS and b"\0" in head[2:8]


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def take(self, count: int) -> bytes:
        if not 0 <= count <= len(self.data) - self.at:
            raise ValueError("a header runs past its end")
        self.at += count
        return self.data[self.at - count : self.at]

    def number(self, code: str) -> Any:
        return struct.unpack(f"<{code}", self.take(struct.calcsize(code)))[0]

    def text(self, code: str = "h") -> bytes:
        return self.take(self.number(code))


@dataclass(frozen=True)
class _Channel:
    """`dtype` is None for one that holds text or objects, each `width` bytes long."""

    name: str
    unit: str
    length: int
    width: int
    dtype: str | None
    step: float


def _channel(cursor: _Cursor, version: int, encoding: str) -> _Channel:
    _, length = cursor.number("h"), cursor.number("i")
    name, unit, _ = (cursor.text().decode(encoding, errors="replace").strip() for _ in range(3))
    kind, width, _, extended = cursor.number("h"), cursor.number("h"), cursor.number("d"), cursor.text("i")
    cursor.take(8 * cursor.take(3)[2] + 2)
    cursor.text()
    if version >= WITH_SENSOR_DATA:
        cursor.text("i")
    code = extended[TYPE_AT] if len(extended) > TYPE_AT else 0
    if length < 0 or width < 0 or (code not in TYPES and not kind and length):
        raise ValueError(f"the header of {name} makes no sense")
    step = struct.unpack_from("<d", extended, STEP_AT)[0] / 1e3 if len(extended) >= STEP_AT + 8 else 0.0
    return _Channel(name, unit, length, width, None if kind else TYPES.get(code), step)


def read_catman(path: Path, options: ReadOptions) -> list[Table]:
    whole, cursor = Table(path, markers=(INVALID,)), _Cursor(path.read_bytes())
    with damage(path, "catman"):
        version, samples_at = cursor.number("h"), cursor.number("i")
        for _ in range(1 + RESERVED_TEXTS):
            cursor.text()
        require_size(whole, count := cursor.number("h"), 0)
        cursor.take(4 * count + 8)
        channels = [_channel(cursor, version, options.encoding or "cp1252") for _ in range(count)]
        if samples_at < cursor.at:
            raise ValueError("its samples start inside its headers")
    unexplained, cursor.at = samples_at - cursor.at, samples_at
    read = [(own, _samples(cursor, own)) for own in channels if own.length]
    if int.from_bytes(cursor.data[cursor.at : cursor.at + 2], "little") not in TRAILERS:
        unexplained += max(len(cursor.data) - cursor.at, 0)
    if unexplained:
        whole.warnings.append(
            f"The file's headers do not account for {unexplained} of its bytes. If they are damaged, values are wrong."
        )
    if short := [own.name for own, values in read if own.dtype and values.size < own.length]:
        whole.warnings.append(f"The file is cut short. These lack samples, or have none: {', '.join(short[:30])}.")
    signals = [
        Signal(
            Column(
                own.name or f"channel_{n}",
                np.pad(values, (0, _length(own, read) - values.size), constant_values=np.nan),
                own.unit or None,
                own.name,
            ),
            rate=_rate(own, channels),
        )
        for n, (own, values) in enumerate(read, start=1)
        if values.size
    ]
    return tables_of(signals, whole, [own.name for own in channels if not (own.length and own.dtype)])


def _length(channel: _Channel, read: list[tuple[_Channel, Any]]) -> int:
    """A channel that was cut stays beside the whole ones of its length."""
    return int(max(values.size for own, values in read if own.length == channel.length))


def _rate(channel: _Channel, channels: list[_Channel]) -> float | None:
    """A computed channel's step may be anything, so the one time channel of its length gives it, where there is one."""
    clocks = [own for own in channels if own.unit == "s" and own.length == channel.length]
    step = clocks[0].step if len(clocks) == 1 else channel.step
    return float(f"{1 / step:.12g}") if 1e-12 < step < math.inf else None


def _samples(cursor: _Cursor, channel: _Channel) -> Any:
    if channel.dtype is None:
        cursor.at += channel.length * channel.width
        return np.empty(0)
    size, start = np.dtype(channel.dtype).itemsize, cursor.at + 16 * (channel.dtype == "<u2")
    cursor.at = start + size * channel.length
    if (count := min(channel.length, (len(cursor.data) - start) // size)) <= 0:
        return np.empty(0)
    with np.errstate(all="ignore"):
        values = np.frombuffer(cursor.data, channel.dtype, count, start).astype(np.float64)
        if channel.dtype != "<u2":
            return values
        low, high = struct.unpack_from("<2d", cursor.data, start - 16)
        return low + values * ((high - low) / FULL_SCALE)
