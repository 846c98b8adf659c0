"""What is done to a record before it is measured, and what is said about it."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from analysis.inputs import Inputs
from analysis.results import AnalysisError, Mask
from analysis.signal.defects import clipped_top, clipping_warning, hole_warnings
from analysis.signal.events import active_span, outline
from analysis.signal.filters import zero_phase
from analysis.signal.hum import Hum, Tone, find_hum
from analysis.signal.noise import FEWEST_SAMPLES, Noise, find_noise, noise_reach
from analysis.signal.trace import Trace, require_samples

# If no more than this share of the record is left without a 50 or 60 Hz line, the line is the signal.
LEAST_LEFT = 0.02
UNEVEN = "The sampling is uneven. Fits use the true times; filters and spectra an even grid."
TOO_SHORT = "The record is too short to tell noise from signal; values are taken as they stand."
HumSetting = Annotated[Literal["auto", "off"] | Annotated[float, Field(gt=1e-6)], "Hz"]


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
    require_passband(settings)
    trace = trace.with_values(np.where(np.isfinite(trace.values), trace.values, np.nan))
    warnings, notes = hole_warnings(trace), []
    high, low = clipped_top(trace.values), clipped_top(-trace.values)
    for side, clipped in (("highest", high), ("lowest", low)):
        if clipped.any():
            warnings.append(
                clipping_warning(int(clipped.sum()), side, trace.values[clipped][0], trace.time[clipped][0])
            )
    if not trace.is_even:
        notes.append(UNEVEN)
    if trace.valid().values.size < FEWEST_SAMPLES:
        warnings.append(TOO_SHORT)
    elif settings.hum != "off":
        trace, said = _without_hum(trace, None if settings.hum == "auto" else settings.hum)
        notes += said
    noise = find_noise(trace.with_values(np.where(high | low, np.nan, trace.values)))
    if settings.baseline != "keep":
        trace = _without_baseline(trace, noise, drift=settings.baseline == "drift")
    if settings.highpass:
        trace = zero_phase(trace, "highpass", settings.highpass)
    if settings.lowpass:
        before, trace = trace, zero_phase(trace, "lowpass", settings.lowpass)
        removed, given = (float(np.nanstd(own)) for own in (before.values - trace.values, before.values))
        warnings += lowpass_warnings(removed, given, noise)
    return Conditioned(trace, noise, high, low, tuple(warnings), (*notes, *applied(settings)))


def require_passband(settings: Conditioning) -> None:
    if settings.lowpass and settings.highpass and settings.highpass >= settings.lowpass:
        raise AnalysisError("highpass must be below lowpass, or nothing passes.")


def applied(settings: Conditioning) -> list[str]:
    """The notes on the baseline and the filters."""
    notes = []
    if settings.baseline != "keep":
        notes.append(f"The baseline's {settings.baseline} is subtracted.")
    if settings.highpass:
        notes.append(f"A zero-phase high-pass filter at {settings.highpass:g} Hz is applied.")
    if settings.lowpass:
        notes.append(f"A zero-phase low-pass filter at {settings.lowpass:g} Hz is applied.")
    return notes


def lowpass_warnings(removed: float, before: float, noise: Noise) -> list[str]:
    """From the standard deviations of what the filter took out, and of what it was given."""
    if removed > max(2 * noise.sd, 0.2 * before):
        return ["The low-pass filter takes out signal as well as noise, so peaks are changed."]
    return []


def _without_hum(trace: Trace, mains: float | None) -> tuple[Trace, list[str]]:
    hum, spread = find_hum(trace, mains), np.nanmax(trace.values) - np.nanmin(trace.values)
    if not hum_matters(hum, mains, spread) or hum is None:
        return trace, []
    cleaned = trace.values - hum.wave
    left = np.nanmax(cleaned) - np.nanmin(cleaned)
    alone = not mains and is_all_hum(left, spread, find_noise(trace), cleaned.size)
    return trace if alone else trace.with_values(cleaned), [hum_note(hum, trace.unit, alone)]


def hum_matters(hum: Hum | Tone | None, mains: float | None, spread: float) -> bool:
    """`spread` is the record's range. Hum that was asked for, and is not found, is refused."""
    if hum is None and mains:
        raise AnalysisError(f"Hum at {mains:g} Hz cannot be fitted: the record is too short or too slow.")
    return hum is not None and hum.amplitude >= 1e-6 * spread


def is_all_hum(left: float, spread: float, noise: Noise, samples: int) -> bool:
    """From the record's range without the hum, and with it."""
    return bool(left < 2 * noise_reach(samples) * noise.sd + LEAST_LEFT * spread)


def hum_note(hum: Hum | Tone, unit: str | None, alone: bool) -> str:
    line = f"{hum.frequency:.2f} Hz, amplitude {hum.amplitude:.3g} {unit or ''}".rstrip()
    if alone:
        return f"The signal is nothing but a steady line at {line}. If that is mains hum, set hum."
    return f"Mains hum is subtracted: {line}."


def quiet_ends(span: tuple[int, int] | None, count: int) -> tuple[int, int]:
    """Where the lead-in ends and the tail starts, among `count` samples whose event has this `span`."""
    first, last = span or (count, count)
    if int(0.9 * first) < 8:
        raise AnalysisError("The record has no quiet lead-in to take the baseline from. Try highpass.")
    return int(0.9 * first), count - int(0.5 * (count - 1 - last))


def _without_baseline(trace: Trace, noise: Noise, drift: bool) -> Trace:
    known = trace.valid()
    count = known.values.size
    lead_end, tail_start = quiet_ends(active_span(outline(known.values, noise)), count)
    lead, tail = np.arange(lead_end), np.arange(tail_start, count)
    if not drift:
        return trace.with_values(trace.values - known.values[lead].mean())
    time = known.time - known.time[0]
    line = np.polyfit(time[lead], known.values[lead], 1)
    # The tail belongs to the baseline only if the signal came back to it.
    if tail.size and abs(np.mean(known.values[tail] - np.polyval(line, time[tail]))) < 0.1 * np.ptp(known.values):
        line = np.polyfit(time[np.r_[lead, tail]], known.values[np.r_[lead, tail]], 1)
    return trace.with_values(trace.values - np.polyval(line, trace.time - known.time[0]))
