"""Sums over pieces that lose no digits to a large offset."""

import math

import numpy as np

from analysis.results import Floats


def _dot(one: Floats, other: Floats) -> float:
    """Not BLAS, whose threads cost more than they save on one piece."""
    return float(np.einsum("i,i", one, other))


class Moments:
    """The weighted mean and spread of values, their extremes, and their least-squares line against time.

    Pieces are joined by the update of Chan, Golub and LeVeque.
    """

    def __init__(self) -> None:
        self.weight = self.mean = self.mean_time = 0.0
        self.low, self.high = math.inf, -math.inf
        self._weight_squares = self._squares = self._time_squares = self._products = 0.0

    def add(self, values: Floats, weights: Floats | None = None, time: Floats | None = None) -> None:
        """The line needs the `time` of every piece."""
        weight = values.size if weights is None else float(weights.sum())
        if not weight:
            return

        def about_mean(own: Floats) -> tuple[float, Floats, Floats]:
            mean = float(own.mean()) if weights is None else _dot(own, weights) / weight
            off = own - mean
            return mean, off, off if weights is None else off * weights

        share = weight / (self.weight + weight)
        mean, off, weighted = about_mean(values)
        moved = mean - self.mean
        self._squares += _dot(off, weighted) + moved**2 * self.weight * share
        if time is not None:
            mean_time, time_off, time_weighted = about_mean(time)
            later = mean_time - self.mean_time
            self._time_squares += _dot(time_off, time_weighted) + later**2 * self.weight * share
            self._products += _dot(time_off, weighted) + later * moved * self.weight * share
            self.mean_time += later * share
        self.mean, self.weight = self.mean + moved * share, self.weight + weight
        self._weight_squares += weight if weights is None else _dot(weights, weights)
        self.low, self.high = min(self.low, float(values.min())), max(self.high, float(values.max()))

    @property
    def spread(self) -> float:
        return math.sqrt(self._squares / self.weight)

    @property
    def averaged(self) -> float:
        """So many samples of equal weight give as good a mean."""
        return self.weight**2 / self._weight_squares

    def line(self, time: Floats) -> Floats:
        return self.mean + self._products / (self._time_squares or math.inf) * (time - self.mean_time)
