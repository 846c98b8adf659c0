"""The outline of a long record, as `events` finds it: one reading chooses the smoother, and the next follows it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from analysis.results import Floats, Indices
from analysis.signal.events import (
    WIDEST_SMOOTHING,
    Outline,
    active_span,
    noise_threshold,
    only_noise,
    smoothed,
    smoothing_widths,
)
from analysis.signal.noise import noise_reach
from analysis.signal.piecewise.pieces import windows
from analysis.signal.piecewise.record import LongRecord
from analysis.signal.survey import stretch_extremes
from analysis.signal.turns import Turns

# A course keeps the extremes of so many stretches. The median is that of about so many samples.
STRETCHES, PICKS = 2**15, 2**16
# Takes the places and the levels of turning points, as they are found.
TurnSink = Callable[[Indices, Floats], None]


@dataclass(frozen=True)
class Smoother:
    """Noise alone never moves the smoothed values by `threshold`. They cover the range `span`.

    `median` is that of the record itself, from a random share of it.
    """

    width: int
    threshold: float
    span: float
    median: float


def choose_smoother(record: LongRecord) -> Smoother:
    """The widest that takes only noise out of the first window. It narrows wherever a later one needs that."""
    noise, reach, random = record.noise, noise_reach(record.count), np.random.default_rng(0)
    widths: list[int] = []
    low, high, picks = math.inf, -math.inf, []
    for window, core in windows(record.pieces(), WIDEST_SMOOTHING):
        values = window.values
        if not widths:
            widths = [1]
            for width in smoothing_widths(record.count):
                if not only_noise(values - smoothed(values, width), width, noise, reach, core):
                    break
                widths.append(width)
        smooth = smoothed(values, widths[-1])
        while widths[-1] > 1 and not only_noise(values - smooth, widths[-1], noise, reach, core):
            widths.pop()
            smooth = smoothed(values, widths[-1])
        low, high = min(low, smooth[core].min()), max(high, smooth[core].max())
        picks.append(random.choice(values[core], math.ceil(PICKS * values[core].size / record.count)))
    median = float(np.median(np.concatenate(picks)))
    return Smoother(widths[-1], noise_threshold(widths[-1], noise, reach), float(high - low), median)


class Course:
    """The smoothed record by the extremes and means of its stretches. Where more is needed, a part is read again.

    Making it reads the record, and gives the `sink` every turn of more than `least`, or than the noise.
    """

    def __init__(
        self, record: LongRecord, smoother: Smoother, sink: TurnSink | None = None, least: float = 0.0
    ) -> None:
        self._record, self._smoother, self._stretch = record, smoother, math.ceil(record.count / STRETCHES)
        turns, places, levels, first = Turns(max(smoother.threshold, least)), [], [], 0
        middles, means = [], []
        for smooth in self._smoothed(0, record.count):
            starts = np.arange(0, smooth.size, self._stretch)
            sizes = np.diff(starts, append=smooth.size)
            middles.append(first + starts + (sizes - 1) / 2)
            means.append(np.add.reduceat(smooth, starts) / sizes)
            own = np.unique(np.r_[0, stretch_extremes(smooth, self._stretch), smooth.size - 1])
            places.append(own + first)
            levels.append(smooth[own])
            first += smooth.size
            if sink:
                sink(*turns.feed(smooth))
        if sink:
            sink(*turns.last)
        self._places, self._levels = np.concatenate(places), np.concatenate(levels)
        self._means = np.interp(self._places, np.concatenate(middles), np.concatenate(means))

    def active_span(self) -> tuple[int, int] | None:
        """As `events.active_span`. The record's ends and the event's are looked at sample by sample."""
        for place in (0, self._record.count - 1):
            self._look_at(place)
        for place in self._span() or ():
            self._look_at(place)
        return self._span()

    def levels_from(self, place: int) -> Floats:
        return self._levels[self._places.searchsorted(place) :]

    def _span(self) -> tuple[int, int] | None:
        return active_span(Outline(self._levels, self._smoother.threshold), self._places, self._means)

    def _look_at(self, place: int) -> None:
        reach = min(2 * self._stretch + 256, 2**17)
        first, stop = max(place - reach, 0), min(place + reach, self._record.count)
        before, after = self._places.searchsorted([first, stop])
        self._places = np.r_[self._places[:before], first:stop, self._places[after:]]
        smooth = np.concatenate(list(self._smoothed(first, stop)))
        self._levels, self._means = (np.r_[own[:before], smooth, own[after:]] for own in (self._levels, self._means))

    def _smoothed(self, first: int, stop: int) -> Iterator[Floats]:
        width = self._smoother.width
        place = max(first - width, 0)
        for window, core in windows(self._record.part(place, stop + width), width):
            smooth = smoothed(window.values, width)[core]
            if (own := smooth[max(first - place, 0) : max(stop - place, 0)]).size:
                yield own
            place += smooth.size
