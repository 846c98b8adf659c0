"""The `peaks` method."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import Field

from analysis.results import AnalysisError, Floats, Marks, Mask, Quantity, Result
from analysis.signal.conditioning import Conditioned, Conditioning, condition
from analysis.signal.crest import Crest, Factors, estimate_crest, factorised
from analysis.signal.defects import glitches, holes
from analysis.signal.events import Outline, outline, turning_points
from analysis.signal.noise import Noise
from analysis.signal.trace import Trace
from analysis.signal.uncertainty import Scale, quantity

MOST_PEAKS = 5000
DEFAULT_PROMINENCE = 0.02
# More samples on each side than the test for a spike looks at.
BESIDE = 16
Flaw = Literal["clipped", "missing", "edge", "coarse", "spike"]
FLAWS: dict[Flaw, str] = {
    "clipped": "clipped, so the true value is higher",
    "missing": "beside missing values, so the true value may be higher",
    "edge": "at the edge of the record, so the true peak may lie outside it",
    "coarse": "sampled too coarsely to show the top",
    "spike": "a single sample, which may be interference",
}


class PeakSettings(Conditioning):
    prominence: float | None = Field(
        None, gt=0, description="least rise and fall, in the channel's unit; by default 2 % of the range"
    )
    direction: Literal["up", "down"] = Field("up", description="down finds troughs")

    @property
    def sign(self) -> float:
        """What turns the record so that its peaks point up."""
        return 1.0 if self.direction == "up" else -1.0


@dataclass(frozen=True)
class Peak:
    crest: Crest
    prominence: float
    flaw: Flaw | None = None
    after_hole: bool = False

    @property
    def is_bound(self) -> bool:
        """True if the value is only a lower bound."""
        return self.flaw in ("clipped", "missing")

    @property
    def label(self) -> str:
        return "peak at least" if self.is_bound else "peak"

    def warning(self) -> list[str]:
        return [f"The peak at {self.crest.time:.6g} s is {FLAWS[self.flaw]}."] if self.flaw else []


@dataclass(frozen=True)
class Stretch:
    """Valid samples, with what a peak among them is judged by."""

    time: Floats
    values: Floats
    shape: Outline
    clipped: Mask
    hole_starts: Floats
    hole_ends: Floats
    step: float
    noise: Noise
    factors: Factors = factorised

    def peak(self, part: slice, turn: int, rise: float, at_edge: bool) -> Peak:
        """The one whose outline is highest at `turn`. The `part` reaches to the trough on either side."""
        starts, ends, level = self.hole_starts, self.hole_ends, float(self.shape.values[turn])
        crest = estimate_crest(self.time[part], self.values[part], self.noise, self.factors)
        # The top is what lies within a tenth of the rise, or within the noise, of the highest point.
        top = self.time[part][self.shape.values[part] >= level - max(0.1 * rise, self.shape.threshold / 2)]
        near = slice(np.searchsorted(ends, top[0]), np.searchsorted(starts, top[-1], "right"))
        lost = ends[near] - starts[near] - self.step
        spike = glitches(self.values[max(turn - BESIDE, 0) : turn + BESIDE], self.noise.sd)[min(turn, BESIDE)]
        flaw: Flaw | None = "spike" if spike else "coarse" if crest.coarse else None
        if (cut_off := self.clipped[part]).any():
            flaw, crest = "clipped", replace(crest, value=float(np.median(self.values[part][cut_off])))
        elif lost.size and lost.max() > 0.2 * (top[-1] - top[0]):
            flaw, crest = "missing", replace(crest, value=min(crest.value, level))
        elif at_edge:
            flaw = "edge"
        # A top is about a fifth of a period wide, so such a hole may hide the swing before this one.
        width = top[-1] - top[0] + self.step
        before = slice(*np.searchsorted(ends, [top[0] - 6 * width, top[-1]]))
        after_hole = (ends[before] - starts[before] - self.step > max(width / 2, 2 * self.step)).any()
        return Peak(crest, rise, flaw, bool(after_hole))


def find_peaks(record: Conditioned, prominence: float | None = None, most: int = MOST_PEAKS) -> list[Peak]:
    """The `most` highest peaks, in order of time. An edge counts only if it is above every true peak."""
    known = record.trace.valid()
    time, values = known.time, known.values
    shape = outline(values, record.noise)
    least = prominence or DEFAULT_PROMINENCE * float(np.ptp(shape.values))
    turns = turning_points(shape.values, max(shape.threshold, least))
    if not turns.size:
        return []
    levels = shape.values[turns]
    highs = np.arange(0 if levels[0] > levels[1] else 1, turns.size, 2)
    inner = (highs > 0) & (highs < turns.size - 1)
    highs = highs[inner | (levels[highs] > levels[highs[inner]].max(initial=-np.inf) + shape.threshold / 2)]
    bounds = np.r_[0, turns, values.size - 1]
    clipped = np.isin(time, record.trace.time[record.clipped_high])
    stretch = Stretch(time, values, shape, clipped, *holes(record.trace), known.step, record.noise)
    peaks = []
    for n in np.sort(highs[np.argsort(-levels[highs], kind="stable")[:most]]):
        rise = float(levels[n] - max(levels[m] for m in (n - 1, n + 1) if 0 <= m < turns.size))
        peaks.append(stretch.peak(slice(bounds[n], bounds[n + 2] + 1), int(turns[n]), rise, not 0 < n < turns.size - 1))
    return peaks


def highest(peaks: list[Peak]) -> Peak:
    """The highest peak. Among many of one height the top one is merely lucky, so it is drawn to their mean."""
    top = max(peaks, key=lambda peak: peak.crest.value)
    # A peak that is cut off may well be the highest.
    for peak in peaks:
        if peak.is_bound and peak.crest.value > top.crest.value - 0.1 * top.prominence:
            return replace(peak, crest=replace(peak.crest, value=top.crest.value))
    if top.after_hole:
        return replace(top, flaw="missing")
    rivals = [p.crest for p in peaks if p.crest.value > top.crest.value - 6 * top.crest.uncertainty]
    if len(rivals) < 3:
        return top
    values = np.array([crest.value for crest in rivals])
    noise = np.mean([crest.uncertainty**2 for crest in rivals])
    real = max(0.0, 1 - noise / (values.var(ddof=1) or noise))
    value = values.mean() + real * (top.crest.value - values.mean())
    return replace(top, crest=replace(top.crest, value=float(value)))


def peak_quantity(peak: Peak, scale: Scale, unit: str | None, sign: float = 1.0) -> Quantity:
    """A lower bound has no uncertainty."""
    if peak.is_bound:
        return Quantity(sign * peak.crest.value, unit)
    return quantity(scale.level(sign * peak.crest.value, peak.crest.uncertainty), unit)


def measure_peaks(trace: Trace, settings: PeakSettings) -> Result:
    record = condition(trace, settings, least_samples=3)
    sign = settings.sign
    upright = record.trace.with_values(sign * record.trace.values)
    clipped = record.clipped_high if sign > 0 else record.clipped_low
    peaks = find_peaks(replace(record, trace=upright, clipped_high=clipped), settings.prominence)
    result = peaks_result(peaks, np.nanmedian(upright.values), np.nanmin(upright.values), trace, settings)
    return result.after(record.warnings, record.notes)


def peaks_result(peaks: list[Peak], usual: float, lowest: float, trace: Trace, settings: PeakSettings) -> Result:
    """`usual` and `lowest` are the median and the least of the upright record. `trace` gives unit and calibration."""
    if not peaks:
        raise AnalysisError(
            "There is no peak: the signal is constant, or never moves by more than its noise"
            + (" and the prominence." if settings.prominence else ".")
        )
    scale, top, sign = Scale(trace), highest(peaks), settings.sign
    warnings = [*top.warning(), *scale.warnings(sign * top.crest.value)]
    for flaw, meaning in FLAWS.items():
        count = sum(peak.flaw == flaw for peak in peaks)
        if count > (top.flaw == flaw):
            warnings.append(f"{count} of the {len(peaks)} peaks are {meaning}.")
    if len(peaks) == MOST_PEAKS:
        warnings.append(f"Only the {MOST_PEAKS} highest peaks are listed. Narrow the window for the rest.")
    if top.flaw == "edge" and len(peaks) > 1 and settings.baseline == "keep":
        warnings.append("If the record drifts, set baseline=drift to measure the peaks from its baseline.")
    if usual - lowest > 3 * (top.crest.value - usual) > 0 and top.flaw != "edge":
        warnings.append("The signal goes much further the other way; the setting direction chooses which.")
    rows = [peak_quantity(peak, scale, trace.unit, sign) for peak in peaks]
    return Result(
        results={
            "peak": peak_quantity(top, scale, trace.unit, sign),
            "peak_time": Quantity(top.crest.time, "s"),
            "count": Quantity(len(peaks)),
        },
        tables={
            "peaks": {
                "time": [peak.crest.time for peak in peaks],
                "value": [row.value for row in rows],
                "uncertainty": [row.uncertainty for row in rows],
                "prominence": [peak.prominence for peak in peaks],
                "flaw": [peak.flaw for peak in peaks],
            }
        },
        warnings=tuple(warnings),
        marks=Marks(trace.unit, points={top.label: (top.crest.time, sign * top.crest.value)}),
    )
