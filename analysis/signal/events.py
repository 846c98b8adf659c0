"""Where things happen in a record: its turning points, and its quiet start and end."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import oaconvolve, savgol_coeffs

from analysis.results import Floats, Indices
from analysis.signal.noise import Noise, noise_reach, parabola

WIDEST_SMOOTHING = 4097


@dataclass(frozen=True)
class Outline:
    """A signal smoothed as far as its sharpest feature allows. Noise alone never moves it by `threshold`."""

    values: Floats
    threshold: float


def outline(values: Floats, noise: Noise) -> Outline:
    """Widen a local-parabola smoother until what it takes away is anywhere more than noise."""
    reach = noise_reach(values.size)
    best = Outline(values, 2 * reach * noise.sd)
    width = 9
    while width <= min(values.size // 8, WIDEST_SMOOTHING):
        half, weights = width // 2, savgol_coeffs(width, 2)
        middle = oaconvolve(values - values[0], weights, mode="valid") + values[0]
        ends = [parabola(values[:width])[:half], parabola(values[-width:])[-half:]]
        smooth = np.concatenate([ends[0], middle, ends[1]])
        removed = (values - smooth) ** 2
        span = max(width, 32)
        allowed = 1 + 1.5 * reach * np.sqrt(2 / noise.independent(span))
        if (
            removed.max() > ((reach + 0.5) * noise.sd) ** 2
            or uniform_filter1d(removed, span).max() > allowed * noise.sd**2
        ):
            break
        best = Outline(smooth, 2.2 * reach * noise.of_mean(1 / weights[half]))
        width = 2 * width - 1
    return best


def turning_points(values: Floats, threshold: float) -> Indices:
    """Alternate highs and lows, each more than `threshold` from the next.

    The first and the last are only the extremes before and after the others, not true turns.
    """
    rises = np.diff(values) > 0
    candidates = np.r_[0, np.flatnonzero(rises[1:] != rises[:-1]) + 1, values.size - 1]
    levels = values[candidates].tolist()
    found: list[int] = []
    low = high = direction = 0
    for n, level in enumerate(levels):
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
    if found:
        found.append(high if direction > 0 else low)
    return np.asarray(candidates[found], dtype=np.intp)


def active_span(shape: Outline) -> tuple[int, int] | None:
    """The first and last sample away from the level, or slow drift, that the record starts and ends on."""
    values = shape.values
    band = max(shape.threshold, 0.02 * float(np.ptp(values)))
    if np.ptp(values) <= band:
        return None
    first, last = _quiet_length(values, band), values.size - 1 - _quiet_length(values[::-1], band)
    return min(first, last), max(first, last)


def _quiet_length(values: Floats, band: float) -> int:
    """How long the values stay near a line through their start."""
    known = min(8, values.size)
    away = np.abs(values - np.median(values[:known])) > 0.75 * band
    length = int(away.argmax()) if away.any() else values.size - 1
    # Where drift took them out of the band, and no event, they stay near a line for much longer.
    while length >= 64:
        used = 3 * length // 4
        line = np.polyfit(np.arange(used), values[:used], 1)
        away = np.abs(values - np.polyval(line, np.arange(values.size))) > 0.75 * band
        longer = int(away.argmax()) if away.any() else values.size - 1
        length, settled = max(longer, length), longer < 1.1 * length
        if settled:
            break
    # Where the line is most of the record's range, it is the event itself.
    moved = np.abs(values[: length + 1] - values[0]) > band
    if abs(values[max(3 * length // 4, 0)] - values[0]) > max(0.5 * np.ptp(values), band):
        return int(moved.argmax())
    return length if length > known else 0


@dataclass(frozen=True)
class Ringing:
    """The strongest swings: from a turning point in them to the last that stands out of the noise."""

    start: float
    end: float
    period: float
    swing: float
    decays: bool


def find_ringing(time: Floats, shape: Outline) -> Ringing | None:
    """None if the record never swings to and fro. A step or a drift has no swing back, so is passed over."""
    turns = turning_points(shape.values, shape.threshold)
    if turns.size < 4:
        return None
    swings = np.abs(np.diff(shape.values[turns]))
    sizes, moments = np.minimum(swings[:-1], swings[1:]), time[turns[1:-1]]
    # A lone pulse or hold may be larger than the ringing, but has no second turn of its own size.
    lasting = np.minimum(sizes[:-1], 4 * sizes[1:])
    first = int(np.argmax(lasting >= 0.8 * lasting.max()))
    period = 2 * float(np.median(np.diff(moments[first : first + 6])))
    pauses = np.diff(moments[first:]) > np.maximum(moments[first:-1] - moments[first], 4 * period)
    last = first + (int(pauses.argmax()) if pauses.any() else pauses.size)
    # A forced vibration may come first: the free decay starts where the swings begin to fall.
    fallen = np.flatnonzero(sizes[first : last + 1] < 0.5 * sizes[first])
    decays = bool(fallen.size and (fallen[0] <= 2 or last - first - fallen[0] >= 3))
    if decays:
        first += int(np.flatnonzero(sizes[first : first + fallen[0]] >= 0.9 * sizes[first])[-1])
    return Ringing(float(moments[first]), float(moments[last]), period, float(sizes[first]), decays)
