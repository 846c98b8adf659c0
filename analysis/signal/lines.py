"""The lines of an amplitude spectrum: which stand out of its floor, and where they lie between its bins."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.ndimage import median_filter
from scipy.optimize import minimize_scalar

from analysis.results import Floats, Indices

FEWEST_CYCLES = 3
MOST_LINES = 10
FLOOR_BINS = 61
DAMPED_FLOOR_BINS = (80, 240)
WEAKEST_LINE = 1e-4
# A broad peak is so many times the median of the octaves beside it.
BROAD = 8
# The median of Rayleigh amplitudes, over the standard deviation of their real parts.
RAYLEIGH_MEDIAN = np.sqrt(2 * np.log(2))


@dataclass(frozen=True)
class Line:
    frequency: float
    frequency_uncertainty: float
    amplitude: float
    amplitude_uncertainty: float


def find_lines(elapsed: Floats, weighted: Floats, taper: Floats, amplitude: Floats, rings_down: bool) -> list[Line]:
    """Peaks of the spectrum that stand out of the floor beside them, strongest first."""
    floor, least = floors(amplitude, rings_down, amplitude.size, amplitude.max())
    # A broad peak lifts the floor beside it, so the highest is judged against the octaves on either side too.
    top = int(amplitude.argmax())
    broad = amplitude[top] < least[top] and amplitude[top] > BROAD * octaves_beside(amplitude, top)
    if broad or (rings_down and amplitude[top] > 10 * np.median(amplitude)):
        least[top] = 0
    bins = standing_bins(amplitude, least)
    bins = bins[bins >= FEWEST_CYCLES]
    spacing = 1 / (elapsed[1] * elapsed.size)
    lines = []
    for n in bins[np.argsort(-amplitude[bins])[:MOST_LINES]]:
        line = refine(elapsed, weighted, taper, n * spacing, spacing, floor[n] / RAYLEIGH_MEDIAN)
        if rings_down:
            line = damped(line, amplitude, n, spacing)
        elif broad and n == top:
            line = centred(line, amplitude, top, spacing)
        lines.append(line)
    return sorted(lines, key=lambda line: -line.amplitude)


def floors(amplitude: Floats, rings_down: bool, bins: int, strongest: float) -> tuple[Floats, Floats]:
    """The floor, and the least amplitude of a line, in a spectrum of so many `bins` or in a band of it."""
    floor = median_filter(amplitude, min(FLOOR_BINS, amplitude.size // 2 * 2 - 1), mode="mirror")
    lowest = floor.copy()
    # Damped modes are wide, and smooth; their floor lies further out.
    for half in DAMPED_FLOOR_BINS if rings_down else ():
        lowest[half:] = np.minimum(lowest, median_filter(amplitude, 2 * half + 1, mode="mirror"))[half:]
    # The floor is the median of Rayleigh amplitudes; noise passes k floors with probability 2^-(k²).
    return floor, np.maximum(np.sqrt(np.log2(bins) + 24) * lowest, WEAKEST_LINE * strongest)


def standing_bins(amplitude: Floats, least: Floats) -> Indices:
    bins, found = signal.find_peaks(amplitude, height=least, prominence=0, wlen=2 * FLOOR_BINS)
    return np.asarray(bins[found["prominences"] > 0.5 * amplitude[bins]])


def octaves_beside(amplitude: Floats, top: int) -> float:
    """The higher of their medians, or infinity if the spectrum lacks one."""
    sides = amplitude[top // 4 : top // 2], amplitude[2 * top : 4 * top]
    return max(float(np.median(side)) if side.size else np.inf for side in sides)


def damped(line: Line, amplitude: Floats, top: int, spacing: float) -> Line:
    """The image at the negative frequency pulls a broad peak aside."""
    half_width = spacing * float(signal.peak_widths(amplitude, [top])[0][0]) / 2
    spread = float(np.hypot(line.frequency_uncertainty, half_width**2 / (4 * line.frequency)))
    return replace(line, frequency_uncertainty=spread)


def centred(line: Line, amplitude: Floats, top: int, spacing: float) -> Line:
    """Repeated blows or random forcing break a broad peak into teeth; its centre means more than any."""
    (strong,) = np.nonzero(amplitude[top // 2 : 2 * top] > amplitude[top] / 2)
    power, frequencies = amplitude[top // 2 + strong] ** 2, (top // 2 + strong) * spacing
    centre = np.average(frequencies, weights=power)
    spread = float(np.sqrt(np.average((frequencies - centre) ** 2, weights=power) + spacing**2 / 12))
    return replace(line, frequency=float(centre), frequency_uncertainty=spread)


def refine(
    elapsed: Floats,
    weighted: NDArray[Any],
    taper: Floats,
    near: float,
    spacing: float,
    noise: float,
    shift: float = 0.0,
) -> Line:
    """The top of the continuous spectrum between the bins. `noise` is that of a bin's real part.

    `weighted` is the tapered record, moved down in frequency by `shift`.
    """

    def moments(frequency: float, count: int) -> list[complex]:
        turned = 2 * weighted * np.exp(-2j * np.pi * (frequency - shift) * elapsed)
        return [complex(turned @ elapsed**n if n else turned.sum()) for n in range(count)]

    found = minimize_scalar(
        lambda bins: -abs(moments(near + bins * spacing, 1)[0]),
        bounds=(-1, 1),
        method="bounded",
        options={"xatol": 1e-6},
    )
    frequency = near + float(found.x) * spacing
    total, first, second = moments(frequency, 3)
    centre = (first / total).real
    curvature = abs((second / total).real - centre**2) * abs(total)
    lever = np.sqrt(taper**2 @ (elapsed - centre) ** 2 / (taper @ taper))
    spread = max(float(noise * lever / curvature / (2 * np.pi)), 1e-6 * spacing)
    return Line(frequency, min(spread, frequency), abs(total), float(noise))
