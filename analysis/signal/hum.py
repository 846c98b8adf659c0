"""Mains hum, found and subtracted as steady sine waves. Unlike a notch, this does not ring at a step."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from operator import itemgetter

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


@dataclass
class Tone:
    """One line near `nominal`. A segment is its start and end, its offset in Hz, and its complex amplitude.

    `sizes` are the amplitudes in the segments' halves, and `explained` the line's share of its band's power in each.
    `seconds` is how much of the record they rest on.
    """

    nominal: float
    segments: list[tuple[float, float, float, complex]] = field(default_factory=list)
    sizes: list[float] = field(default_factory=list)
    explained: list[float] = field(default_factory=list)
    seconds: float = 0.0

    @property
    def frequency(self) -> float:
        return self.nominal + float(np.median([segment[2] for segment in self.segments]))

    @property
    def amplitude(self) -> float:
        return float(np.median(self.sizes))

    @property
    def is_steady(self) -> bool:
        low, high = np.quantile(self.sizes, [0.05, 0.95])
        # On a short record, noise in so narrow a band can pass for a steady line.
        return not (np.median(self.explained) < max(0.7, 1 - self.seconds / 8) or high > 1.25 * low)

    def wave(self, time: Floats) -> Floats:
        wave = np.zeros(time.size)
        first = bisect_right(self.segments, time[0], key=itemgetter(1))
        last = bisect_right(self.segments, time[-1], key=itemgetter(0))
        for start, end, offset, amplitude in self.segments[first:last]:
            part = slice(*np.searchsorted(time, [start, end]))
            turns = self.nominal * time[part] + offset * (time[part] - start)
            wave[part] = (amplitude * np.exp(2j * np.pi * turns)).real
        return wave


def find_hum(trace: Trace, mains: float | None = None) -> Hum | None:
    """The hum at `mains`; or, with None, at 50 or 60 Hz where a line there is steady throughout."""
    grid = trace.gridded()
    if grid.time[-1] - grid.time[0] < SHORTEST_SECONDS:
        return None

    def fit(nominal: float) -> Tone:
        return add_segments(Tone(nominal), grid, partial(segment_edges, trace.time[0], trace.time[-1]))

    if not (tones := hum_tones(fit, mains)):
        return None
    return Hum(tones[0].frequency, tones[0].amplitude, hum_wave(tones, trace.time))


def hum_tones(fit: Callable[[float], Tone], mains: float | None) -> list[Tone]:
    """The fundamental and its steady harmonics, or nothing."""
    for nominal in (mains,) if mains else MAINS:
        if (tone := fit(nominal)).segments and (mains or tone.is_steady):
            return [tone, *(own for n in HARMONICS if (own := fit(n * nominal)).segments and own.is_steady)]
    return []


def hum_wave(tones: list[Tone], time: Floats) -> Floats:
    return sum((tone.wave(time) for tone in tones[1:]), tones[0].wave(time))


def segment_edges(start: float, end: float, length: float) -> Floats:
    """For a record from `start` to `end`, whose phasor has this `length` in seconds."""
    return np.linspace(start, np.nextafter(end, np.inf), max(1, round(length / SEGMENT_SECONDS)) + 1)


def add_segments(tone: Tone, grid: Trace, edges: Callable[[float], Floats]) -> Tone:
    """Fit the line between the `edges`. It gains nothing where the record is too slow or too short."""
    nominal = tone.nominal
    rate = 1 / grid.step
    half_band = min(HALF_BAND + WANDER * nominal, nominal / 2)
    if nominal + half_band >= 0.49 * rate:
        return tone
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
        return tone
    # An event splashes into every band; there the phasor says nothing of the hum.
    usable &= np.abs(phasor) <= 1.5 * np.median(np.abs(phasor[usable]))
    tone.seconds += usable.sum() * every / rate
    for start, end in pairwise(edges(moments[-1] - moments[0])):
        own = slice(*np.searchsorted(moments, [start, end]))
        t, z = moments[own][usable[own]] - start, phasor[own][usable[own]]
        if t.size < 8:
            continue
        offset = 0.0
        for reach in (WANDER * nominal, WANDER * nominal / 50):
            trials = offset + np.linspace(-reach, reach, 101)
            offset = trials[np.abs(np.exp(-2j * np.pi * np.outer(trials, t)) @ z).argmax()]
        still = z * np.exp(-2j * np.pi * offset * t)
        tone.segments.append((start, end, offset, still.mean()))
        tone.sizes += [abs(half.mean()) for half in np.array_split(still, 2)]
        tone.explained.append(abs(still.mean()) ** 2 / (np.mean(np.abs(still) ** 2) or 1.0))
    return tone
