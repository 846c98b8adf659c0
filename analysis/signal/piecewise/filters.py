"""Zero-phase filters on a long record: windows overlap by as much as the filter remembers."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from analysis.results import Floats
from analysis.signal.filters import Kind, both_ways, butterworth, zero_phase
from analysis.signal.piecewise.pieces import FILLED, NeedsWhole, Piece, Reader, filled, windows
from analysis.signal.piecewise.record import LongRecord
from analysis.signal.trace import Trace

# A window's edge has died away to this share where its core begins.
SETTLED = 1e-8
WIDEST_MARGIN = 2**19


def filtered(
    record: LongRecord, kind: Kind, corner: float, watch: Callable[[Floats, Floats], None] | None = None
) -> Reader:
    """As `zero_phase`. `watch` is given the values before and after the filter, each time that they are read."""
    step, even = record.timing.step, record.timing.is_even
    record.require_grid(record.timing.start, record.timing.end)
    slowest = max(np.abs(np.roots(section[3:])).max() for section in butterworth(1 / step, kind, corner))
    margin = math.ceil(math.log(SETTLED) / math.log(slowest)) * (1 if even else 2)
    if margin > WIDEST_MARGIN:
        raise NeedsWhole(f"{kind} at {corner:g} Hz takes too long to settle to be applied in pieces.")

    def read(start: float, end: float) -> Iterator[Piece]:
        pieces = filled(record.read(start - margin * step, end + margin * step), step, even)
        for window, core in windows(pieces, margin):
            own = window.take(core)
            if not (kept := ~own.has(FILLED) & (own.time >= start) & (own.time <= end)).any():
                continue
            if even or window.size < 2:
                values = both_ways(window.values, 1 / step, kind, corner)[core][kept]
            else:
                values = zero_phase(Trace(window.time, window.values), kind, corner).values[core][kept]
            if watch:
                watch(own.values[kept], values)
            yield Piece(own.time[kept], values, own.flags[kept])

    return read
