"""catman's binary files. They have no checksum, so only damage to their layout can be seen, and it must be."""

import random
import struct
from pathlib import Path

import numpy as np

from analysis.results import Floats
from benchmarks.fuzzing.damage import mangled, require, with_one_fault
from daq.errors import InputError
from daq.formats import ReadOptions, read_recordings
from daq.formats.registry import read_tables

FILE, OPTIONS = Path("catman.bin"), ReadOptions(format="catman")
# What catman writes after the samples.
TRAILER = b"\xa1\x0f" + b"\x07\x000.00000" * 3


def _text(words: bytes, length: str = "h") -> bytes:
    return struct.pack(f"<{length}", len(words)) + words


def draw(luck: random.Random) -> tuple[bytes, bytes, list[Floats]]:
    """The headers, the rest, and each channel's values."""
    version, heads, samples, truths = luck.choice([5010, 5012]), b"", b"", []
    for n in range(count := luck.randint(1, 4)):
        code, counts = luck.randrange(3), np.array([luck.randrange(32768) for _ in range(luck.choice([20, 20, 33]))])
        truths.append(counts / 4 - 100)
        heads += struct.pack("<hi", n, counts.size) + _text(b"force %d" % n) + _text(b"kN") + _text(b"")
        heads += struct.pack("<hhd", 0, 8, 45000.0) + _text(struct.pack("<dd124xB7x", 45000.0, 10.0, code), "i")
        heads += struct.pack("<3Bh", 0, 0, 0, 0) + _text(b"") + _text(b"sensor", "i") * (version >= 5012)
        packed = struct.pack("<2d", -100, 32767 / 4 - 100) + counts.astype("<u2").tobytes()
        samples += packed if code == 2 else truths[-1].astype(["<f8", "<f4"][code]).tobytes()
    head = _text(b"a comment") + _text(b"") * 32 + struct.pack(f"<hi{4 * count}xi", count, 0, 0) + heads
    return struct.pack("<hi", version, 6 + len(head)) + head, samples + luck.choice([b"", TRAILER]), truths


def _flipped(head: bytes, luck: random.Random) -> bytes:
    """Mostly in a byte that is in use."""
    place = luck.choice([luck.randrange(len(head)), luck.choice([n for n, byte in enumerate(head) if byte])])
    return head[:place] + bytes([head[place] ^ 1 << luck.randrange(8)]) + head[place + 1 :]


def layout(luck: random.Random) -> None:
    head, rest, truths = draw(luck)
    harm = luck.choice([None, _flipped, _flipped, _flipped, with_one_fault])
    data = (harm(head, luck) if harm else head) + rest
    cut = luck.random() < 0.2
    FILE.write_bytes((head + rest)[: luck.randrange(len(head + rest))] if cut else data)
    try:
        tables = read_tables(FILE, OPTIONS)
    except InputError:
        require(harm or cut, "an undamaged file is refused")
        return
    found = [own.values[~np.isnan(own.values)] for table in tables for own in table.columns]
    if cut:
        require(all(any(np.array_equal(own, truth[: own.size]) for truth in truths) for own in found), "a cut misleads")
    if tables[0].warnings:
        require(harm or cut, f"an undamaged file has the warning {tables[0].warnings}")
        return
    changed = [(n, own, data[n]) for n, own in enumerate(head) if own != data[n]][:3]
    left_out = any("left out" in own for own in tables[0].assumptions)
    require(left_out or len(found) == len(truths), f"{len(found)} of {len(truths)} channels are read")
    require(
        all(any(np.array_equal(own, truth) for truth in truths) for own in found), f"its values are wrong: {changed}"
    )


def wreck(luck: random.Random) -> None:
    """Through to its time base. It must be read or refused."""
    head, rest, _ = draw(luck)
    FILE.write_bytes(luck.choice([mangled(head + rest, luck), _flipped(_flipped(head, luck), luck) + rest]))
    try:
        found = read_recordings(FILE, OPTIONS)
    except InputError:
        return
    require(all(np.isfinite(own.time).all() for own in found), "a time is no number")
