"""`peaks` and `summary` of a long record: one reading ranks the turning points, and the next fits the highest."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.results import Floats, Indices, Result
from analysis.signal.crest import Factors, KeptFactors
from analysis.signal.events import WIDEST_SMOOTHING, Outline, smoothed
from analysis.signal.peaks import DEFAULT_PROMINENCE, MOST_PEAKS, Peak, PeakSettings, Stretch, peaks_result
from analysis.signal.piecewise.pieces import AFTER_HOLE, CLIPPED_HIGH, CLIPPED_LOW, Piece, changed, windows
from analysis.signal.piecewise.record import LongRecord
from analysis.signal.piecewise.shape import Course, Smoother, choose_smoother
from analysis.signal.summary import RIVAL_PEAKS, AsRecorded, Statistics, summary_result

# A crest is fitted to no more than so many samples on each side of its highest point.
REACH = 2**16
HIGH = np.dtype(
    [("place", np.intp), ("before", np.intp), ("after", np.intp), ("level", float), ("rise", float), ("at_edge", bool)]
)


class _Ranking:
    """The `most` highest of the turns that it is given, each with the troughs beside it."""

    def __init__(self, most: int) -> None:
        self._most, self._highs = most, np.empty(0, HIGH)
        # The record's ends stand for the troughs that a peak at its edge lacks.
        self._places, self._levels = np.zeros(1, np.intp), np.full(1, -np.inf)

    def add(self, places: Indices, levels: Floats) -> None:
        places, levels = np.r_[self._places, places], np.r_[self._levels, levels]
        self._places, self._levels = places[-2:], levels[-2:]
        troughs = np.maximum(levels[:-2], levels[2:])
        lowest = self._highs["level"][-1] if self._highs.size > self._most + 1 else -np.inf
        (n,) = np.nonzero(levels[1:-1] > np.maximum(troughs, lowest))
        at_edge = np.isinf(levels[n]) | np.isinf(levels[n + 2])
        columns = [places[n + 1], places[n], places[n + 2], levels[n + 1], levels[n + 1] - troughs[n], at_edge]
        highs = np.concatenate([self._highs, np.rec.fromarrays(columns, dtype=HIGH)])
        # Two more are kept, because those at the edges may yet be dropped.
        self._highs = highs[np.argsort(-highs["level"], kind="stable")[: self._most + 2]]

    def peaks(self, record: LongRecord, smoother: Smoother, clipped: int) -> list[Peak]:
        """In order of time. An edge counts only if it is above every true peak."""
        self.add(np.array([record.count - 1]), np.array([-np.inf]))
        levels, inner = self._highs["level"], ~self._highs["at_edge"]
        highs = self._highs[inner | (levels > levels[inner].max(initial=-np.inf) + smoother.threshold / 2)]
        highs = np.sort(highs[: self._most], order="place")
        if not highs.size:
            return []
        margin, factors, peaks = REACH + WIDEST_SMOOTHING, KeptFactors(), list[Peak]()
        first = max(int(highs["place"][0]) - margin, 0)
        for window, core in windows(record.part(first, int(highs["place"][-1]) + margin), margin):
            offset, first = first - core.start, first + core.stop - core.start
            if not (own := highs[slice(*highs["place"].searchsorted([offset + core.start, first]))]).size:
                continue
            needed = slice(max(own["place"][0] - margin - offset, 0), own["place"][-1] + margin - offset)
            peaks += _fitted(own, window.take(needed), offset + needed.start, record, smoother, clipped, factors)
        return peaks


def _fitted(
    highs: NDArray[np.void],
    near: Piece,
    first: int,
    record: LongRecord,
    smoother: Smoother,
    clipped: int,
    factors: Factors,
) -> Iterator[Peak]:
    """The samples `near` the highs start at the place `first`. `clipped` is their flag for this side."""
    holes = near.has(AFTER_HOLE)[1:]
    ends = near.time[:-1][holes], near.time[1:][holes]
    shape = Outline(smoothed(near.values, smoother.width), smoother.threshold)
    stretch = Stretch(
        near.time, near.values, shape, near.has(clipped), *ends, record.timing.step, record.noise, factors
    )
    for place, before, after, _, rise, at_edge in highs.tolist():
        part = slice(max(before, place - REACH) - first, min(after, place + REACH) + 1 - first)
        yield stretch.peak(part, place - first, rise, at_edge)


def measure_peaks(record: LongRecord, settings: PeakSettings) -> Result:
    lowest, clipped = record.levels.low, CLIPPED_HIGH
    if settings.sign < 0:
        lowest, clipped = -record.levels.high, CLIPPED_LOW
        record = replace(record, read=changed(record.read, lambda piece: -piece.values))
    smoother, ranking = choose_smoother(record), _Ranking(MOST_PEAKS)
    Course(record, smoother, ranking.add, settings.prominence or DEFAULT_PROMINENCE * smoother.span)
    return peaks_result(ranking.peaks(record, smoother, clipped), smoother.median, lowest, record.outline, settings)


def summarise(record: LongRecord, _: AsRecorded) -> Result:
    levels, survey, timing = record.levels, record.survey, record.survey.timing
    found = Statistics(
        levels.mean,
        levels.spread,
        math.hypot(levels.mean, levels.spread),
        levels.averaged,
        levels.low,
        levels.high,
        survey.samples,
        survey.missing,
        timing.end - timing.start,
        1 / timing.step if timing.is_even else None,
    )
    event, peaks = None, []
    if levels.low < levels.high:
        smoother, ranking = choose_smoother(record), _Ranking(RIVAL_PEAKS)
        if span := Course(record, smoother, ranking.add, DEFAULT_PROMINENCE * smoother.span).active_span():
            event, peaks = (
                (record.time_at(span[0]), record.time_at(span[1])),
                ranking.peaks(record, smoother, CLIPPED_HIGH),
            )
    return summary_result(found, record.noise, event, peaks, record.outline)
