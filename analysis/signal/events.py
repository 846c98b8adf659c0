"""Where things happen in a record: its turning points, and its quiet start and end."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import oaconvolve, savgol_coeffs

from analysis.results import Floats, Indices, Mask
from analysis.signal.noise import Noise, noise_reach, parabola
from analysis.signal.turns import Turns

WIDEST_SMOOTHING = 4097


@dataclass(frozen=True)
class Outline:
    """A signal smoothed as far as its sharpest feature allows. Noise alone never moves it by `threshold`."""

    values: Floats
    threshold: float


def outline(values: Floats, noise: Noise) -> Outline:
    """Widen a local-parabola smoother until what it takes away is anywhere more than noise."""
    reach = noise_reach(values.size)
    best = Outline(values, noise_threshold(1, noise, reach))
    for width in smoothing_widths(values.size):
        smooth = smoothed(values, width)
        if not only_noise(values - smooth, width, noise, reach):
            break
        best = Outline(smooth, noise_threshold(width, noise, reach))
    return best


def smoothing_widths(samples: int) -> list[int]:
    return [width for n in range(3, 32) if (width := 2**n + 1) <= min(samples // 8, WIDEST_SMOOTHING)]


def smoothed(values: Floats, width: int) -> Floats:
    """By a local parabola. A width of 1 leaves the values as they are."""
    if width == 1:
        return values
    middle = oaconvolve(values - values[0], savgol_coeffs(width, 2), mode="valid") + values[0]
    return np.concatenate([parabola(values[:width])[: width // 2], middle, parabola(values[-width:])[-(width // 2) :]])


def only_noise(removed: Floats, width: int, noise: Noise, reach: float, part: slice = slice(None)) -> bool:
    """Whether what a smoother has `removed` is no more than noise, anywhere in the `part`."""
    squares, span = removed**2, max(width, 32)
    allowed = 1 + 1.5 * reach * np.sqrt(2 / noise.independent(span))
    return not (
        squares[part].max() > ((reach + 0.5) * noise.sd) ** 2
        or uniform_filter1d(squares, span)[part].max() > allowed * noise.sd**2
    )


def noise_threshold(width: int, noise: Noise, reach: float) -> float:
    """What noise alone never moves the smoothed values by."""
    if width == 1:
        return 2 * reach * noise.sd
    return 2.2 * reach * noise.of_mean(1 / savgol_coeffs(width, 2)[width // 2])


def turning_points(values: Floats, threshold: float) -> Indices:
    """Alternate highs and lows, each more than `threshold` from the next.

    The first and the last are only the extremes before and after the others, not true turns.
    """
    turns = Turns(threshold)
    return np.concatenate([turns.feed(values)[0], turns.last[0]])


def active_span(shape: Outline, places: Indices | None = None, means: Floats | None = None) -> tuple[int, int] | None:
    """The first and last sample away from the level, or slow drift, that the record starts and ends on.

    With `places`, the outline has only those samples, among them the first and the last, and lines are fitted to the
    local `means` there.
    """
    values = shape.values
    band = max(shape.threshold, 0.02 * float(np.ptp(values)))
    if np.ptp(values) <= band:
        return None
    places, means = np.arange(values.size) if places is None else places, values if means is None else means
    end = int(places[-1])
    first = _quiet_length(values, places, means, band)
    last = end - _quiet_length(values[::-1], end - places[::-1], means[::-1], band)
    return min(first, last), max(first, last)


def _quiet_length(values: Floats, places: Indices, means: Floats, band: float) -> int:
    """How long the values stay near a line through their start."""

    def first_of(away: Mask) -> int:
        return int(places[away.argmax() if away.any() else -1])

    known = min(8, values.size)
    length = first_of(np.abs(values - np.median(values[:known])) > 0.75 * band)
    # Where drift took them out of the band, and no event, they stay near a line for much longer.
    while length >= 64:
        used = int(places.searchsorted(3 * length // 4))
        weights = np.sqrt(np.gradient(places[:used])) if places[used - 1] >= used else None
        line = np.polyfit(places[:used], means[:used], 1, w=weights)
        longer = first_of(np.abs(values - np.polyval(line, places)) > 0.75 * band)
        length, settled = max(longer, length), longer < 1.1 * length
        if settled:
            break
    # Where the line is most of the record's range, it is the event itself.
    moved = np.abs(values[: places.searchsorted(length) + 1] - values[0]) > band
    if abs(values[places.searchsorted(3 * length // 4)] - values[0]) > max(0.5 * np.ptp(values), band):
        return int(places[moved.argmax()])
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
