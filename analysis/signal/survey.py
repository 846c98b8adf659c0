"""What one pass over a record shows, in bounded memory: its timing, its extremes and an outline to draw."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.results import AnalysisError, Floats, Indices
from analysis.signal.trace import HOLE_STEPS, LARGEST_VALUE, Trace
from analysis.signal.turns import extreme_places

# A record of up to `MOST_OUTLINED` samples is its own outline. That of a longer one has `MOST_POINTS` at most.
MOST_OUTLINED, MOST_POINTS, THINNING = 2**20, 2**16, 256
# The samples on each side of an extreme that show whether it is sound.
AROUND = 20_000


@dataclass(frozen=True)
class Gaps:
    count: int = 0
    lost: float = 0.0
    first: float = math.nan


class Timing:
    """As `Trace.step` and `Trace.is_even`, but a step is judged against the usual one of the record's start."""

    def __init__(self) -> None:
        self.start = self.end = math.nan
        self.first_step, self.starts_even, self.is_even = 0.0, True, True
        self._usual_time, self._usual_steps = 0.0, 0
        self._gaps = (Gaps(), Gaps())

    @property
    def step(self) -> float:
        if not self._usual_steps:
            raise AnalysisError("The record has no length in time.")
        return self._usual_time / self._usual_steps

    def longest_step(self, even: bool) -> float:
        """A longer one is a gap."""
        return self.first_step * (1.5 if even else HOLE_STEPS)

    def gaps(self, even: bool) -> Gaps:
        """Those of a record that is taken to be even, or not."""
        return self._gaps[even]

    def add(self, time: Floats) -> None:
        if not self.first_step and (first := time[:AROUND])[-1] > first[0]:
            opening = Trace(first, first)
            self.first_step, self.starts_even = opening.step, opening.is_even
        if self.first_step:
            self._tally(time if math.isnan(self.end) else np.concatenate([[self.end], time]))
        else:
            self.is_even &= time.size == 1
        self.start, self.end = float(np.fmin(self.start, time[0])), float(time[-1])

    def _tally(self, time: Floats) -> None:
        steps, step = np.diff(time), self.first_step
        if steps.min() > 0.98 * step and steps.max() < 1.02 * step:
            self._usual_time += float(time[-1] - time[0])
            self._usual_steps += steps.size
            return
        usual = steps[(steps > 0) & (steps < 1.75 * step)]
        self._usual_time += float(usual.sum())
        self._usual_steps += usual.size
        self.is_even &= bool((np.abs(steps / step - np.maximum(np.rint(steps / step), 1)) < 0.02).all())

        def more(even: bool) -> Gaps:
            own, (found,) = self._gaps[even], np.nonzero(steps > self.longest_step(even))
            first = own.first if own.count or not found.size else float(time[found[0]] + step)
            return Gaps(own.count + found.size, own.lost + float((steps[found] - step).sum()), first)

        self._gaps = more(False), more(True)


class Survey:
    """`extremes` has, for the signs 1 and -1, the largest value times that sign, and the samples around it."""

    def __init__(self) -> None:
        self.samples = self.missing = 0
        self.total, self.first_missing = 0.0, math.nan
        self.timing = Timing()
        self.extremes: dict[int, tuple[float, Trace]] = {}
        self._kept: list[Trace] = []
        self._stretch = self._points = 0

    @property
    def outline(self) -> Trace:
        """The record itself; or, past a million samples, the lowest and highest of each stretch."""
        if not self._kept:
            return Trace(np.empty(0), np.empty(0))
        whole = _joined(self._kept)
        return replace(whole, time=np.r_[whole.time[:-1], self.timing.end])

    def add(self, piece: Trace) -> None:
        if not piece.time.size:
            return
        known = np.isfinite(piece.values)
        if missing := known.size - np.count_nonzero(known):
            piece = piece.with_values(np.where(known, piece.values, np.nan))
            self.first_missing = float(np.fmin(self.first_missing, piece.time[known.argmin()]))
        self.samples, self.missing = self.samples + known.size, self.missing + int(missing)
        self.timing.add(piece.time)
        self._keep(piece)
        for at in extreme_places(piece.values[None, :])[0] if missing < known.size else ():
            self._try_extreme(piece, int(at))
        self.total += float(piece.values.sum(where=known))

    def _try_extreme(self, piece: Trace, at: int) -> None:
        if abs(value := float(piece.values[at])) > LARGEST_VALUE:
            raise AnalysisError("The values exceed 1e50. They are damage, not readings.")
        for sign in (1, -1):
            if sign * value > self.extremes.get(sign, (-math.inf,))[0]:
                near = slice(max(at - AROUND, 0), at + AROUND)
                self.extremes[sign] = (sign * value, Trace(piece.time[near].copy(), piece.values[near].copy()))

    def _keep(self, piece: Trace) -> None:
        self._kept.append(_thinned(piece, self._stretch) if self._stretch else piece)
        self._points += self._kept[-1].time.size
        if self._points > (MOST_POINTS if self._stretch else MOST_OUTLINED):
            self._kept = [_thinned(_joined(self._kept), 4 if self._stretch else THINNING)]
            self._stretch, self._points = 2 * self._stretch or THINNING, self._kept[0].time.size


def _joined(pieces: list[Trace]) -> Trace:
    time, values = np.concatenate([own.time for own in pieces]), np.concatenate([own.values for own in pieces])
    return replace(pieces[0], time=time, values=values)


def stretch_extremes(values: Floats, size: int) -> Indices:
    """The places of the lowest and highest of each stretch of `size` values, in order. The last may be shorter."""
    whole = values.size // size * size
    rest = [extreme_places(values[None, whole:]) + whole] if whole < values.size else []
    return np.concatenate([extreme_places(values[:whole].reshape(-1, size)), *rest]).ravel()


def _thinned(piece: Trace, size: int) -> Trace:
    """A stretch's extremes stand at its start and its middle: at their own times, long steps would look like gaps."""
    starts = np.arange(0, piece.time.size, size)
    middles = (starts + np.minimum(starts + size, piece.time.size)) // 2
    time = piece.time[np.column_stack([starts, middles]).ravel()]
    return replace(piece, time=time, values=piece.values[stretch_extremes(piece.values, size)])
