"""A record of any length, read in pieces: what one pass over it shows."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from analysis.signal.defects import clipped_top, glitches
from analysis.signal.noise import FEWEST_SAMPLES, noise_level
from analysis.signal.survey import Survey
from analysis.signal.trace import Trace, require_samples

# Gives the record from its start, each time that it is called.
Pieces = Callable[[], Iterable[Trace]]
PIECE = 2**18


def in_pieces(trace: Trace) -> Iterator[Trace]:
    for first in range(0, trace.time.size, PIECE):
        yield replace(trace, time=trace.time[first : first + PIECE], values=trace.values[first : first + PIECE])


@dataclass(frozen=True)
class History:
    """`outline` is the record itself; or, past a million samples, the lowest and highest of each stretch.

    `duration` is the time that valid samples cover, or None for a table with no times. `noise` is zero if it cannot
    be told from the load.
    """

    pieces: Pieces
    outline: Trace
    samples: int
    missing: int
    low: float
    high: float
    mean: float
    duration: float | None
    noise: float
    warnings: tuple[str, ...]


def survey(pieces: Pieces, timed: bool = True, recorded: Survey | None = None) -> History:
    """Refuses a record that is empty or all missing.

    Where the pieces are only the valid samples of a record, its survey as `recorded` has the holes.
    """
    seen = Survey()
    for piece in pieces():
        seen.add(piece)
    outline, whole = seen.outline, recorded or seen
    require_samples(outline, 1)
    (high, top), (depth, _) = seen.extremes[1], seen.extremes[-1]
    timing, noise = whole.timing, noise_level(top) if timed else 0.0
    gaps, warnings = timing.gaps(timing.starts_even), []
    if gaps.count and timed:
        warnings.append(
            f"The record has {gaps.count} gap(s) in time, {gaps.lost:.4g} s in all. The count lacks any cycles there."
        )
    for sign, side in ((1, "highest"), (-1, "lowest")) if timed else ():
        warnings += _flaws(seen.extremes[sign][1].valid(), sign, side, noise)
    covered = (
        (timing.end - timing.start + timing.first_step - gaps.lost) * (whole.samples - whole.missing) / whole.samples
    )
    return History(
        pieces,
        outline,
        whole.samples,
        whole.missing,
        -depth,
        high,
        min(max(seen.total / (seen.samples - seen.missing), -depth), high),
        covered if timed and covered > 0 else None,
        noise if 20 * noise < high + depth else 0.0,
        tuple(warnings),
    )


def _flaws(near: Trace, sign: int, side: str, noise: float) -> list[str]:
    """The extremes set the largest cycle, which does most of the damage."""
    if near.values.size < FEWEST_SAMPLES:
        return []
    at = int((sign * near.values).argmax())
    where = f"{near.values[at]:.6g} at {near.time[at]:.6g} s"
    if clipped_top(sign * near.values).any():
        return [f"The signal looks clipped at its {side} value, {where}. If so, the largest ranges are too small."]
    if glitches(near.values, noise)[at]:
        return [
            f"The {side} value, {where}, is a one-sample spike, and is counted. If it is a fault, use --from or --to."
        ]
    return []
