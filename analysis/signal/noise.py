"""How much of a record is noise, found without knowing the signal."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Legendre
from scipy import signal

from analysis.results import Floats
from analysis.signal.trace import Trace

MAD_TO_SD = 1.4826
# With fewer samples, signal and noise cannot be told apart.
FEWEST_SAMPLES = 32
ENOUGH_SAMPLES = 200_000
LONGEST_END = ENOUGH_SAMPLES // 10
# Rounding in the last digits of a computed signal is no feature of it.
NUMERICAL_FLOOR = 1e-9
# Of filtered noise, a polynomial of this degree leaves at least this share of the variance.
SWING_DEGREE, LEAST_ROUGH = 8, 0.15


@dataclass(frozen=True)
class Noise:
    """`sd` is that of one sample. Filtered noise has a `memory`: so many samples count as one."""

    sd: float
    memory: float = 1.0

    def independent(self, count: float) -> float:
        """How many independent samples there are among `count`."""
        return max(count / self.memory, 1.0)

    def of_mean(self, count: float) -> float:
        """The standard deviation of a mean of `count` samples."""
        return float(self.sd / self.independent(count) ** 0.5)


def find_noise(trace: Trace) -> Noise:
    """White noise, unless the quieter end of the record shows more: filtered noise, which differences miss."""
    values = trace.valid().values
    return noise_by_ends(noise_level(trace), values, values.size, float(np.ptp(values)) if values.size else 0.0)


def noise_by_ends(white: float, values: Floats, samples: int, span: float) -> Noise:
    """Of a record of so many `samples` and this range, `values` need hold only the first and last `LONGEST_END`."""
    for share in (10, 30, 100):
        count = int(np.clip(samples // share, 128, LONGEST_END))
        if samples >= 5 * count and (filtered := _filtered_noise(values, count, white, span)):
            return filtered
    return Noise(white)


def parabola(values: Floats) -> Floats:
    """The least-squares parabola through the values."""
    place = np.linspace(-1, 1, values.size)
    return np.asarray(np.polyval(np.polyfit(place, values, 2), place))


def _filtered_noise(values: Floats, count: int, white: float, span: float) -> Noise | None:
    ends = [end - parabola(end) for end in (values[:count], values[-count:])]
    quiet = [end for end in ends if end.std() <= 1.8 * min(map(np.std, ends))]
    spread = float(np.std(quiet))
    if not 1.3 * white < spread < 0.1 * span:
        return None
    # A slow swing leaves a few smooth bends beside the parabola, and nothing else but the white noise.
    place = np.linspace(-1, 1, count)
    rough = np.mean([np.var(end - Legendre.fit(place, end, SWING_DEGREE)(place)) for end in quiet])
    if rough - white**2 < LEAST_ROUGH * (spread**2 - white**2):
        return None
    each = np.array([signal.fftconvolve(end, end[::-1])[count - 1 :][: count // 3] for end in quiet])
    likeness = each.sum(axis=0) / each[:, 0].sum()
    forgotten = int((likeness < 0.05).argmax())
    # An oscillation comes back to itself, inverted, after half a period; noise soon forgets for good.
    if not 0 < forgotten < count / 8 or (each.min(axis=1) < -0.6 * each[:, 0]).any():
        return None
    # Noise bends everywhere; a quiet stretch with the start of an event in it bends in one place.
    bends = [np.abs(end[2 * forgotten :] - 2 * end[forgotten:-forgotten] + end[: -2 * forgotten]) for end in quiet]
    if MAD_TO_SD * np.median(bends) / np.sqrt(6) < spread / 2:
        return None
    memory = float(2 * likeness[:forgotten].sum() - 1)
    # The parabola took three of the independent samples with it.
    return Noise(spread / float(np.sqrt(1 - 3 * memory / count)), memory)


def noise_level(trace: Trace) -> float:
    """The standard deviation of the white noise, and at least that of the converter's rounding.

    Differences take fast swings for noise, and the spectrum's floor takes steps for noise. Each can
    only err upwards, so the lower of the two is used.
    """
    known = trace.valid()
    if known.values.size < FEWEST_SAMPLES or not np.ptp(known.values):
        return 0.0
    middle = max(0, (known.values.size - ENOUGH_SAMPLES) // 2)
    time, values = (array[middle : middle + ENOUGH_SAMPLES] for array in (known.time, known.values))
    return white_noise(time, values, known.is_even, float(np.ptp(known.values)))


def white_noise(time: Floats, values: Floats, even: bool, span: float) -> float:
    """As `noise_level`, from a stretch of a record whose range is `span`."""
    noise = _from_differences(time, values)
    if even:
        floor = _from_spectrum(values)
        noise = floor if floor < 0.8 * noise else noise
    return max(noise, resolution(values) / np.sqrt(12), NUMERICAL_FLOOR * span)


def resolution(values: Floats) -> float:
    """The converter's step, where the values show one; otherwise about zero."""
    steps = np.diff(np.unique(values))
    return float(steps.min()) if steps.size >= 16 else 0.0


def reading_step(values: Floats) -> float:
    """The largest step that all the values are whole multiples of, as hand readings are; or zero."""
    steps = np.diff(np.unique(values))
    steps = steps[steps > NUMERICAL_FLOOR * np.abs(values).max()]
    for parts in range(1, 51 if steps.size > 1 else 1):
        multiples = steps / steps.min() * parts
        if np.abs(multiples - np.rint(multiples)).max() < 1e-4:
            return float(steps.min() / parts)
    return 0.0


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
    # Welch's mean. SciPy's own takes the trend out of one segment at a time, which is many times slower.
    segments = sliding_window_view(values, length)[:: length - length // 2]
    power = signal.periodogram(segments, window="blackmanharris", detrend="linear")[1].mean(axis=0)
    return float(np.sqrt(np.median(power[1:-1]) / 2))
