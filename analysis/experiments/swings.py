"""Free swings whose centre may jump once, as when a drive stops accelerating."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from analysis.results import AnalysisError
from analysis.signal.damped import DampedFit, fit_damped, gridded_power
from analysis.signal.trace import Trace

# In periods. A shorter window is tried when something else, such as a stop, falls inside the longer.
WINDOWS = (20, 12, 7, 4)
SHORTEST_FIRST, SHORTEST_SECOND = 0.25, 1.5
FEWEST_SAMPLES = 12
MOST_SAMPLES = 8000
# In noise variances: what a second phase must explain.
SIGNIFICANT = 60.0
# A misfit below this share of the amplitude is what real ropes give.
TOLERABLE = 0.03


@dataclass(frozen=True)
class Swings:
    """`first` is a phase about another level, before `second`; None if there is none long enough to fit."""

    first: DampedFit | None
    second: DampedFit
    follows_model: bool

    @property
    def fits(self) -> list[DampedFit]:
        return [self.first, self.second] if self.first else [self.second]


def level_of(fit: DampedFit) -> tuple[float, float]:
    """The centre of the swings, and its standard uncertainty."""
    return fit.level, math.sqrt(fit.covariance(0)[4, 4])


def fit_swings(trace: Trace, period: float, noise: float) -> Swings:
    if trace.values.size < 2 * FEWEST_SAMPLES or trace.time[-1] - trace.time[0] < SHORTEST_SECOND * period:
        raise AnalysisError("The record is too short, or too slow: it must show two swings of the taut rope.")
    tried: list[tuple[float, Swings]] = []
    for periods in WINDOWS:
        part = trace.between(trace.time[0], trace.time[0] + periods * period)
        if part.values.size < 2 * FEWEST_SAMPLES and tried:
            break
        first, second = _two_phases(part, period)
        fits = [first, second] if first else [second]
        misfit = max(fit.misfit for fit in fits)
        good = misfit < max(1.5 * noise, TOLERABLE * max(np.ptp(fit.values) / 2 for fit in fits))
        tried.append((misfit, Swings(first, second, bool(good))))
        if good:
            break
    return min(tried, key=lambda attempt: (not attempt[1].follows_model, attempt[0]))[1]


def _two_phases(trace: Trace, period: float) -> tuple[DampedFit | None, DampedFit]:
    every = max(1, trace.values.size // MOST_SAMPLES)
    omega = _strongest(trace, 2 * math.pi / period)
    period = 2 * math.pi / omega
    start, end = trace.time[0], trace.time[-1]

    def fit(begin: float, until: float, every: int = 1) -> DampedFit | None:
        part = trace.between(begin, until)
        if part.values.size < FEWEST_SAMPLES * every:
            return None
        return fit_damped(part.time[::every], part.values[::every], [(omega, 0.02 * omega)], 0)

    @cache
    def cost(moment: float) -> float:
        fits = fit(start, moment, every), fit(moment + 1e-9, end, every)
        return sum(float(one.residuals @ one.residuals) if one else 1e200 for one in fits)

    whole = fit(start, end)
    if whole is None:
        raise AnalysisError("The record is sampled too slowly, or has too many holes, to show the swings.")
    moments = np.arange(start + SHORTEST_FIRST * period, end - SHORTEST_SECOND * period, period / 3)
    if not moments.size or cost(near := min(moments.tolist(), key=cost)) > 1e199:
        return None, whole
    bounds = (max(near - period / 3, moments[0]), near + period / 3)
    found = minimize_scalar(
        lambda moment: min(cost(moment), 2 * cost(near) + 1), bounds=bounds, options={"xatol": period / 200}
    )
    switch = min(near, float(found.x), key=cost)
    first, second = fit(start, switch), fit(switch + period / 20, end)
    gain = whole.residuals @ whole.residuals - every * cost(switch)
    if first is None or second is None or gain < SIGNIFICANT * second.misfit**2:
        return None, whole
    (before, spread), (after, _) = level_of(first), level_of(second)
    if first.length > period / 2 and spread < 0.1 * abs(before - after):
        return first, second
    # A brief first phase is left out; a long one about the same level is no new phase.
    return None, second if first.length < period else whole


def _strongest(trace: Trace, near: float) -> float:
    omegas, power = gridded_power(trace.time - trace.time[0], trace.values - trace.values.mean())
    return float(omegas[(power * ((omegas > 0.6 * near) & (omegas < 3 * near))).argmax()]) or near
