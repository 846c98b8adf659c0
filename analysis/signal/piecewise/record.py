"""A long record after its first reading: what is known of it, and how to read any part of it again."""

import copy
import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.results import Floats, Indices
from analysis.signal.conditioning import UNEVEN
from analysis.signal.defects import clipping_warning, gaps_warning, missing_values_warning
from analysis.signal.noise import NUMERICAL_FLOOR, Noise
from analysis.signal.piecewise.clipping import Clipping, Pile
from analysis.signal.piecewise.moments import Moments
from analysis.signal.piecewise.pieces import AFTER_HOLE, CLIPPED_HIGH, CLIPPED_LOW, Piece, Reader, unflagged, windows
from analysis.signal.survey import Survey, Timing
from analysis.signal.trace import Trace, require_counts, require_grid, require_range

# Gives a channel from one time to another, both included, in pieces of bounded size.
Traces = Callable[[float, float], Iterable[Trace]]
SIDES = {1: ("highest", CLIPPED_HIGH), -1: ("lowest", CLIPPED_LOW)}


@dataclass(frozen=True)
class LongRecord:
    """`read` gives the valid samples, `count` in all. `timing` and `levels` are theirs, and a place indexes them.

    `survey` is of the channel as it was recorded, and so is the `outline`, which has its unit and calibration.
    The samples at the `places` have the `times`.
    """

    read: Reader
    count: int
    timing: Timing
    levels: Moments
    survey: Survey
    outline: Trace
    places: list[int]
    times: list[float]
    noise: Noise
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def pieces(self) -> Iterable[Piece]:
        return self.read(self.timing.start, self.timing.end)

    def part(self, first: int, stop: int) -> Iterator[Piece]:
        """From one place to just before another."""
        n = bisect_right(self.places, first := max(first, 0)) - 1
        place, after = self.places[n], bisect_right(self.places, stop)
        for piece in self.read(self.times[n], self.times[after] if after < len(self.times) else self.timing.end):
            if (own := piece.take(slice(max(first - place, 0), max(stop - place, 0)))).size:
                yield own
            place += piece.size

    def times_at(self, places: Indices) -> Floats:
        """The places must not fall."""
        times, first = [], int(places[0])
        for piece in self.part(first, int(places[-1]) + 1):
            times.append(piece.time[places[slice(*places.searchsorted([first, first + piece.size]))] - first])
            first += piece.size
        return np.concatenate(times)

    def time_at(self, place: int) -> float:
        return float(self.times_at(np.array([place]))[0])

    def time_before(self, moment: float) -> float:
        """That of the last sample up to a moment in or after the record."""
        pieces = self.read(self.times[bisect_right(self.times, moment) - 1], moment)
        return max(float(piece.time[-1]) for piece in pieces)

    def trace(self, piece: Piece) -> Trace:
        return replace(self.outline, time=piece.time, values=piece.values)

    def require_grid(self, start: float, end: float) -> int:
        """The number of places on an even grid from one time to another."""
        require_grid(count := round((end - start) / self.timing.step) + 1, self.survey.samples)
        return count


def first_reading(traces: Traces, start: float, end: float, least_samples: int) -> LongRecord:
    """Its noise is yet to be found. Samples that a live run gains later are never read."""
    survey, levels, piles = Survey(), Moments(), {sign: Pile() for sign in SIDES}
    timing, places, times, count, model = survey.timing, [], [], 0, None

    def recorded() -> Iterator[Piece]:
        nonlocal model
        for trace in traces(start, end):
            model = model or replace(trace, time=np.empty(0), values=np.empty(0))
            yield unflagged(trace.time, trace.values)

    for window, core in windows(recorded(), 2):
        own = window.take(core)
        known = _valid(own.time, own.values, timing.end)
        # The valid samples have a timing of their own from the first that is dropped.
        timing = copy.copy(timing) if timing is survey.timing and known.size < own.size else timing
        survey.add(Trace(own.time, own.values))
        if known.size:
            if timing is not survey.timing:
                timing.add(known.time)
            levels.add(known.values)
            places.append(count)
            times.append(float(known.time[0]))
            count += known.size
        finite = np.where(np.isfinite(window.values), window.values, np.nan) if survey.missing else window.values
        for sign, pile in piles.items():
            pile.add(window.time, sign * finite, core, _grain(survey))
    require_counts(survey.samples, count, least_samples)
    levels.low, levels.high = -survey.extremes[-1][0], survey.extremes[1][0]
    require_range(levels.low, levels.high)
    found = {
        sign: piles[sign].clipping(sign * survey.extremes[sign][1].valid().values, _grain(survey)) for sign in SIDES
    }
    clipped = {sign: own for sign, own in found.items() if own}
    read = partial(_flagged, traces, survey.timing, clipped)
    outline = survey.outline
    outline = replace(model or outline, time=outline.time, values=outline.values)
    notes = () if survey.timing.is_even else (UNEVEN,)
    return LongRecord(
        read, count, timing, levels, survey, outline, places, times, Noise(0.0), _warnings(survey, clipped), notes
    )


def _grain(survey: Survey) -> float:
    return NUMERICAL_FLOOR * sum(size for size, _ in survey.extremes.values())


def _warnings(survey: Survey, clipped: dict[int, Clipping]) -> tuple[str, ...]:
    warnings, gaps = [], survey.timing.gaps(survey.timing.is_even)
    if survey.missing:
        warnings.append(missing_values_warning(survey.missing, survey.samples, survey.first_missing))
    if gaps.count:
        warnings.append(gaps_warning(gaps.count, gaps.lost, gaps.first))
    for sign, own in clipped.items():
        warnings.append(clipping_warning(own.count, SIDES[sign][0], sign * survey.extremes[sign][0], own.first))
    return tuple(warnings)


def _valid(time: Floats, values: Floats, after: float) -> Piece:
    """As `Trace.valid`. Of an instant that two pieces share, the first piece's readings count."""
    if not (np.isfinite(values).all() and (time[1:] > time[:-1]).all()):
        known = Trace(time, values).valid()
        time, values = known.time, known.values
    repeated = int(time.size > 0 and time[0] == after)
    return unflagged(time[repeated:], values[repeated:])


def _flagged(traces: Traces, timing: Timing, clipped: dict[int, Clipping], start: float, end: float) -> Iterator[Piece]:
    longest, last, broken = timing.longest_step(timing.is_even), math.nan, False
    has_gaps = timing.gaps(timing.is_even).count > 0
    for trace in traces(max(start, timing.start), min(end, timing.end)):
        piece = _valid(trace.time, trace.values, last)
        if not piece.size:
            broken |= not np.isfinite(trace.values).all()
            continue
        holes = np.zeros(piece.size + 1, bool)
        if has_gaps:
            holes[:-1] = np.diff(piece.time, prepend=last) > longest
        if piece.size < trace.time.size:
            holes[piece.time.searchsorted(trace.time[~np.isfinite(trace.values)])] = True
        holes[0] |= broken
        piece.flags[holes[:-1]] = AFTER_HOLE
        for sign, own in clipped.items():
            piece.flags[(sign * piece.values >= own.least) & (piece.time >= own.first)] |= SIDES[sign][1]
        last, broken = piece.time[-1], bool(holes[-1])
        yield piece
