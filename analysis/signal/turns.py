"""The turning points of a signal, which may come in pieces."""

import numpy as np

from analysis.results import Floats, Indices

# Of so many local extremes that lie within the threshold, only the lowest and the highest can be turns.
CALM_STRETCHES = (16, 64)


class Turns:
    """Alternate highs and lows, each more than `threshold` from the next. A turn is its place and its level."""

    def __init__(self, threshold: float) -> None:
        self._threshold, self._direction, self._samples = threshold, 0, 0
        # The lowest and the highest point since the last turn.
        self._places, self._levels = np.empty(0, np.intp), np.empty(0)

    def feed(self, values: Floats) -> tuple[Indices, Floats]:
        """The turns that these values confirm."""
        own, carried = _candidates(values, self._threshold), self._places.size
        places, heights = np.r_[self._places, own + self._samples], np.r_[self._levels, values[own]]
        levels, threshold, direction = heights.tolist(), self._threshold, self._direction
        found: list[int] = []
        low, high = 0, carried // 2
        for n, level in enumerate(levels[carried:], carried):
            if level > levels[high]:
                high = n
            if level < levels[low]:
                low = n
            if direction <= 0 and level - levels[low] > threshold:
                found.append(low)
                high, direction = n, 1
            elif direction >= 0 and levels[high] - level > threshold:
                found.append(high)
                low, direction = n, -1
        self._places, self._levels = places[[low, high]], heights[[low, high]]
        self._direction, self._samples = direction, self._samples + values.size
        return places[found], heights[found]

    @property
    def last(self) -> tuple[Indices, Floats]:
        """The extreme after the last turn, if there was one."""
        which = {0: slice(0), -1: slice(0, 1), 1: slice(1, 2)}[self._direction]
        return self._places[which], self._levels[which]


def extreme_places(rows: Floats) -> Indices:
    """Where each row has its lowest and its highest value, in their order. Missing values are passed over."""
    lows = highs = rows
    if (missing := np.isnan(rows)).any():
        lows, highs = np.where(missing, np.inf, rows), np.where(missing, -np.inf, rows)
    low, high = lows.argmin(axis=1), highs.argmax(axis=1)
    starts = rows.shape[1] * np.arange(len(rows))
    return np.column_stack([starts + np.minimum(low, high), starts + np.maximum(low, high)])


def _candidates(values: Floats, threshold: float) -> Indices:
    """The ends, and the local extremes but for those of mere noise."""
    rises = values[1:] > values[:-1]
    places: Indices = np.r_[0, np.flatnonzero(rises[1:] != rises[:-1]) + 1, values.size - 1]
    for size in CALM_STRETCHES:
        levels = values[places[: places.size // size * size]]
        extremes, kept = extreme_places(levels.reshape(-1, size)), np.ones(places.size, bool)
        kept[: levels.size] = np.repeat(np.abs(levels[extremes[:, 0]] - levels[extremes[:, 1]]) > threshold, size)
        kept[extremes] = True
        places = places[kept]
    return places
