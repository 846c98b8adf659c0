"""Which part of a record is one free decay, found by fitting it."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from analysis.results import Floats
from analysis.signal.damped import DampedFit, fit_damped
from analysis.signal.events import Ringing
from analysis.signal.modes import fit_modes
from analysis.signal.trace import Trace

FEWEST_SAMPLES = 12
COMFORTABLE_SAMPLES = 20_000
MOST_SAMPLES = 200_000
# A misfit below this share of the swing is not worth cutting the window for.
IMMATERIAL = 0.002
# So many times that, within one swing, is a new event.
NEW_EVENT = 10


def fit_free_decay(known: Trace, ringing: Ringing, noise: float) -> DampedFit | None:
    """Fit from the strongest swing onwards, stop before any new event, and reach back to the onset."""
    reach = max(2.5 * (ringing.end - ringing.start), 8 * ringing.period)
    time, values, noise = _thinned(known.between(-np.inf, ringing.start + reach), ringing, reach, noise)
    first = int(np.searchsorted(time, ringing.start))
    time, values = time[: first + MOST_SAMPLES], values[: first + MOST_SAMPLES]
    if time.size - first < FEWEST_SAMPLES:
        return None
    fit = fit_modes(time[first:], values[first:])
    if fit.misfit > 1.1 * noise:
        fit = _until_break(fit, ringing, noise)
    if not len(fit.poles):
        return None
    return _from_onset(fit, time[: first + fit.time.size], values[: first + fit.time.size], noise)


def _thinned(known: Trace, ringing: Ringing, reach: float, noise: float) -> tuple[Floats, Floats, float]:
    """Means of groups of samples, where there are very many to a swing. They keep frequency and damping."""
    length = min(reach, known.time[-1] - ringing.start)
    group = int(min(length / known.step / COMFORTABLE_SAMPLES, ringing.period / known.step / 100))
    if group < 2:
        return known.time, known.values, noise
    count = known.time.size // group * group
    time, values = (array[:count].reshape(-1, group) for array in (known.time, known.values))
    whole = np.ptp(time, axis=1) < 2 * group * known.step
    return time[whole].mean(axis=1), values[whole].mean(axis=1), noise / np.sqrt(group)


def _until_break(whole: DampedFit, ringing: Ringing, noise: float) -> DampedFit:
    """Grow the window from the start, and end it where the record leaves the fit for good."""
    time, values = whole.time, whole.values
    swing = max(int(np.searchsorted(time, time[0] + ringing.period)), 4)
    count = max(3 * swing, 4 * FEWEST_SAMPLES)
    if count >= time.size:
        return whole
    fit = fit_modes(time[:count], values[:count])
    while count < time.size:
        count = 2 * count if 2.5 * count < time.size else time.size
        longer = whole if count == time.size else fit_modes(time[:count], values[:count])
        allowed = max(fit.misfit, noise, IMMATERIAL * ringing.swing)
        # Further modes can soak up much of a new event, but not its first swing.
        worst = np.sqrt(uniform_filter1d(longer.residuals**2, max(swing, 32)).max())
        if len(fit.poles) and (
            longer.misfit > 1.7 * allowed or worst > max(2.5 * allowed, NEW_EVENT * IMMATERIAL * ringing.swing)
        ):
            error = (values[:count] - fit.predict(time[:count])) ** 2
            off = np.convolve(error, np.ones(swing) / swing)[fit.time.size : count] > (3 * allowed) ** 2
            end = fit.time.size + max(int(off.argmax()) - swing // 2, 0)
            return fit_modes(time[:end], values[:end])
        fit = longer
    return fit


def _from_onset(fit: DampedFit, time: Floats, values: Floats, noise: float) -> DampedFit:
    """Take in the earlier samples for as long as they follow the same decay."""
    for _ in range(3):
        first = time.size - fit.time.size
        earlier = slice(max(first - fit.time.size, 0), first)
        error = (values[earlier] - fit.predict(time[earlier])) / (max(fit.misfit, noise) or 1.0)
        taken = int(np.r_[0.0, np.cumsum(np.minimum(error[::-1] ** 2, 1e6) - 3)].argmin())
        if not taken:
            break
        fit = fit_damped(time[first - taken :], values[first - taken :], fit.poles, fit.degree)
    return fit
