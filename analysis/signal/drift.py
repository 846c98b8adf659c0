"""A device's clock against the host's, from the times at which its samples arrived.

A sample never arrives before it is taken, and is late by a varying amount. So the least late ones trace
the clock: a line is laid under the pairs, touching them from below (Moon, Skelly and Towsley's estimator).
Only its slope is used, because its height holds the link's unknown least delay.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.results import Floats

# A crystal's error changes with temperature, so a long record gets a line for each piece.
PIECE_SECONDS, PAIRS_IN_PIECE = 600.0, 30
FEWEST_PAIRS = 8
# Less drift than this, in seconds or in scatters of the delay, is not told from none.
LEAST_DRIFT, LEAST_SCATTERS = 1e-3, 3.0
# No clock is this far off: such pairs come from a device that does not run in real time.
LARGEST_ERROR = 0.05


@dataclass(frozen=True)
class Drift:
    """At each of `knots` on the device's clock, how far the host's is `ahead`. Straight lines go on outside."""

    knots: tuple[float, ...] = (0.0, 1.0)
    ahead: tuple[float, ...] = (0.0, 0.0)

    @property
    def clock_error(self) -> float | None:
        """The share by which the device's clock runs fast, or None if no drift was measurable."""
        slope = (self.ahead[-1] - self.ahead[0]) / (self.knots[-1] - self.knots[0])
        return 1 / (1 + slope) - 1 if any(self.ahead) else None

    def to_host(self, time: ArrayLike) -> Floats:
        own = np.asarray(time, float)
        return np.asarray(own + _extended(own, np.array(self.knots), np.array(self.ahead)))

    def from_host(self, time: ArrayLike) -> Floats:
        host, ahead = np.asarray(time, float), np.array(self.ahead)
        return np.asarray(host - _extended(host, self.knots + ahead, ahead))


@dataclass(frozen=True)
class Alignment:
    """Between the times of a device's `own` clock and those of a `base` clock."""

    own: Drift
    base: Drift

    @property
    def differs(self) -> bool:
        return self.own != self.base

    def to_base(self, time: Floats) -> Floats:
        return self.base.from_host(self.own.to_host(time)) if self.differs else time

    def to_own(self, time: float) -> float:
        """An infinite time stays so."""
        return float(self.own.from_host(self.base.to_host(time))) if self.differs and np.isfinite(time) else time


def measure_drift(pairs: Sequence[tuple[float, float]]) -> Drift:
    """`pairs` are a sample's own time, rising, and the host's when it arrived. The clocks agree at time 0."""
    if len(pairs) < FEWEST_PAIRS:
        return Drift()
    time, arrived = np.array(pairs).T
    late, span = arrived - time, time[-1] - time[0]
    count = max(1, min(int(span / PIECE_SECONDS), time.size // PAIRS_IN_PIECE))
    pieces = np.array_split(np.arange(time.size), count)
    ends = np.array([time[0], *(time[piece[0]] for piece in pieces[1:]), time[-1]])
    lines = [_line_under(time[piece], late[piece]) for piece in pieces]
    floor = np.array(
        [np.mean([np.polyval(line, end) for line in lines[max(n - 1, 0) : n + 1]]) for n, end in enumerate(ends)]
    )
    scatter = float(np.median(np.abs(late - np.interp(time, ends, floor))))
    if not max(LEAST_DRIFT, LEAST_SCATTERS * scatter) < np.ptp(floor) < LARGEST_ERROR * span:
        return Drift()
    return Drift(tuple(ends.tolist()), tuple((floor - _extended(np.zeros(()), ends, floor)).tolist()))


def _line_under(x: Floats, y: Floats) -> tuple[float, float]:
    """Slope and intercept of the line that is under every point and closest to them on average.

    That is the edge of their lower convex hull that spans the mean of x.
    """
    hull: list[tuple[float, float]] = []
    for px, py in zip(x.tolist(), y.tolist(), strict=True):
        while len(hull) > 1:
            (ax, ay), (bx, by) = hull[-2:]
            if (by - ay) * (px - ax) < (py - ay) * (bx - ax):
                break
            hull.pop()
        hull.append((px, py))
    after = int(np.searchsorted([point[0] for point in hull], x.mean()))
    (ax, ay), (bx, by) = hull[after - 1 : after + 1]
    slope = (by - ay) / (bx - ax)
    return slope, ay - slope * ax


def _extended(x: Floats, knots: Floats, values: Floats) -> Floats:
    slopes = np.diff(values) / np.diff(knots)
    outside = slopes[0] * np.minimum(x - knots[0], 0) + slopes[-1] * np.maximum(x - knots[-1], 0)
    return np.asarray(np.interp(x, knots, values) + outside)
