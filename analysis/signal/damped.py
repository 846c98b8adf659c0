"""Least squares on damped sinusoids over a polynomial baseline, at any sample times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy import fft
from scipy.optimize import least_squares

from analysis.results import Floats
from analysis.signal.fitting import memory

# Keeps a trial step of the solver from overflowing.
LARGEST_EXPONENT = 30.0
NEIGHBOUR_BINS = 12


@dataclass(frozen=True)
class DampedFit:
    """values ≈ Σ exp(-decay t) (a cos ωt + b sin ωt) + baseline, with t from the first sample.

    `poles` has a row (ω, decay) for each mode, in 1/s. `linear` is a, b of each mode, then the baseline.
    """

    time: Floats
    values: Floats
    poles: Floats
    linear: Floats
    degree: int

    @property
    def length(self) -> float:
        return float(self.time[-1] - self.time[0])

    @cached_property
    def residuals(self) -> Floats:
        return self.values - self.predict(self.time)

    @cached_property
    def misfit(self) -> float:
        """The standard deviation of the residuals."""
        freedom = max(self.values.size - self.linear.size - self.poles.size, 1)
        return float(np.sqrt(self.residuals @ self.residuals / freedom))

    @property
    def amplitudes(self) -> Floats:
        return np.asarray(np.hypot(*self.linear[: self.poles.size].reshape(-1, 2).T))

    @property
    def level(self) -> float:
        """The baseline's mean."""
        return float(self.linear[self.poles.size])

    @cached_property
    def energies(self) -> Floats:
        """Each mode's sum of squares."""
        count = self.poles.size
        waves = self._columns(self.time)[:, :count] * self.linear[:count]
        return np.asarray(((waves[:, ::2] + waves[:, 1::2]) ** 2).sum(axis=0))

    def predict(self, time: Floats) -> Floats:
        return self._columns(time) @ self.linear

    def baseline(self, moment: float) -> tuple[float, float]:
        """The centre of the swings at one time, and its standard uncertainty."""
        terms = self._columns(np.array([moment]))[0, self.poles.size :]
        own = self._unscaled[-terms.size :, -terms.size :] * self.misfit**2 * memory(self.residuals)
        return float(terms @ self.linear[self.poles.size :]), float(np.sqrt(abs(terms @ own @ terms)))

    def noise_near(self, mode: int) -> float:
        """The variance of the white noise that would disturb this mode as much as the residuals do.

        It is the residuals' spectrum about the mode, where and while the mode rings. Correlated
        residuals make it larger than their plain variance.
        """
        omega, decay = self.poles[mode]
        elapsed = self.time - self.time[0]
        weight = np.exp(-max(decay, 0.0) * elapsed)
        band = NEIGHBOUR_BINS * max(2 * np.pi / self.length, decay)

        def density(weight: Floats) -> float:
            frequencies, power = gridded_power(elapsed, self.residuals * weight)
            apart = np.abs(frequencies - omega)
            return float(power[apart <= max(band, apart.min())].mean() / (weight @ weight))

        # While it rings there are few bins, and the fit has emptied two; the whole window has more.
        return max(density(weight) / (1 - 2 / NEIGHBOUR_BINS), density(np.ones(elapsed.size)))

    def covariance(self, mode: int) -> Floats:
        """Of ω, decay, a and b of one mode, and of the baseline's mean."""
        count = self.poles.size
        own = [2 * mode, 2 * mode + 1, count + 2 * mode, count + 2 * mode + 1, 2 * count]
        return np.asarray(self._unscaled[np.ix_(own, own)] * max(self.misfit**2, self.noise_near(mode)))

    @cached_property
    def _unscaled(self) -> Floats:
        columns = self._columns(self.time)
        jacobian = np.hstack([_slopes(self.time - self.time[0], columns, self.linear, self.poles.size), columns])
        norms = np.linalg.norm(jacobian, axis=0) + np.finfo(float).tiny
        _, sizes, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
        root = directions / np.maximum(sizes, 1e-12)[:, None] / np.maximum(norms, 1e-100)
        return np.asarray(root.T @ root)

    def _columns(self, time: Floats) -> Floats:
        return _columns((time - self.time[0]) / self.length, self.poles.ravel() * self.length, self.degree)


