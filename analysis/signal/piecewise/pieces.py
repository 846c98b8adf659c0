"""Valid samples in pieces, and ways to cut them anew."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import Akima1DInterpolator

from analysis.results import AnalysisError, Floats, Mask
from analysis.signal.trace import HOLE_STEPS

SIZE = 2**18
# The flags of a sample. A `FILLED` one was never measured: it is for filters, never for results.
CLIPPED_HIGH, CLIPPED_LOW, AFTER_HOLE, FILLED = 1, 2, 4, 8


class NeedsWhole(AnalysisError):
    """A setting cannot be applied in pieces."""


class Piece(NamedTuple):
    time: Floats
    values: Floats
    flags: NDArray[np.uint8]

    @property
    def size(self) -> int:
        return self.time.size

    def take(self, rows: Any) -> "Piece":
        """By a slice or a mask."""
        return Piece(self.time[rows], self.values[rows], self.flags[rows])

    def has(self, flags: int) -> Mask:
        return np.asarray(self.flags & flags, bool)

    def with_values(self, values: Floats) -> "Piece":
        return Piece(self.time, values, self.flags)


# Gives the samples from one time to another, both included. No piece is empty.
Reader = Callable[[float, float], Iterable[Piece]]


def unflagged(time: Floats, values: Floats) -> Piece:
    return Piece(time, values, np.zeros(time.size, np.uint8))


def joined(pieces: Iterable[Piece]) -> Piece:
    parts = list(pieces) or [unflagged(np.empty(0), np.empty(0))]
    return parts[0] if len(parts) == 1 else Piece(*map(np.concatenate, zip(*parts, strict=True)))


def changed(read: Reader, change: Callable[[Piece], Floats]) -> Reader:
    """With other values, which depend on no other sample."""
    return lambda start, end: (piece.with_values(change(piece)) for piece in read(start, end))


def windows(pieces: Iterable[Piece], margin: int, size: int = 0) -> Iterator[tuple[Piece, slice]]:
    """Windows that overlap, each with its core. The cores tile the record, and all but the last have `size` samples.

    A window reaches `margin` samples past its core on both sides, or to the record's end.
    """
    size = size or max(SIZE, margin)
    waiting: list[Piece] = []
    held = before = 0

    def cut(least: int) -> Iterator[tuple[Piece, slice]]:
        nonlocal waiting, held, before
        while held - before >= least:
            whole, end = joined(waiting), min(before + size, held)
            core, kept = slice(before, end), max(end - margin, 0)
            waiting, held, before = [whole.take(slice(kept, None))], held - kept, end - kept
            yield whole.take(slice(end + margin)), core

    for piece in pieces:
        waiting.append(piece)
        held += piece.size
        yield from cut(size + margin)
    yield from cut(1)


def filled(pieces: Iterable[Piece], step: float, even: bool) -> Iterator[Piece]:
    """With a straight line of samples across each hole."""
    longest = (1.5 if even else HOLE_STEPS) * step
    for window, core in windows(pieces, 1):
        own = window.take(slice(core.stop))
        steps = np.diff(own.time)
        if steps.max(initial=0.0) <= longest:
            yield window.take(core)
            continue
        places = np.r_[0, np.cumsum(np.where(steps > longest, np.rint(steps / step), 1).astype(np.int64))]
        for first in range(core.start, places[-1] + 1, SIZE):
            grid = np.arange(first, min(first + SIZE, places[-1] + 1))
            flags, inside = np.full(grid.size, FILLED, np.uint8), slice(*places.searchsorted([first, first + SIZE]))
            flags[places[inside] - first] = own.flags[inside]
            yield Piece(np.interp(grid, places, own.time), np.interp(grid, places, own.values), flags)


def on_grid(pieces: Iterable[Piece], step: float, even: bool) -> Iterator[Piece]:
    """As `Trace.gridded`, with the holes `FILLED`."""
    if even:
        yield from filled(pieces, step, even)
        return
    start, done = None, 0
    for window, core in windows(filled(pieces, step, even), 4):
        start = window.time[0] if start is None else start
        count = int((window.time[core.stop - 1] - start) / step + (0.5 if core.stop == window.size else 0)) + 1
        if count > done and window.size > 1:
            time = np.minimum(start + step * np.arange(done, count), window.time[-1])
            lost = np.interp(time, window.time, window.has(FILLED)) > 0
            values = Akima1DInterpolator(window.time, window.values, method="makima")(time)
            yield Piece(time, values, (lost * FILLED).astype(np.uint8))
            done = count
