"""The `spectrum` method."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field
from scipy import fft, signal
from scipy.ndimage import median_filter
from scipy.optimize import minimize_scalar

from analysis.results import AnalysisError, Floats, Marks, Quantity, Result
from analysis.signal.conditioning import condition
from analysis.signal.events import active_span, find_ringing, outline
from analysis.signal.hum import MAINS, WANDER
from analysis.signal.noise import Noise
from analysis.signal.summary import AsRecorded
from analysis.signal.trace import Trace
from analysis.signal.uncertainty import Scale, quantity

FEWEST_SAMPLES = 16
FEWEST_CYCLES = 3
MOST_LINES = 10
FLOOR_BINS = 61
DAMPED_FLOOR_BINS = (80, 240)
WEAKEST_LINE = 1e-4


class SpectrumSettings(AsRecorded):
    averages: int = Field(1, ge=1, le=100_000, description="segments that the table is averaged over")


@dataclass(frozen=True)
class _Line:
    frequency: float
    frequency_uncertainty: float
    amplitude: float
    amplitude_uncertainty: float


def measure_spectrum(trace: Trace, settings: SpectrumSettings) -> Result:
    """The one-sided amplitude spectrum and power density of the event, and its lines."""
    record = condition(trace, settings, FEWEST_SAMPLES)
    grid, ring_period = _event(record.trace, record.noise)
    rings_down = ring_period is not None
    count, rate = grid.values.size, 1 / grid.step
    if not np.nanmax(grid.values) > np.nanmin(grid.values):
        raise AnalysisError("The signal is constant, so it has no spectrum.")
    known, elapsed = np.isfinite(grid.values), grid.time - grid.time[0]
    taper = _taper(elapsed, ring_period) * known
    trend = np.polyfit(elapsed[known], grid.values[known], 1, w=np.sqrt(taper[known]))
    centred = np.where(known, grid.values - np.polyval(trend, elapsed), 0.0)
    amplitude = 2 * np.abs(fft.rfft(centred * taper)) / taper.sum()
    lines = _lines(elapsed, centred * taper / taper.sum(), taper, amplitude, rings_down)
    if settings.averages > 1:
        table = _averaged(centred / np.sqrt(known.mean()), rate, settings.averages)
    else:
        density = amplitude**2 / 2 * taper.sum() ** 2 / (taper @ taper) / rate
        table = {"frequency": fft.rfftfreq(count, 1 / rate), "amplitude": amplitude, "psd": density}
    scale = Scale(trace)
    sizes = [quantity(scale.swing(line.amplitude, line.amplitude_uncertainty), trace.unit) for line in lines]
    frequencies = [scale.frequency(line.frequency, line.frequency_uncertainty) for line in lines]
    results = {"frequency": Quantity(None, "Hz"), "amplitude": Quantity(None, trace.unit)}
    if lines:
        results = {"frequency": frequencies[0], "amplitude": sizes[0]}
    results["resolution"] = Quantity(float(table["frequency"][1]), "Hz")
    window = (float(grid.time[0]), float(grid.time[-1]))
    notes = [*record.notes, f"The spectrum is taken from {window[0]:.6g} to {window[1]:.6g} s."]
    if rings_down:
        notes.append("The event rings down, so amplitudes are means over it; the method decay fits it.")
    return Result(
        results,
        {
            "lines": {
                "frequency": [line.frequency for line in lines],
                "frequency_uncertainty": [frequency.uncertainty for frequency in frequencies],
                "amplitude": [size.value for size in sizes],
                "amplitude_uncertainty": [size.uncertainty for size in sizes],
            },
            "spectrum": table,
        },
        (*record.warnings, *_judge(lines, count / rate)),
        tuple(notes),
        Marks(trace.unit, window),
    )


def _taper(elapsed: Floats, ring_period: float | None) -> Floats:
    """A Hann window would blank the start of a ring-down, where its energy is; that one rises in a period."""
    if ring_period is None:
        return np.asarray(signal.get_window("hann", elapsed.size))
    rise = np.sin(np.pi / 2 * np.minimum(elapsed / ring_period, 1)) ** 2
    return np.asarray(rise * signal.get_window("hann", 2 * elapsed.size)[elapsed.size :])


def _event(trace: Trace, noise: Noise) -> tuple[Trace, float | None]:
    """The part to transform, on an even grid, and the period of its swings if it rings down."""
    known = trace.valid()
    shape = outline(known.values, noise)
    ringing = find_ringing(known.time, shape)
    part, period = known, None
    if ringing and (span := active_span(shape)):
        start, end = known.time[list(span)]
        late = shape.values[known.time > end - (end - start) / 4]
        if ringing.decays and late.size > 1 and np.ptp(signal.detrend(late)) < 0.5 * ringing.swing:
            start, period = ringing.start, ringing.period
            end = start + max(2 * (end - start), 20 * period)
        part = known.between(start, end)
    return (part.gridded(), period) if part.values.size >= FEWEST_SAMPLES else (known.gridded(), None)


def _lines(elapsed: Floats, weighted: Floats, taper: Floats, amplitude: Floats, rings_down: bool) -> list[_Line]:
    """Peaks of the spectrum that stand out of the floor beside them, strongest first."""
    width = min(FLOOR_BINS, amplitude.size // 2 * 2 - 1)
    floor = median_filter(amplitude, width, mode="mirror")
    lowest = floor.copy()
    # Damped modes are wide, and smooth; their floor lies further out.
    for half in DAMPED_FLOOR_BINS if rings_down else ():
        lowest[half:] = np.minimum(lowest, median_filter(amplitude, 2 * half + 1, mode="mirror"))[half:]
    # The floor is the median of Rayleigh amplitudes; noise passes k floors with probability 2^-(k²).
    least = np.maximum(np.sqrt(np.log2(amplitude.size) + 24) * lowest, WEAKEST_LINE * amplitude.max())
    # A broad peak lifts the floor beside it, so the highest is judged against the octaves on either side too.
    top = int(amplitude.argmax())
    sides = [side for side in (amplitude[top // 4 : top // 2], amplitude[2 * top : 4 * top]) if side.size]
    broad = amplitude[top] < least[top] and len(sides) == 2 and amplitude[top] > 8 * max(map(np.median, sides))
    if broad or (rings_down and amplitude[top] > 10 * np.median(amplitude)):
        least[top] = 0
    bins, found = signal.find_peaks(amplitude, height=least, prominence=0, wlen=2 * FLOOR_BINS)
    bins = bins[(found["prominences"] > 0.5 * amplitude[bins]) & (bins >= FEWEST_CYCLES)]
    spacing = 1 / (elapsed[1] * elapsed.size)
    lines = []
    for n in bins[np.argsort(-amplitude[bins])[:MOST_LINES]]:
        line = _refine(elapsed, weighted, taper, n * spacing, spacing, floor[n] / np.sqrt(2 * np.log(2)))
        if rings_down:
            # The image at the negative frequency pulls a broad peak aside.
            half_width = spacing * float(signal.peak_widths(amplitude, [n])[0][0]) / 2
            spread = float(np.hypot(line.frequency_uncertainty, half_width**2 / (4 * line.frequency)))
            line = _Line(line.frequency, spread, line.amplitude, line.amplitude_uncertainty)
        elif broad and n == top:
            # Repeated blows or random forcing break such a peak into teeth; its centre means more than any.
            (strong,) = np.nonzero(amplitude[top // 2 : 2 * top] > amplitude[top] / 2)
            power, frequencies = amplitude[top // 2 + strong] ** 2, (top // 2 + strong) * spacing
            centre = np.average(frequencies, weights=power)
            spread = float(np.sqrt(np.average((frequencies - centre) ** 2, weights=power) + spacing**2 / 12))
            line = _Line(float(centre), spread, line.amplitude, line.amplitude_uncertainty)
        lines.append(line)
    return sorted(lines, key=lambda line: -line.amplitude)


def _refine(elapsed: Floats, weighted: Floats, taper: Floats, near: float, spacing: float, noise: float) -> _Line:
    """The top of the continuous spectrum between the bins. `noise` is that of a bin's real part."""

    def moments(frequency: float, count: int) -> list[complex]:
        turned = 2 * weighted * np.exp(-2j * np.pi * frequency * elapsed)
        return [complex(turned @ elapsed**n if n else turned.sum()) for n in range(count)]

    found = minimize_scalar(
        lambda shift: -abs(moments(near + shift * spacing, 1)[0]),
        bounds=(-1, 1),
        method="bounded",
        options={"xatol": 1e-6},
    )
    frequency = near + float(found.x) * spacing
    total, first, second = moments(frequency, 3)
    centre = (first / total).real
    curvature = abs((second / total).real - centre**2) * abs(total)
    lever = np.sqrt(taper**2 @ (elapsed - centre) ** 2 / (taper @ taper))
    spread = max(float(noise * lever / curvature / (2 * np.pi)), 1e-6 * spacing)
    return _Line(frequency, min(spread, frequency), abs(total), float(noise))


def _averaged(values: Floats, rate: float, averages: int) -> dict[str, Floats]:
    length = 2 * values.size // (averages + 1)
    if length < FEWEST_SAMPLES:
        raise AnalysisError(f"{values.size} samples are too few for {averages} averages.")
    frequency, density = signal.welch(values, rate, "hann", length)
    return {"frequency": frequency, "amplitude": np.sqrt(2 * 1.5 * density * rate / length), "psd": density}


def _judge(lines: list[_Line], duration: float) -> list[str]:
    if not lines:
        return ["No line stands out of the spectrum: there is no oscillation, or too short a record of it."]
    warnings = []
    frequency = lines[0].frequency
    if frequency * duration < 5:
        warnings.append(f"The record is short: it holds {frequency * duration:.1f} cycles of the main line.")
    if any(abs(frequency / mains - 1) < WANDER for mains in MAINS):
        warnings.append(f"The strongest line, {frequency:.2f} Hz, may be mains hum. The setting hum removes it.")
    return warnings
