"""The mains hum of a long record, fitted window by window on the means of a few samples each."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from analysis.results import Floats
from analysis.signal.hum import (
    HARMONICS,
    MAINS,
    SEGMENT_SECONDS,
    SHORTEST_SECONDS,
    Tone,
    add_segments,
    hum_tones,
    segment_edges,
)
from analysis.signal.piecewise.pieces import FILLED, NeedsWhole, Piece, joined, on_grid, windows
from analysis.signal.piecewise.record import LongRecord
from analysis.signal.trace import Trace

# Samples are averaged down to no fewer than so many in a cycle of the mains.
SAMPLES_A_CYCLE = 70
# A line is sought throughout only if it has this share of its band's power in one of three probes.
PROBE_SECONDS, LIKELY = 3 * SEGMENT_SECONDS, 0.5
# A window reaches past its core by the longest segment, and by the time that the band filter needs to settle.
MARGIN_SECONDS, WIDEST_MARGIN = 1.5 * SEGMENT_SECONDS + 1, 2**18


def find_tones(record: LongRecord, mains: float | None) -> list[Tone]:
    """As `hum.find_hum`: the fundamental and its steady harmonics, or nothing."""
    start, end = record.timing.start, record.timing.end
    if end - start < SHORTEST_SECONDS:
        return []
    record.require_grid(start, end)
    size = max(int(1 / (record.timing.step * SAMPLES_A_CYCLE * (mains or max(MAINS)))), 1)
    if (margin := math.ceil(MARGIN_SECONDS / (size * record.timing.step))) > WIDEST_MARGIN:
        raise NeedsWhole(f"Hum at {mains:g} Hz is too fast to be fitted in pieces.")
    tones = {nominal: Tone(nominal) for nominal in _likely(record, size, mains)}
    edges = segment_edges(start, end, end - start)
    for window, core in windows(_averaged(record, size, start, end), margin) if tones else ():
        first = edges.searchsorted(window.time[core.start]) if core.start else 0
        last = edges.searchsorted(window.time[core.stop]) if core.stop < window.size else edges.size
        for tone in tones.values() if _is_usable(window) else ():
            add_segments(tone, _grid(window), partial(_given, edges[first : last + 1]))
    return hum_tones(lambda nominal: _restored(tones.get(nominal, Tone(nominal)), size, record.timing.step), mains)


def _given(edges: Floats, _: float) -> Floats:
    return edges


def _likely(record: LongRecord, size: int, mains: float | None) -> list[float]:
    start, end = record.timing.start, record.timing.end
    middle = record.times[len(record.times) // 2]
    firsts = dict.fromkeys(max(first, start) for first in (start, middle, end - PROBE_SECONDS))
    probes = [joined(_averaged(record, size, first, first + PROBE_SECONDS)) for first in firsts]
    grids = [_grid(probe) for probe in probes if _is_usable(probe)]

    def shows(nominal: float) -> bool:
        tones = (add_segments(Tone(nominal), own, partial(segment_edges, *own.time[[0, -1]])) for own in grids)
        return any(tone.segments and np.median(tone.explained) > LIKELY for tone in tones)

    bases = [mains] if mains else list(filter(shows, MAINS))
    return bases + [n * base for base in bases for n in HARMONICS if shows(n * base)]


def _averaged(record: LongRecord, size: int, start: float, end: float) -> Iterator[Piece]:
    """On an even grid. A mean counts as `FILLED` if most of its samples are."""
    grid = on_grid(record.read(start, end), record.timing.step, record.timing.is_even)
    for window, _ in windows(grid, 0, size * math.ceil(2**17 / size)):
        if count := window.size // size * size:
            time, values, lost = (
                own[:count].reshape(-1, size).mean(axis=1) for own in (window.time, window.values, window.has(FILLED))
            )
            yield Piece(time, values, ((lost > 0.5) * FILLED).astype(np.uint8))


def _is_usable(piece: Piece) -> bool:
    return int(np.count_nonzero(~piece.has(FILLED))) > 8


def _grid(piece: Piece) -> Trace:
    return Trace(piece.time, np.where(piece.has(FILLED), np.nan, piece.values))


def _restored(tone: Tone, size: int, step: float) -> Tone:
    """With what the mean of `size` samples took from the line."""
    gain = float(np.sinc(tone.nominal * step * size) / np.sinc(tone.nominal * step))
    segments = [(start, end, offset, amplitude / gain) for start, end, offset, amplitude in tone.segments]
    return Tone(tone.nominal, segments, [own / gain for own in tone.sizes], tone.explained, tone.seconds)