def fit_damped(time: Floats, values: Floats, poles: ArrayLike, degree: int) -> DampedFit:
    """Refine the start values `poles` by variable projection: only ω and decay are searched for."""
    length = time[-1] - time[0]
    share = (time - time[0]) / length
    level, size = values.mean(), values.std() or 1.0
    target = (values - level) / size
    solved: dict[bytes, tuple[Floats, Floats, Floats]] = {}

    def solve(trial: Floats) -> tuple[Floats, Floats, Floats]:
        key = trial.tobytes()
        if key not in solved:
            solved.clear()
            columns = _columns(share, trial, degree)
            inverse = _inverse_gram(columns)
            solved[key] = (columns, inverse, inverse @ (columns.T @ target))
        return solved[key]

    def residuals(trial: Floats) -> Floats:
        columns, _, linear = solve(trial)
        return np.asarray(columns @ linear - target)

    def jacobian(trial: Floats) -> Floats:
        columns, inverse, linear = solve(trial)
        slopes = _slopes(share, columns, linear, trial.size)
        return np.asarray(slopes - columns @ (inverse @ (columns.T @ slopes)))

    best = np.array(poles, dtype=np.float64).ravel() * length
    if best.size:
        best = least_squares(residuals, best, jacobian, method="lm", x_scale=1.0, xtol=1e-10, max_nfev=40).x
        best[::2] = np.abs(best[::2])
    linear = solve(best)[2] * size
    linear[best.size] += level
    return DampedFit(time, values, best.reshape(-1, 2) / length, linear, degree)


def fit_amplitudes(time: Floats, values: Floats, poles: Floats, degree: int) -> DampedFit:
    """With the `poles` held as they are."""
    length = time[-1] - time[0]
    columns = _columns((time - time[0]) / length, poles.ravel() * length, degree)
    return DampedFit(time, values, poles, _inverse_gram(columns) @ (columns.T @ values), degree)


def gridded_power(elapsed: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Angular frequencies and |Fourier sum|² of samples put on the nearest point of a grid. Holes are zeros."""
    step = max(float(np.median(np.diff(elapsed))), elapsed[-1] / (8 * elapsed.size))
    places = elapsed / step
    if np.abs(places - np.rint(places)).max() > 0.1:
        places, fineness = 4 * places, 4
    else:
        fineness = 1
    grid = np.bincount(np.rint(places).astype(np.intp), values)
    size = fft.next_fast_len(4 * grid.size, real=True)
    below_nyquist = size // (2 * fineness) + 1
    power = np.abs(fft.rfft(grid, size)[:below_nyquist]) ** 2
    return 2 * np.pi * np.arange(power.size) * fineness / (size * step), power


def _columns(share: Floats, poles: Floats, degree: int) -> Floats:
    envelope = np.exp(np.minimum(np.outer(-poles[1::2], share), LARGEST_EXPONENT))
    phase = np.outer(poles[::2], share)
    # Built as rows, so that each lies in one piece of memory.
    rows = np.empty((poles.size + degree + 1, share.size))
    rows[: poles.size : 2] = envelope * np.cos(phase)
    rows[1 : poles.size : 2] = envelope * np.sin(phase)
    rows[poles.size :] = legendre.legvander(2 * share - 1, degree).T if degree else 1.0
    return rows.T


def _slopes(elapsed: Floats, columns: Floats, linear: Floats, count: int) -> Floats:
    """The model's derivatives by each ω and each decay."""
    cosines, sines = columns[:, :count:2], columns[:, 1:count:2]
    a, b = linear[:count:2], linear[1:count:2]
    slopes = np.empty((elapsed.size, count), order="F")
    slopes[:, ::2] = b * cosines - a * sines
    slopes[:, 1::2] = -(a * cosines + b * sines)
    return slopes * elapsed[:, None]


def _inverse_gram(columns: Floats) -> Floats:
    gram = columns.T @ columns
    norms = np.sqrt(np.diag(gram)) + 1e-100
    scale = np.outer(norms, norms)
    sizes, directions = np.linalg.eigh(gram / scale)
    kept = sizes > 1e-13 * sizes[-1]
    return np.asarray((directions[:, kept] / sizes[kept]) @ directions[:, kept].T / scale)
