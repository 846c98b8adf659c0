"""The lines of a long record: where Welch's mean suggests them, and what a zoom there shows."""

import math

import numpy as np
from scipy import signal
from scipy.ndimage import median_filter

from analysis.results import Indices
from analysis.signal import lines as rules
from analysis.signal.lines import Line
from analysis.signal.piecewise.welch import Welch
from analysis.signal.piecewise.zoom import INNER, Band, Zoom

MOST_BANDS = 16


def likely_bins(search: Welch) -> Indices:
    """The highest bin, zero, and the bins that rise furthest above the floor, if by more than its scatter."""
    power = search.density(1.0)
    floor = median_filter(power, rules.FLOOR_BINS, mode="mirror")
    least = np.maximum(
        floor * (1 + 4 / math.sqrt(search.segments)), (rules.WEAKEST_LINE / 2) ** 2 * power[INNER:].max()
    )
    bins = signal.find_peaks(np.r_[power, 0], height=np.r_[least, 0])[0]
    centres = [int(power[1:].argmax()) + 1, 0]
    for n in bins[np.argsort(floor[bins] - power[bins])]:
        if len(centres) < MOST_BANDS and min(abs(n - own) for own in centres) > INNER / 2:
            centres.append(int(n))
    return np.array(centres)


def zoomed_lines(zoom: Zoom, search: Welch, step: float, rings_down: bool) -> list[Line]:
    """As `lines.find_lines`, in the bands around the `likely_bins` of the search."""
    density, spacing, centres = search.density(1 / step), 1 / (zoom.count * step), zoom.centres

    def band_of(n: int) -> Band:
        return zoom.band(n, step, max(rules.DAMPED_FLOOR_BINS))

    highest = [float(own.amplitude[own.inner].max()) for own in map(band_of, range(centres.size))]
    # The median amplitude that noise of the search's density has in the whole transform.
    usual = np.sqrt(2 * 1.5 * math.log(2) * density * spacing)
    found: dict[int, tuple[float, Line]] = {}
    for n in np.argsort(highest)[::-1].tolist():
        band = band_of(n)
        amplitude, top = band.amplitude, int((band.amplitude * band.inner).argmax())
        floor, least = rules.floors(amplitude, rings_down, zoom.count // 2 + 1, max(highest))
        leads = not found and (n == 0 or highest[n] == max(highest))
        broad = leads and least[top] > amplitude[top] > rules.BROAD * rules.octaves_beside(usual, int(centres[n]))
        if broad or (leads and rings_down and amplitude[top] > 10 * np.median(usual)):
            least[top] = 0
        bins = rules.standing_bins(amplitude, least)
        for own in sorted(bins[band.inner[bins]].tolist(), key=lambda at: -amplitude[at]):
            if sum(size > amplitude[own] for size, _ in found.values()) >= rules.MOST_LINES:
                break
            if (place := band.first + own) in found or place < rules.FEWEST_CYCLES:
                continue
            noise = floor[own] / rules.RAYLEIGH_MEDIAN
            line = rules.refine(band.elapsed, band.weighted, band.taper, place * spacing, spacing, noise, band.shift)
            if rings_down:
                line = rules.damped(line, amplitude, own, spacing)
            elif broad and own == top:
                line = rules.centred(line, usual, int(centres[n]), 1 / (search.length * step))
            found[place] = (amplitude[own], line)
    strongest = sorted(found.values(), key=lambda own: -own[0])[: rules.MOST_LINES]
    return sorted((line for _, line in strongest), key=lambda line: -line.amplitude)
