"""`spectrum` of a long record. Welch's mean gives the table and shows where lines are; a zoom then measures them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.results import AnalysisError, Floats, Indices, Result
from analysis.signal.events import Outline, find_ringing
from analysis.signal.piecewise.lines import likely_bins, zoomed_lines
from analysis.signal.piecewise.moments import Moments
from analysis.signal.piecewise.pieces import FILLED, Piece, joined, on_grid, windows
from analysis.signal.piecewise.record import LongRecord
from analysis.signal.piecewise.shape import Course, choose_smoother
from analysis.signal.piecewise.welch import Welch
from analysis.signal.piecewise.zoom import Zoom
from analysis.signal.spectrum import (
    CONSTANT,
    FEWEST_SAMPLES,
    SpectrumSettings,
    density_table,
    event_bounds,
    segment_length,
    spectrum_of,
    spectrum_result,
)

# In samples: an event that is transformed whole, a segment, and what a zoom takes.
MOST_TRANSFORMED, LONGEST_SEGMENT, MOST_ZOOMED = 2**19, 2**18, 2**30
# Ringing is sought among the first so many turning points.
MOST_TURNS = 2**18


@dataclass(frozen=True)
class _Event:
    """It has `count` places on an even grid. `period` is that of its swings, if it rings down."""

    record: LongRecord
    start: float
    end: float
    count: int
    period: float | None

    @property
    def zoomed(self) -> int:
        return min(self.count, MOST_ZOOMED)

    def pieces(self, size: int) -> Iterator[tuple[Piece, Floats]]:
        """Each with its share of the taper of `spectrum_of`, which is zero in a hole and past what a zoom takes."""
        timing, first = self.record.timing, 0
        for piece, _ in windows(on_grid(self.record.read(self.start, self.end), timing.step, timing.is_even), 0, size):
            places, first = np.arange(first, first + piece.size), first + piece.size
            if self.period is None:
                taper = np.sin(np.pi / self.zoomed * places) ** 2
            else:
                rise = np.sin(np.pi / 2 * np.minimum(places * timing.step / self.period, 1))
                taper = (rise * np.cos(np.pi / 2 / self.zoomed * places)) ** 2
            yield piece, taper * (~piece.has(FILLED) & (places < self.zoomed))


def measure_spectrum(record: LongRecord, settings: SpectrumSettings) -> Result:
    if record.levels.low == record.levels.high:
        raise AnalysisError(CONSTANT)
    event, rate = _event(record), 1 / record.timing.step
    if event.count <= MOST_TRANSFORMED:
        grid = record.trace(joined(record.read(event.start, event.end))).gridded()
        return spectrum_of(grid, event.period, settings.averages)
    asked = segment_length(event.count, settings.averages)
    search = Welch(min(LONGEST_SEGMENT, 2 ** int(math.log2(event.count / 16))))
    shown = search if search.length == min(asked, LONGEST_SEGMENT) else Welch(min(asked, LONGEST_SEGMENT))
    trend = Moments()
    for piece, taper in event.pieces(LONGEST_SEGMENT):
        trend.add(piece.values, taper, piece.time)
        for welch in {search, shown}:
            welch.add(piece.values, ~piece.has(FILLED))
    zoom, left = Zoom(likely_bins(search), search.length, event.zoomed), event.zoomed
    for piece, taper in event.pieces(LONGEST_SEGMENT):
        zoom.add((piece.values - trend.line(piece.time))[:left], taper[:left])
        if (left := left - piece.size) <= 0:
            break
    lines = zoomed_lines(zoom, search, 1 / rate, event.period is not None)
    table, window = density_table(shown.density(rate), rate, shown.length), (event.start, event.end)
    result = spectrum_result(lines, table, window, event.zoomed / rate, event.period is not None, record.outline)
    notes = list(result.notes)
    if asked > shown.length:
        notes.append(f"The record is long, so the table is the mean of {shown.segments} segments.")
    if event.zoomed < event.count:
        notes.append(f"The lines are measured on the first {event.zoomed / rate:.6g} s of it.")
    return replace(result, notes=tuple(notes))


def _event(record: LongRecord) -> _Event:
    """As in the whole record's spectrum: the part in which it swings, or else all of it."""
    smoother, turns = choose_smoother(record), [np.empty((2, 0))]

    def keep(places: Indices, levels: Floats) -> None:
        if turns[0].shape[1] < MOST_TURNS:
            turns[0] = np.hstack([turns[0], [places, levels]])

    course, timing = Course(record, smoother, keep), record.timing
    start, end, period = timing.start, timing.end, None
    places, levels = turns[0]
    if places.size >= 4 and (span := course.active_span()) and span[1] - span[0] + 1 >= FEWEST_SAMPLES:
        start, end = map(record.time_at, span)
        if ringing := find_ringing(record.times_at(places.astype(np.intp)), Outline(levels, smoother.threshold)):
            start, end, period = event_bounds(ringing, start, end, course.levels_from((span[0] + 3 * span[1]) // 4))
            end = record.time_before(end)
    return _Event(record, start, end, record.require_grid(start, end), period)
