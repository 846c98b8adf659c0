"""Finding a lift in a record of rope force. Nothing here knows the stand's parameters."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.results import AnalysisError, Floats, Mask
from analysis.signal.conditioning import Conditioned
from analysis.signal.defects import holes, stretches, without_glitches
from analysis.signal.events import Outline, find_ringing, outline, turning_points
from analysis.signal.peaks import Peak, find_peaks, highest
from analysis.signal.trace import Trace

# A swing smaller than this share of the record's largest is not the lift.
LEAST_SWING = 0.05
LONGEST_LEAD = 2.0
# Before a pickup, a force up to this share of the weight is a shifted zero; more is a taut rope.
LARGEST_ZERO_SHIFT = 0.15
NO_LIFT = "No lift is found: the force never rises to a peak and swings back"


@dataclass(frozen=True)
class Lift:
    """`lead` is the force before the lift with its noise, if the record shows it. Times are in seconds.

    `swings` holds the samples from which the rope rings freely, and `period` is a first guess.
    """

    kind: Literal["from-weight", "pickup"]
    lead: tuple[float, float] | None
    onset: float
    peak: Peak
    period: float
    swings: Trace
    went_slack: bool
    warnings: tuple[str, ...]


def find_lift(record: Conditioned) -> Lift:
    trace, warnings = without_glitches(record.trace, record.noise.sd)
    record = replace(record, trace=trace)
    known = record.trace.valid()
    time, shape = known.time, outline(known.values, record.noise)
    ringing = find_ringing(time, shape)
    if ringing is None:
        raise AnalysisError(f"{NO_LIFT}. Check the channel, and that the record holds two swings or more.")
    period = ringing.period
    trough, top = _first_swing(time, shape, period, LEAST_SWING * ringing.swing)
    rise = shape.values[trough : top + 1] - shape.values[trough]
    band = max(shape.threshold, 0.01 * rise[-1])
    onset = trough + int(np.flatnonzero(rise <= min(band, rise[-1] / 2))[-1])
    lead = _lead_level(known, shape, onset, band, period)
    if lead is None:
        warnings.append("The record shows no rest before the lift, so the first peak may be missing from it.")
    before = lead[0] if lead else float(shape.values[trough])
    after = float(np.mean(known.between(time[top], time[top] + 3 * period).values))
    hanging = before > after / 2

    first_swings = record.trace.time <= time[top] + 2.5 * period
    peak = _highest_peak(record, first_swings & (record.trace.time >= time[onset] - period / 2))
    starts, ends = holes(record.trace)
    if ((ends - starts > period / 8) & (ends > time[onset]) & (starts < time[top] + period / 4)).any():
        peak = peak if peak.is_bound else replace(peak, flaw="missing")
    if (later := shape.values[top:]).max() > peak.crest.value + max(shape.threshold, 0.01 * rise[-1]):
        warnings.append(
            f"The force reaches {later.max():.5g} N at {time[top + later.argmax()]:.5g} s, above the peak "
            "of this lift. To analyse that event, choose it with --from and --to."
        )

    zero = 0.0 if hanging else min(before, LARGEST_ZERO_SHIFT * after)
    taut = _taut_again(time[top:], shape.values[top:] < zero + max(shape.threshold, 0.015 * after), period)
    start = time[top] - (0.45 if hanging else 0.2) * period if taut is None else taut + period / 10
    unclipped = record.trace.with_values(np.where(record.clipped_high, np.nan, record.trace.values))
    return Lift(
        kind="from-weight" if hanging else "pickup",
        lead=lead,
        onset=float(time[onset]),
        peak=peak,
        period=period,
        swings=unclipped.between(max(start, time[onset]), np.inf).valid(),
        went_slack=taut is not None,
        warnings=tuple(warnings),
    )


def _first_swing(time: Floats, shape: Outline, period: float, least: float) -> tuple[int, int]:
    """The trough and the top of the first brief peak. A calibration line or a weighing is a long hold."""
    turns = turning_points(shape.values, max(shape.threshold, least))
    for trough, top, after in zip(turns, turns[1:], turns[2:], strict=False):
        depth = shape.values[top] - max(shape.values[trough], shape.values[after])
        if depth > 0:
            high = time[trough:after][shape.values[trough:after] > shape.values[top] - depth / 4]
            if high[-1] - high[0] < 1.5 * period and time[after] - time[top] > period / 8:
                return int(trough), int(top)
    raise AnalysisError(f"{NO_LIFT}.")


def _lead_level(known: Trace, shape: Outline, onset: int, band: float, period: float) -> tuple[float, float] | None:
    """The mean of the quiet stretch that ends a little before the onset, and its uncertainty."""
    moment = known.time[onset]
    start, end = np.searchsorted(known.time, [moment - LONGEST_LEAD, moment - period / 4])
    away = np.flatnonzero(np.abs(shape.values[start:end] - shape.values[onset]) > 2 * band)
    if away.size:
        start += away[-1] + 1 + (end - start - away[-1]) // 4
    if end - start < 8 or known.time[end - 1] - known.time[start] < period / 4:
        return None
    values = known.values[start:end]
    # The scatter of eight parts also holds drift and a slight sway, which that of the samples hides.
    parts = np.array([part.mean() for part in np.array_split(values, 8)])
    return float(values.mean()), float(max(values.std() / np.sqrt(values.size), parts.std(ddof=1) / np.sqrt(8)))


def _highest_peak(record: Conditioned, chosen: Mask) -> Peak:
    trace = replace(record.trace, time=record.trace.time[chosen], values=record.trace.values[chosen])
    peaks = find_peaks(replace(record, trace=trace, clipped_high=record.clipped_high[chosen]))
    if not (inner := [peak for peak in peaks if peak.flaw != "edge"]):
        raise AnalysisError(f"{NO_LIFT}.")
    return highest(inner)


def _taut_again(time: Floats, slack: Mask, period: float) -> float | None:
    """The end of the last bounce, if the rope went slack after the first peak."""
    taut = None
    for start, end in zip(*stretches(slack), strict=True):
        if time[start] - (time[0] if taut is None else taut) > 1.5 * period:
            break
        taut = float(time[end - 1])
    return taut
