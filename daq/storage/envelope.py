"""Any window of a channel as a few points, each with the lowest and highest of its samples, so no peak is hidden.

A long channel is first reduced to an outline: the extremes of each stretch of a few samples.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from analysis.results import Floats, Mask
from analysis.signal.trace import HOLE_STEPS
from daq.storage.manifest import Stream
from daq.storage.run import Run

STRETCH, MOST_STRETCHES = 128, 2**21
# The rows of an outline.
FIRST, LAST, LOW, HIGH, LACKING = range(5)


@dataclass(frozen=True)
class Envelope:
    """`time` is that of a point's first sample. A point is `missing` if any of its samples is.

    From an outline, the first point's time may be up to a stretch late. Where the window has no more samples than
    points, they are `exact`: each is one sample.
    """

    time: Floats
    low: Floats
    high: Floats
    missing: Mask
    exact: bool


def stretch_of(stream: Stream) -> int:
    return max(STRETCH, stream.samples // MOST_STRETCHES)


def make_outline(run: Run, channel: str, progress: Callable[[float], None]) -> Floats:
    """No stretch reaches across a hole in time."""
    stream, parts, done = run.stream_of(channel), [np.empty((5, 0))], 0
    for time, values in _pieces(run, channel, -np.inf, np.inf):
        steps = np.diff(time, prepend=time[0])
        holes = np.flatnonzero(steps > HOLE_STEPS * np.median(steps[:: -1 - steps.size // 1000]))
        parts.append(
            _joined(
                _singles(time, values), np.union1d(np.arange(0, time.size, stretch_of(stream)), holes).astype(np.intp)
            )
        )
        done += time.size
        progress(done / max(stream.samples, done))
    return np.hstack(parts)


def envelope(run: Run, channel: str, start: float, end: float, points: int, outline: Floats | None = None) -> Envelope:
    """The window, which is finite, and the times are on the first stream's clock."""
    clock = run.alignment(run.stream_of(channel))
    start, end = clock.to_own(start), clock.to_own(end)
    edges = np.linspace(start, end, points + 1)[:-1]
    rows, exact = None if outline is None else _from_outline(run, channel, outline, edges, end), False
    if rows is None:
        rows, count = np.empty((5, 0)), 0
        for time, values in _pieces(run, channel, start, end):
            count += time.size
            fresh = _singles(time, values)
            rows = np.hstack([rows, np.array(fresh) if count <= points else _binned(fresh, edges)])
        exact = count <= points
        rows = rows if exact else _binned(list(rows), edges)
    return Envelope(clock.to_base(rows[FIRST]), rows[LOW], rows[HIGH], rows[LACKING] > 0, exact)


def _from_outline(run: Run, channel: str, outline: Floats, edges: Floats, end: float) -> Floats | None:
    """None for a window so short that a stretch would blur it. One that the window cuts is read sample by sample."""
    first, stop = int(outline[FIRST].searchsorted(edges[0])), int(outline[LAST].searchsorted(end, "right"))
    if stop - first < 2 * edges.size:
        return None
    rows = _binned(list(outline[:, first:stop]), edges)
    parts = [rows]
    if first and outline[LAST, first - 1] >= edges[0] and _adds(outline[:, first - 1], rows[:, 0]):
        parts[:0] = [np.array(_singles(*own)) for own in _pieces(run, channel, edges[0], outline[LAST, first - 1])]
    if stop < outline.shape[1] and outline[FIRST, stop] <= end and _adds(outline[:, stop], rows[:, -1]):
        parts += [np.array(_singles(*own)) for own in _pieces(run, channel, outline[FIRST, stop], end)]
    return _binned(list(np.hstack(parts)), edges)


def _adds(stretch: Floats, point: Floats) -> bool:
    return not (point[LOW] <= stretch[LOW] <= stretch[HIGH] <= point[HIGH] and stretch[LACKING] <= point[LACKING])


def _pieces(run: Run, channel: str, start: float, end: float) -> Iterator[tuple[Floats, Floats]]:
    """Small ones: a whole row group takes tens of megabytes, and memory that is new to the process can be slow."""
    for piece in run.pieces(run.stream_of(channel), [channel], start, end):
        yield piece["time"], piece[channel]


def _singles(time: Floats, values: Floats) -> list[Floats]:
    return [time, time, values, values, np.isnan(values).view(np.uint8)]


def _binned(rows: list[Floats], edges: Floats) -> Floats:
    starts = np.unique(rows[FIRST].searchsorted(edges))
    return _joined(rows, starts[starts < rows[FIRST].size])


def _joined(rows: list[Floats], starts: np.ndarray) -> Floats:
    ends = np.r_[starts[1:], rows[LAST].size] - 1
    joins = ((np.fmin, LOW), (np.fmax, HIGH), (np.maximum, LACKING))
    return np.array([rows[FIRST][starts], rows[LAST][ends], *(join.reduceat(rows[n], starts) for join, n in joins)])
