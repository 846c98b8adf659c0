"""Mains hum, found and subtracted as steady sine waves. Unlike a notch, this does not ring at a step."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import signal
from scipy.ndimage import uniform_filter1d

from analysis.results import Floats
from analysis.signal.trace import Trace

MAINS = (50.0, 60.0)
HARMONICS = (2, 3, 4, 5, 7)
# The mains may be this share off its nominal frequency, and is taken as constant for one segment.
WANDER = 0.01
SEGMENT_SECONDS = 4.0
SHORTEST_SECONDS = 0.6
HALF_BAND = 5.0
SETTLING_SECONDS = 0.15


@dataclass(frozen=True)
class Hum:
    """`wave` has a value for each sample of the trace."""

    frequency: float
    amplitude: float
    wave: Floats


def find_hum(trace: Trace, mains: float | None = None) -> Hum | None:
    """The hum at `mains`; or, with None, at 50 or 60 Hz where a line there is steady throughout."""
    grid = trace.gridded()
    if grid.time[-1] - grid.time[0] < SHORTEST_SECONDS:
        return None
    for nominal in (mains,) if mains else MAINS:
        if hum := _line(grid, trace.time, nominal, demand_steady=not mains):
            overtones = (_line(grid, trace.time, n * nominal, demand_steady=True) for n in HARMONICS)
            return Hum(hum.frequency, hum.amplitude, sum((tone.wave for tone in overtones if tone), hum.wave))
    return None


def _line(grid: Trace, time: Floats, nominal: float, demand_steady: bool) -> Hum | None:
    rate = 1 / grid.step
    half_band = min(HALF_BAND + WANDER * nominal, nominal / 2)
    if nominal + half_band >= 0.49 * rate:
        return None
    band = signal.butter(2, half_band, fs=rate, output="sos")
    # A running mean over whole mains cycles holds the level but no hum; left in, the level rings at the ends.
    values = grid.bridged()
    level = uniform_filter1d(values, round(np.ceil(nominal / 10) * rate / nominal))
    carried = (values - level) * np.exp(-2j * np.pi * nominal * grid.time)
    every = max(1, int(rate / (8 * half_band)))
    # Twice through the filter, so that swings a thousand times the hum's size stay out of its band.
    phasor = 2 * signal.sosfiltfilt(np.vstack([band, band]), carried, padlen=0)[::every]
    moments = grid.time[::every]
    usable = np.isfinite(grid.values)[::every]
    usable &= (moments > moments[0] + SETTLING_SECONDS) & (moments < moments[-1] - SETTLING_SECONDS)
    if usable.sum() < 8:
        return None
    # An event splashes into every band; there the phasor says nothing of the hum.
    usable &= np.abs(phasor) <= 1.5 * np.median(np.abs(phasor[usable]))
    count = max(1, round((moments[-1] - moments[0]) / SEGMENT_SECONDS))
    wave, offsets, sizes, explained = np.zeros(time.size), [], [], []
    for start, end in pairwise(np.linspace(time[0], np.nextafter(time[-1], np.inf), count + 1)):
        own = slice(*np.searchsorted(moments, [start, end]))
        t, z = moments[own][usable[own]] - start, phasor[own][usable[own]]
        if t.size < 8:
            continue
        offset = 0.0
        for reach in (WANDER * nominal, WANDER * nominal / 50):
            trials = offset + np.linspace(-reach, reach, 101)
            offset = trials[np.abs(np.exp(-2j * np.pi * np.outer(trials, t)) @ z).argmax()]
        still = z * np.exp(-2j * np.pi * offset * t)
        part = slice(*np.searchsorted(time, [start, end]))
        turns = nominal * time[part] + offset * (time[part] - start)
        wave[part] = (still.mean() * np.exp(2j * np.pi * turns)).real
        offsets.append(offset)
        sizes += [abs(half.mean()) for half in np.array_split(still, 2)]
        explained.append(abs(still.mean()) ** 2 / (np.mean(np.abs(still) ** 2) or 1.0))
    if not offsets:
        return None
    low, high = np.quantile(sizes, [0.05, 0.95])
    # On a short record, noise in so narrow a band can pass for a steady line.
    needed = max(0.7, 1 - usable.sum() * every / rate / 8)
    if demand_steady and (np.median(explained) < needed or high > 1.25 * low):
        return None
    return Hum(nominal + float(np.median(offsets)), float(np.median(sizes)), wave)
