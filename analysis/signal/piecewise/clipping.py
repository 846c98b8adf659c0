"""`defects.clipped_top` for a record that comes in pieces."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.results import Floats, Indices
from analysis.signal.defects import BRIEF_TOP, is_brief, is_piled, stretches

# The top and the levels below it that are counted, and the different values that a piece may add to them.
LEVELS, MOST_VALUES = 7, 4096


@dataclass(frozen=True)
class Clipping:
    """`count` samples are at or above `least`, from the time `first` on."""

    count: int
    least: float
    first: float


class Pile:
    """The samples at a record's highest few values. Values within a `grain` are one."""

    def __init__(self) -> None:
        self._levels, self._counts = np.empty(0), np.empty(0, np.intp)
        self._first, self._longest, self._beside = math.nan, 0, np.empty(0)
        self._rest, self._resting, self._moved = math.nan, 0, False

    def add(self, time: Floats, values: Floats, core: slice, grain: float) -> None:
        """The `core` is new. Two samples on each side of it show what adjoins a top."""
        start = core.start if self._moved else self._after_rest(values, core)
        own, lowest = values[start : core.stop], self._levels[-1] if self._levels.size == LEVELS else -math.inf
        if not (near := own[own >= lowest - grain / 2]).size:
            return
        before = self._levels[0] if self._levels.size else -math.inf
        found, counts = (part[-MOST_VALUES:] for part in np.unique(near, return_counts=True))
        self._levels, self._counts = _merged(np.r_[self._levels, found], np.r_[self._counts, counts], grain)
        if found[-1] < self._levels[0] - grain / 2:
            return
        top = values >= self._levels[0] - grain / 2
        if self._levels[0] > before + grain / 2:
            self._first, self._longest, self._beside = float(time[start + top[start:].argmax()]), 0, np.empty(0)
        if self._counts[0] <= BRIEF_TOP:
            starts, ends = stretches(top)
            new = (ends > start) & (starts < core.stop)
            beside = np.r_[starts[new] - 1, ends[new]]
            self._longest = max(self._longest, int((ends - starts)[new].max()))
            self._beside = np.r_[self._beside, values[np.clip(beside, 0, values.size - 1)]]

    def _after_rest(self, values: Floats, core: slice) -> int:
        """A record that starts flat at its extreme starts at rest, so its first level is counted apart."""
        self._rest = self._rest if self._resting else float(values[core.start])
        moved = values[core] != self._rest
        self._moved = bool(moved.any())
        resting = int(moved.argmax()) if self._moved else moved.size
        self._resting += resting
        return int(core.start + resting)

    def clipping(self, near: Floats, grain: float) -> Clipping | None:
        """`near` are the valid values around the record's highest."""
        least, levels, counts = float(near.max()) - grain / 2, self._levels, self._counts
        if not (grain and levels.size and levels[0] >= least and counts[0] >= 3):
            return None
        if self._resting and self._rest < least:
            levels, counts = _merged(np.r_[levels, self._rest], np.r_[counts, self._resting], grain)
        count = int(counts[0])
        below = np.diff(np.minimum(np.cumsum(counts[1:]), 50 * count), prepend=0)
        if is_brief(count, levels[0] - self._beside, near) or not is_piled(count, below[below > 0], self._longest):
            return None
        return Clipping(count, least, self._first)


def _merged(levels: Floats, counts: Indices, grain: float) -> tuple[Floats, Indices]:
    """The highest first."""
    order = np.argsort(-levels)
    _, starts = np.unique(np.rint((levels.max() - levels[order]) / (grain or 1.0)), return_index=True)
    return levels[order][starts][:LEVELS], np.add.reduceat(counts[order], starts)[:LEVELS]
