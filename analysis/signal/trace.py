"""One channel against time, and its place on an even grid."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.results import AnalysisError, Floats
from analysis.signal.curve import Curve

# A step this many times the usual one is a hole in the record, not jitter.
HOLE_STEPS = 8
LARGEST_GRID = 50_000_000
LARGEST_VALUE = 1e50


@dataclass(frozen=True)
class Trace:
    """`time` is in seconds and never falls. A missing value is NaN.

    `calibration` made the values, and `clock_uncertainty` is the relative one of the time base.
    """

    time: Floats
    values: Floats
    unit: str | None = None
    calibration: Curve | None = None
    clock_uncertainty: float = 0.0

    def __post_init__(self) -> None:
        if self.values.ndim != 1 or self.time.shape != self.values.shape:
            raise AnalysisError("Time and values must be one-dimensional and of the same length.")
        if not np.isfinite(self.time).all() or (self.time[1:] < self.time[:-1]).any():
            raise AnalysisError("Time must be finite and must never run backwards.")

    @classmethod
    def sampled(cls, samples: ArrayLike, rate: float, unit: str | None = None) -> "Trace":
        """Evenly spaced samples, `rate` to the second, from time 0."""
        if not 0 < rate < np.inf:
            raise AnalysisError(f"The rate must be a positive number of samples per second, not {rate}.")
        values = np.ma.filled(np.ma.asarray(samples, dtype=np.float64), np.nan)
        return cls(np.arange(values.size) / rate, values, unit)

    @cached_property
    def step(self) -> float:
        """The usual time between samples. Rounded time stamps do not bias it."""
        steps = np.diff(self.time)
        steps = steps[steps > 0]
        if not steps.size:
            raise AnalysisError("The record has no length in time.")
        usual = np.median(steps)
        return float(steps[steps < 1.75 * usual].mean())

    @cached_property
    def is_even(self) -> bool:
        """True if the samples sit on one lattice, with or without holes."""
        steps = np.diff(self.time) / self.step
        return bool((np.abs(steps - np.maximum(np.rint(steps), 1)) < 0.02).all())

    def with_values(self, values: Floats) -> "Trace":
        return replace(self, values=values)

    def between(self, start: float, end: float) -> "Trace":
        part = slice(np.searchsorted(self.time, start), np.searchsorted(self.time, end, side="right"))
        return replace(self, time=self.time[part], values=self.values[part])

    def valid(self) -> "Trace":
        """Without the missing values, and with readings of the same instant averaged."""
        keep = np.isfinite(self.values)
        time, values = self.time[keep], self.values[keep]
        if (np.diff(time) == 0).any():
            time, group, counts = np.unique(time, return_inverse=True, return_counts=True)
            values = np.asarray(np.bincount(group, values) / counts)
        return replace(self, time=time, values=values)

    def rescaled(self, factor: float, unit: str) -> "Trace":
        calibration = self.calibration.rescaled(factor) if self.calibration else None
        return replace(self, values=self.values * factor, unit=unit, calibration=calibration)

    def gridded(self) -> "Trace":
        """On an even grid, with NaN in every hole. Only uneven samples are interpolated."""
        from scipy.interpolate import Akima1DInterpolator

        known = self.valid()
        count = round((known.time[-1] - known.time[0]) / known.step) + 1
        require_grid(count, known.time.size)
        if known.is_even:
            places = np.r_[0, np.cumsum(np.rint(np.diff(known.time) / known.step))].astype(np.intp)
            values = np.full(places[-1] + 1, np.nan)
            values[places] = known.values
            return replace(self, time=np.linspace(known.time[0], known.time[-1], values.size), values=values)
        time = np.linspace(known.time[0], known.time[-1], count)
        values = Akima1DInterpolator(known.time, known.values, method="makima")(time)
        after = np.clip(np.searchsorted(known.time, time), 1, known.time.size - 1)
        values[known.time[after] - known.time[after - 1] > HOLE_STEPS * known.step] = np.nan
        return replace(self, time=time, values=values)

    def bridged(self) -> Floats:
        """The values with straight lines across the missing ones: for filters, never for results."""
        known = np.isfinite(self.values)
        return np.asarray(np.interp(self.time, self.time[known], self.values[known]))


def require_grid(places: int, samples: int) -> None:
    """Refuse an even grid that the samples would hardly fill."""
    if places > max(LARGEST_GRID, 2 * samples):
        raise AnalysisError("The record is mostly holes in time. Choose a part with --from and --to.")


def require_samples(trace: Trace, least: int) -> None:
    """Refuse a record that is empty, all missing, too short or absurd."""
    values = trace.valid().values
    require_counts(trace.values.size, values.size, least)
    require_range(float(values.min()), float(values.max()))


def require_counts(samples: int, valid: int, least: int) -> None:
    if not samples:
        raise AnalysisError("There are no samples. If you gave --from and --to, check them.")
    if not valid:
        raise AnalysisError("Every value is missing. Check the sensor, and the run's events.")
    if valid < least:
        raise AnalysisError(f"The record is too short: {valid} valid samples, and {least} are needed.")


def require_range(low: float, high: float) -> None:
    if max(-low, high) > LARGEST_VALUE or 0 < high - low < 1 / LARGEST_VALUE:
        raise AnalysisError("The values exceed 1e50, or vary by under 1e-50. They are damage, not readings.")
