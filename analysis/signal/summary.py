"""The `summary` method."""

import numpy as np
from pydantic import Field

from analysis.results import Floats, Marks, Quantity, Result
from analysis.signal.conditioning import Conditioning, HumSetting, condition
from analysis.signal.events import active_span, outline
from analysis.signal.peaks import find_peaks, highest, peak_quantity
from analysis.signal.trace import HOLE_STEPS, Trace
from analysis.signal.uncertainty import Scale, quantity

RIVAL_PEAKS = 200


class AsRecorded(Conditioning):
    """Settings of the methods that show the record as it is, hum included, unless told otherwise."""

    hum: HumSetting = Field("off", description=Conditioning.model_fields["hum"].description)


def summarise(trace: Trace, settings: AsRecorded) -> Result:
    """`min` and `max` are samples, noise and all; `peak` is the highest level with the noise taken out."""
    record = condition(trace, settings, least_samples=2)
    known, noise, unit = record.trace.valid(), record.noise.sd, trace.unit
    time, values = known.time, known.values
    weights = _time_shares(known)
    mean = float(weights @ values)
    spread, rms = (float(np.sqrt(weights @ (values - about) ** 2)) for about in (mean, 0.0))
    averaged = record.noise.of_mean(1 / float(weights @ weights))
    low, high = float(np.nanmin(record.trace.values)), float(np.nanmax(record.trace.values))
    scale = Scale(trace)
    results = {
        "mean": quantity(scale.level(mean, averaged), unit),
        "sd": quantity(scale.swing(spread, averaged, mean), unit),
        "rms": Quantity(rms, unit, float(scale.level(np.copysign(rms, mean), averaged).u)),
        "min": quantity(scale.level(low, noise), unit),
        "max": quantity(scale.level(high, noise), unit),
        "peak_to_peak": quantity(scale.swing(high - low, np.sqrt(2) * noise, low), unit),
        "noise": Quantity(noise, unit, averaged) if noise else Quantity(None, unit),
        "samples": Quantity(trace.values.size),
        "missing": Quantity(int((~np.isfinite(trace.values)).sum())),
        "duration": Quantity(float(trace.time[-1] - trace.time[0]), "s"),
        "rate": Quantity(1 / trace.step if trace.is_even else None, "Hz"),
    }
    warnings = [*record.warnings, *scale.warnings(low, high)]
    points = {}
    if low == high:
        warnings.append("The signal is constant. A live sensor shows some noise: check it.")
    elif span := active_span(outline(values, record.noise)):
        results["event_start"], results["event_end"] = (Quantity(float(time[n]), "s") for n in span)
        if peaks := find_peaks(record, most=RIVAL_PEAKS):
            top = highest(peaks)
            results["peak"] = peak_quantity(top, scale, unit)
            points[top.label] = (top.crest.time, top.crest.value)
            warnings += top.warning()
    return Result(results, {}, tuple(warnings), record.notes, Marks(unit, None, points, {"mean": mean}))


def _time_shares(known: Trace) -> Floats:
    """Uneven samples count by the time that they stand for; holes count for nothing."""
    if known.is_even:
        return np.full(known.values.size, 1 / known.values.size)
    steps = np.minimum(np.diff(known.time), HOLE_STEPS * known.step)
    return np.asarray((np.r_[0, steps] + np.r_[steps, 0]) / (2 * steps.sum()))
