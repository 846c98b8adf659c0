"""How much of a record is noise, found without knowing the signal."""

import numpy as np
from scipy import signal

from analysis.results import Floats
from analysis.signal.trace import Trace

MAD_TO_SD = 1.4826
# With fewer samples, signal and noise cannot be told apart.
FEWEST_SAMPLES = 32
ENOUGH_SAMPLES = 200_000
# Rounding in the last digits of a computed signal is no feature of it.
NUMERICAL_FLOOR = 1e-9


def noise_level(trace: Trace) -> float:
    """The standard deviation of the white noise, and at least that of the converter's rounding.

    Differences take fast swings for noise, and the spectrum's floor takes steps for noise. Each can
    only err upwards, so the lower of the two is used.
    """
    known = trace.valid()
    if known.values.size < FEWEST_SAMPLES:
        return 0.0
    middle = max(0, (known.values.size - ENOUGH_SAMPLES) // 2)
    time, values = (array[middle : middle + ENOUGH_SAMPLES] for array in (known.time, known.values))
    noise = _from_differences(time, values)
    if known.is_even:
        floor = _from_spectrum(values)
        noise = floor if floor < 0.8 * noise else noise
    return max(noise, resolution(values) / np.sqrt(12), NUMERICAL_FLOOR * float(np.ptp(known.values)))


def resolution(values: Floats) -> float:
    """The converter's step, where the values show one; otherwise about zero."""
    steps = np.diff(np.unique(values))
    return float(steps.min()) if steps.size >= 16 else 0.0


def noise_reach(count: int) -> float:
    """The standard deviations that the largest of `count` noise samples rarely passes."""
    return float(np.sqrt(2 * np.log(max(count, 2))) + 1)


def _from_differences(time: Floats, values: Floats) -> float:
    """Each sample against the cubic through its four neighbours, at any spacing."""
    windows = [slice(n, values.size - 4 + n) for n in range(5)]
    weights = np.ones((5, values.size - 4))
    for i, own in enumerate(windows):
        for other in windows[:i] + windows[i + 1 :]:
            weights[i] *= (time[windows[4]] - time[windows[0]]) / (time[own] - time[other])
    misfit = sum(weight * values[window] for weight, window in zip(weights, windows, strict=True))
    sizes = np.abs(misfit) / np.sqrt((weights**2).sum(axis=0))
    # Coarse readings make the median jump between a few values; the trimmed mean square does not.
    bound = 4 * max(MAD_TO_SD * np.median(sizes), np.quantile(sizes, 0.8) / 1.28)
    return float(np.sqrt(np.mean(sizes[sizes <= bound] ** 2)))


def _from_spectrum(values: Floats) -> float:
    length = min(256, values.size // 2)
    _, power = signal.welch(values, window="blackmanharris", nperseg=length, detrend="linear")
    return float(np.sqrt(np.median(power[1:-1]) / 2))
