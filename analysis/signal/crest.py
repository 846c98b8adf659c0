"""The height of one peak, free of the lift that noise gives to the largest sample."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre

from analysis.results import Floats
from analysis.signal.noise import Noise

# A window is fitted with degree 4 and tested against degree 8.
DEGREE, TEST_DEGREE = 4, 8
GROWTH = 1.3
# Where there is hardly any noise, a fit within this share of the peak's height is good enough.
GOOD_ENOUGH = 2e-4
# Steps within this share of each other are even. Factors are kept up to so many numbers.
EVEN, MOST_KEPT = 1e-4, 2**23
# Gives the factors Q and R of the Legendre polynomials at these times, up to this degree.
Factors = Callable[[Floats, int], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Crest:
    """`uncertainty` is from noise and fit alone. A `coarse` crest has too few samples to show its shape."""

    time: float
    value: float
    uncertainty: float
    coarse: bool = False


@dataclass(frozen=True)
class _Window:
    part: slice
    flat: bool
    smooth: bool


def factorised(time: Floats, degree: int) -> tuple[Floats, Floats]:
    q, r = np.linalg.qr(legendre.legvander(_scaled(time), degree))
    return q, r


class KeptFactors:
    """As `factorised`, for many crests: even windows of one size share their factors, which differ only by rounding."""

    def __init__(self) -> None:
        self._kept: dict[tuple[int, int], tuple[Floats, Floats]] = {}

    def __call__(self, time: Floats, degree: int) -> tuple[Floats, Floats]:
        steps = time[1:] - time[:-1]
        if steps.max() > (1 + EVEN) * steps.min():
            return factorised(time, degree)
        if (key := (time.size, degree)) not in self._kept:
            if sum(q.size for q, _ in self._kept.values()) > MOST_KEPT:
                self._kept.clear()
            self._kept[key] = factorised(np.arange(time.size, dtype=np.float64), degree)
        return self._kept[key]


def estimate_crest(time: Floats, values: Floats, noise: Noise, factors: Factors = factorised) -> Crest:
    """The one peak in these samples, which reach from the trough before it to the trough after it.

    It is the mean of a flat hold, or else the top of a quartic over the widest window that it fits.
    """
    noise = replace(noise, sd=max(noise.sd, GOOD_ENOUGH * float(np.ptp(values))))
    (near_top,) = np.nonzero(values >= values.max() - 4 * noise.sd)
    centre = int(np.median(near_top))
    windows = _widening_windows(time, values, centre, noise, factors)
    flat = [window.part for window in windows if window.flat]
    smooth = [window.part for window in windows if window.smooth]
    if flat and _length(flat[-1]) >= 12 and _length(flat[-1]) >= 0.55 * _length((smooth or flat)[-1]):
        hold = flat[max(len(flat) - 2, 0)]
        spread = max(float(values[hold].std()), noise.sd)
        return Crest(
            float(time[hold].mean()), float(values[hold].mean()), spread / noise.independent(_length(hold)) ** 0.5
        )
    if not smooth:
        return _highest_sample(time, values, noise.sd)
    # One size below the widest window that passed, whose misfit may be just under the test's reach.
    wide = _fitted_top(time, values, smooth[max(len(smooth) - 2, 0)], noise, factors)
    narrow = _fitted_top(time, values, smooth[max(len(smooth) - 5, 0)], noise, factors)
    excess = (narrow.value - wide.value) ** 2 - (narrow.uncertainty**2 - wide.uncertainty**2)
    return Crest(wide.time, wide.value, float(np.sqrt(wide.uncertainty**2 + max(excess, 0.0))))


def _length(part: slice) -> int:
    return int(part.stop - part.start)


def _scaled(time: Floats) -> Floats:
    return np.asarray(2 * (time - time[0]) / (time[-1] - time[0]) - 1)


def _widening_windows(time: Floats, values: Floats, centre: int, noise: Noise, factors: Factors) -> list[_Window]:
    """Windows about the centre, each judged, until three in a row fit no quartic."""
    windows: list[_Window] = []
    half, failures = 3, 0
    while failures < 3:
        part = slice(max(centre - half, 0), min(centre + half + 1, values.size))
        count = _length(part)
        if count >= DEGREE + 2:
            q, _ = factors(time[part], min(TEST_DEGREE, count - 1))
            centred = (values[part] - values[part].mean()) / noise.sd
            terms = (q.T @ centred) ** 2
            rest = (centred @ centred - terms[: DEGREE + 1].sum()) / count
            fits = rest < 1.5 + 4 * np.sqrt(2 / noise.independent(count))
            terms /= min(noise.memory, max(count / TEST_DEGREE, 1))
            smooth = bool(fits and terms[DEGREE + 1 :].sum() < 13)
            windows.append(_Window(part, bool(fits and terms[1:].sum() < 20), smooth))
            failures = 0 if smooth else failures + 1
        if count == values.size:
            break
        half = max(half + 1, int(GROWTH * half))
    return windows


def _fitted_top(time: Floats, values: Floats, part: slice, noise: Noise, factors: Factors) -> Crest:
    q, r = factors(time[part], DEGREE)
    # The outer quarters of a polynomial fit are noisy; the top is sought there only at the record's edge.
    low = -1.0 if part.start == 0 and values[0] > values[-1] + np.ptp(values) / 2 else -0.6
    high = 1.0 if part.stop == values.size and values[-1] > values[0] + np.ptp(values) / 2 else 0.6
    places = np.linspace(low, high, 241)
    weights = legendre.legvander(places, DEGREE) @ np.linalg.inv(r)
    curve = weights @ (q.T @ values[part])
    top = int(curve.argmax())
    moment = np.interp(places[top], [-1, 1], [time[part][0], time[part][-1]])
    return Crest(float(moment), float(curve[top]), noise.of_mean(1 / float(weights[top] @ weights[top])))


def _highest_sample(time: Floats, values: Floats, noise: float) -> Crest:
    """A spike or a corner. The true top may be as high as a parabola through three samples reaches."""
    top = int(values.argmax())
    hidden = 0.0
    if 0 < top < values.size - 1:
        before, at, after = values[top - 1 : top + 2]
        hidden = float((after - before) ** 2 / (8 * (2 * at - before - after)))
    coarse = hidden > max(0.005 * np.ptp(values), noise)
    return Crest(float(time[top]), float(values[top]), float(np.hypot(noise, hidden)), bool(coarse))
