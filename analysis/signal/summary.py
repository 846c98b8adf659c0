"""The `summary` method."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from analysis.results import Floats, Marks, Quantity, Result
from analysis.signal.conditioning import Conditioning, HumSetting, condition
from analysis.signal.events import active_span, outline
from analysis.signal.noise import Noise
from analysis.signal.peaks import Peak, find_peaks, highest, peak_quantity
from analysis.signal.trace import HOLE_STEPS, Trace
from analysis.signal.uncertainty import Scale, quantity

RIVAL_PEAKS = 200


class AsRecorded(Conditioning):
    """Settings of the methods that show the record as it is, hum included, unless told otherwise."""

    hum: HumSetting = Field("off", description=Conditioning.model_fields["hum"].description)


@dataclass(frozen=True)
class Statistics:
    """The mean is as good as that of `averaged` samples of equal weight. `rate` is None for uneven samples."""

    mean: float
    spread: float
    rms: float
    averaged: float
    low: float
    high: float
    samples: int
    missing: int
    duration: float
    rate: float | None


def summarise(trace: Trace, settings: AsRecorded) -> Result:
    """`min` and `max` are samples, noise and all; `peak` is the highest level with the noise taken out."""
    record = condition(trace, settings, least_samples=2)
    known = record.trace.valid()
    time, values, weights = known.time, known.values, _time_shares(known)
    mean = float(weights @ values)
    spread, rms = (float(np.sqrt(weights @ (values - about) ** 2)) for about in (mean, 0.0))
    low, high = float(np.nanmin(record.trace.values)), float(np.nanmax(record.trace.values))
    counts = trace.values.size, int((~np.isfinite(trace.values)).sum())
    timing = float(trace.time[-1] - trace.time[0]), 1 / trace.step if trace.is_even else None
    found = Statistics(mean, spread, rms, 1 / float(weights @ weights), low, high, *counts, *timing)
    span = active_span(outline(values, record.noise)) if low < high else None
    event = (float(time[span[0]]), float(time[span[1]])) if span else None
    peaks = find_peaks(record, most=RIVAL_PEAKS) if span else []
    return summary_result(found, record.noise, event, peaks, trace).after(record.warnings, record.notes)


def summary_result(
    found: Statistics, noise: Noise, event: tuple[float, float] | None, peaks: list[Peak], trace: Trace
) -> Result:
    """`trace` gives the unit and the calibration."""
    scale, unit, averaged = Scale(trace), trace.unit, noise.of_mean(found.averaged)
    mean, low, high = found.mean, found.low, found.high
    results = {
        "mean": quantity(scale.level(mean, averaged), unit),
        "sd": quantity(scale.swing(found.spread, averaged, mean), unit),
        "rms": Quantity(found.rms, unit, float(scale.level(np.copysign(found.rms, mean), averaged).u)),
        "min": quantity(scale.level(low, noise.sd), unit),
        "max": quantity(scale.level(high, noise.sd), unit),
        "peak_to_peak": quantity(scale.swing(high - low, np.sqrt(2) * noise.sd, low), unit),
        "noise": Quantity(noise.sd, unit, averaged) if noise.sd else Quantity(None, unit),
        "samples": Quantity(found.samples),
        "missing": Quantity(found.missing),
        "duration": Quantity(found.duration, "s"),
        "rate": Quantity(found.rate, "Hz"),
    }
    warnings, points = scale.warnings(low, high), {}
    if low == high:
        warnings.append("The signal is constant. A live sensor shows some noise: check it.")
    if event:
        results["event_start"], results["event_end"] = (Quantity(moment, "s") for moment in event)
    if peaks:
        top = highest(peaks)
        results["peak"] = peak_quantity(top, scale, unit)
        points[top.label] = (top.crest.time, top.crest.value)
        warnings += top.warning()
    return Result(results, {}, tuple(warnings), (), Marks(unit, None, points, {"mean": mean}))


def _time_shares(known: Trace) -> Floats:
    """Uneven samples count by the time that they stand for; holes count for nothing."""
    if known.is_even:
        return np.full(known.values.size, 1 / known.values.size)
    steps = np.minimum(np.diff(known.time), HOLE_STEPS * known.step)
    return np.asarray((np.r_[0, steps] + np.r_[steps, 0]) / (2 * steps.sum()))
