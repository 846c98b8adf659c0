"""A channel read in pieces: how long it is, and how far an analysis of it has come."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate

from analysis.results import Floats
from analysis.signal.history import in_pieces
from analysis.signal.trace import Trace
from daq.analyses.source import Source

# Up to this share, progress is in step with the reading. It then slows, in case more is read than was planned.
PLANNED = 0.9
Report = Callable[[float], None]


def pieces_of(source: Source, channel: str, start: float, end: float) -> Iterator[Trace]:
    return (
        source.read_pieces(channel, start, end) if source.read_pieces else in_pieces(source.read(channel, start, end))
    )


def is_longer(source: Source, channel: str, window: tuple[float, float], most: int) -> bool:
    """Whether the window has more than `most` samples. No more than that are read, and of a run only the times."""
    return any(count > most for count in accumulate(time.size for time in _times(source, channel, *window)))


def extent(source: Source, channel: str) -> tuple[float, float] | None:
    """The times of the channel's first and last sample."""
    if source.run and not source.run.manifest.in_journal(stream := source.run.stream_of(channel)):
        return None if stream.start is None or stream.end is None else (stream.start, stream.end)
    ends = [time[[0, -1]].tolist() for time in _times(source, channel, -math.inf, math.inf) if time.size]
    return (ends[0][0], ends[-1][1]) if ends else None


def _times(source: Source, channel: str, start: float, end: float) -> Iterator[Floats]:
    if source.run is None:
        return (piece.time for piece in pieces_of(source, channel, start, end))
    return (piece["time"] for piece in source.run.pieces(source.run.stream_of(channel), [], start, end))


class Progress:
    """Tells `report` the share that is done, of so many `readings` of a channel's window."""

    def __init__(
        self, source: Source, channel: str, window: tuple[float, float], readings: int, report: Report | None
    ) -> None:
        first, last = (report and extent(source, channel)) or (0.0, 0.0)
        self._planned = readings * (min(last, window[1]) - max(first, window[0]))
        self._report, self._seconds = report, 0.0

    def follow(self, pieces: Iterable[Trace]) -> Iterator[Trace]:
        last = None
        for piece in pieces:
            if self._report and self._planned > 0 and piece.time.size:
                self._seconds += float(piece.time[-1] - (piece.time[0] if last is None else last))
                last, share = piece.time[-1], self._seconds / self._planned
                self._report(share if share < PLANNED else 1 - (1 - PLANNED) ** 2 / (share + 1 - 2 * PLANNED))
            yield piece
