"""What is done to a record before it is measured, and what is said about it."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from analysis.inputs import Inputs
from analysis.results import AnalysisError, Mask
from analysis.signal.defects import clipped_top, hole_warnings
from analysis.signal.events import active_span, outline
from analysis.signal.filters import zero_phase
from analysis.signal.hum import find_hum
from analysis.signal.noise import FEWEST_SAMPLES, Noise, find_noise, noise_reach
from analysis.signal.trace import Trace, require_samples

# If no more than this share of the record is left without a 50 or 60 Hz line, the line is the signal.
LEAST_LEFT = 0.02
HumSetting = Annotated[Literal["auto", "off"] | Annotated[float, Field(gt=0)], "Hz"]


class Conditioning(Inputs):
    """Settings that every method and experiment takes."""

    hum: HumSetting = Field("auto", description="mains frequency to subtract; auto takes out a steady 50 or 60 Hz line")
    lowpass: Annotated[float | None, "Hz"] = Field(None, gt=0, description="corner of a zero-phase filter")
    highpass: Annotated[float | None, "Hz"] = Field(None, gt=0, description="corner of a zero-phase filter")
    baseline: Literal["keep", "offset", "drift"] = Field(
        "keep", description="subtract the lead-in's level, or the line through the lead-in and the tail"
    )


@dataclass(frozen=True)
class Conditioned:
    """`noise` is that before any filter: averages of filtered samples are no better than that."""

    trace: Trace
    noise: Noise
    clipped_high: Mask
    clipped_low: Mask
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def condition(trace: Trace, settings: Conditioning, least_samples: int) -> Conditioned:
    require_samples(trace, least_samples)
    if settings.lowpass and settings.highpass and settings.highpass >= settings.lowpass:
        raise AnalysisError("highpass must be below lowpass, or nothing passes.")
    trace = trace.with_values(np.where(np.isfinite(trace.values), trace.values, np.nan))
    warnings, notes = hole_warnings(trace), []
    high, low = clipped_top(trace.values), clipped_top(-trace.values)
    for side, clipped in (("highest", high), ("lowest", low)):
        if clipped.any():
            warnings.append(
                f"The signal looks clipped: {clipped.sum()} samples sit at its {side} value, "
                f"{trace.values[clipped][0]:.6g}, the first at {trace.time[clipped][0]:.6g} s."
            )
    if not trace.is_even:
        notes.append("The sampling is uneven. Fits use the true times; filters and spectra an even grid.")
    if trace.valid().values.size < FEWEST_SAMPLES:
        warnings.append("The record is too short to tell noise from signal; values are taken as they stand.")
    elif settings.hum != "off":
        trace, said = _without_hum(trace, None if settings.hum == "auto" else settings.hum)
        notes += said
    noise = find_noise(trace.with_values(np.where(high | low, np.nan, trace.values)))
    if settings.baseline != "keep":
        trace = _without_baseline(trace, noise, drift=settings.baseline == "drift")
        notes.append(f"The baseline's {settings.baseline} is subtracted.")
    if settings.highpass:
        trace = zero_phase(trace, "highpass", settings.highpass)
        notes.append(f"A zero-phase high-pass filter at {settings.highpass:g} Hz is applied.")
    if settings.lowpass:
        before, trace = trace, zero_phase(trace, "lowpass", settings.lowpass)
        notes.append(f"A zero-phase low-pass filter at {settings.lowpass:g} Hz is applied.")
        if np.nanstd(before.values - trace.values) > max(2 * noise.sd, 0.2 * np.nanstd(before.values)):
            warnings.append("The low-pass filter takes out signal as well as noise, so peaks are changed.")
    return Conditioned(trace, noise, high, low, tuple(warnings), tuple(notes))


def _without_hum(trace: Trace, mains: float | None) -> tuple[Trace, list[str]]:
    hum = find_hum(trace, mains)
    if hum is None and mains:
        raise AnalysisError(f"Hum at {mains:g} Hz cannot be fitted: the record is too short or too slow.")
    spread = np.nanmax(trace.values) - np.nanmin(trace.values)
    if hum is None or hum.amplitude < 1e-6 * spread:
        return trace, []
    cleaned = trace.values - hum.wave
    line = f"{hum.frequency:.2f} Hz, amplitude {hum.amplitude:.3g} {trace.unit or ''}".rstrip()
    mere_noise = 2 * noise_reach(cleaned.size) * find_noise(trace).sd
    if not mains and np.nanmax(cleaned) - np.nanmin(cleaned) < mere_noise + LEAST_LEFT * spread:
        return trace, [f"The signal is nothing but a steady line at {line}. If that is mains hum, set hum."]
    return trace.with_values(cleaned), [f"Mains hum is subtracted: {line}."]


def _without_baseline(trace: Trace, noise: Noise, drift: bool) -> Trace:
    known = trace.valid()
    count = known.values.size
    first, last = active_span(outline(known.values, noise)) or (count, count)
    lead, tail = np.arange(int(0.9 * first)), np.arange(count - int(0.5 * (count - 1 - last)), count)
    if lead.size < 8:
        raise AnalysisError("The record has no quiet lead-in to take the baseline from. Try highpass.")
    if not drift:
        return trace.with_values(trace.values - known.values[lead].mean())
    time = known.time - known.time[0]
    line = np.polyfit(time[lead], known.values[lead], 1)
    # The tail belongs to the baseline only if the signal came back to it.
    if tail.size and abs(np.mean(known.values[tail] - np.polyval(line, time[tail]))) < 0.1 * np.ptp(known.values):
        line = np.polyfit(time[np.r_[lead, tail]], known.values[np.r_[lead, tail]], 1)
    return trace.with_values(trace.values - np.polyval(line, trace.time - known.time[0]))
