"""Faults of a record: holes, clipping and one-sample glitches."""

import numpy as np
from scipy.ndimage import median_filter

from analysis.results import Floats, Indices, Mask
from analysis.signal.noise import NUMERICAL_FLOOR, resolution
from analysis.signal.trace import HOLE_STEPS, Trace

BRIEF_TOP = 12


def stretches(mask: Mask) -> tuple[Indices, Indices]:
    """Where each run of True starts, and one past where it ends."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def holes(trace: Trace) -> tuple[Floats, Floats]:
    """The valid times on either side of each run of missing values or of lost samples."""
    known = np.flatnonzero(np.isfinite(trace.values))
    time = trace.time[known]
    longest = (1.5 if trace.is_even else HOLE_STEPS) * trace.step
    broken = (np.diff(known) > 1) | (np.diff(time) > longest)
    return time[:-1][broken], time[1:][broken]


def hole_warnings(trace: Trace) -> list[str]:
    warnings = []
    missing = ~np.isfinite(trace.values)
    if missing.any():
        warnings.append(missing_values_warning(int(missing.sum()), missing.size, trace.time[missing][0]))
    before, after = holes(trace.with_values(np.zeros(missing.size)))
    if before.size:
        warnings.append(gaps_warning(before.size, (after - before - trace.step).sum(), before[0] + trace.step))
    return warnings


def missing_values_warning(missing: int, samples: int, first: float) -> str:
    return f"{missing} of {samples} values are missing, the first at {first:.6g} s. They are left out."


def gaps_warning(gaps: int, lost: float, first: float) -> str:
    return f"The record has {gaps} gap(s) in time, {lost:.4g} s in all, the first at {first:.6g} s."


def clipping_warning(count: int, side: str, value: float, first: float) -> str:
    return (
        f"The signal looks clipped: {count} samples sit at its {side} value, {value:.6g}, the first at {first:.6g} s."
    )


def clipped_top(values: Floats) -> Mask:
    """Samples piled up at the highest value, as no smooth top or noisy hold leaves them."""
    nothing = np.zeros(values.size, dtype=bool)
    known = values[np.isfinite(values)]
    grain = NUMERICAL_FLOOR * np.ptp(known)
    if not grain:
        return nothing
    top = values >= known.max() - grain / 2
    # A record that starts flat at its extreme starts at rest.
    top[: np.argmin(top)] = False
    if top.sum() < 3:
        return nothing
    nearest = np.sort(known[known < known.max() - grain / 2])[-50 * int(top.sum()) :]
    _, counts = np.unique(np.rint((known.max() - nearest) / grain), return_counts=True)
    starts, ends = stretches(top)
    beside = values[np.clip(np.r_[starts - 1, ends], 0, values.size - 1)]
    if is_brief(int(top.sum()), known.max() - beside, known):
        return nothing
    return top if is_piled(int(top.sum()), counts, int((ends - starts).max())) else nothing


def is_brief(count: int, drops: Floats, known: Floats) -> bool:
    """A brief top of a signal with no noise, such as an encoder's, `drops` only a few steps to its neighbours."""
    return count <= BRIEF_TOP and bool((drops <= 4.5 * resolution(known)).all())


def is_piled(count: int, below: Indices, longest: int) -> bool:
    """`count` samples are at the top, `longest` of them in a row, and so many at each level `below`.

    A rounded smooth top holds at most 2.4 times as many samples as the level below it.
    """
    piled = count > 4 * below[:5].mean() or (count > 2.5 * below[:5].max() and below.size > 5)
    return bool(piled and (longest > 2 or count > 5))


def glitches(values: Floats, noise: float) -> Mask:
    """Single samples far off both neighbours, where the signal around them is calm."""
    off = np.abs(values - median_filter(values, 3, mode="nearest"))
    # The usual step over five samples, just before and just after the two steps that a spike makes.
    usual = np.pad(median_filter(np.abs(np.diff(values, prepend=values[0])), 5), 4, mode="edge")
    return np.asarray(off > 10 * np.maximum(np.maximum(usual[1:-7], usual[8:]), noise))


def without_glitches(trace: Trace, noise: float) -> tuple[Trace, list[str]]:
    """The trace with its one-sample spikes missing, and a warning if it had any."""
    spikes = glitches(trace.bridged(), noise)
    if not spikes.any():
        return trace, []
    warning = f"{spikes.sum()} one-sample spike(s) are left out, the first at {trace.time[spikes][0]:.6g} s."
    return trace.with_values(np.where(spikes, np.nan, trace.values)), [warning]
