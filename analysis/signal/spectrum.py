"""The `spectrum` method."""

import numpy as np
from pydantic import Field
from scipy import fft, signal

from analysis.results import AnalysisError, Floats, Marks, Quantity, Result
from analysis.signal.conditioning import condition
from analysis.signal.events import Ringing, active_span, find_ringing, outline
from analysis.signal.hum import MAINS, WANDER
from analysis.signal.lines import Line, find_lines
from analysis.signal.noise import Noise
from analysis.signal.summary import AsRecorded
from analysis.signal.trace import Trace
from analysis.signal.uncertainty import Scale, quantity

FEWEST_SAMPLES = 16
CONSTANT = "The signal is constant, so it has no spectrum."


class SpectrumSettings(AsRecorded):
    averages: int = Field(1, ge=1, le=100_000, description="segments that the table is averaged over")


def measure_spectrum(trace: Trace, settings: SpectrumSettings) -> Result:
    """The one-sided amplitude spectrum and power density of the event, and its lines."""
    record = condition(trace, settings, FEWEST_SAMPLES)
    return spectrum_of(*_event(record.trace, record.noise), settings.averages).after(record.warnings, record.notes)


def spectrum_of(grid: Trace, ring_period: float | None, averages: int) -> Result:
    """Of a part on an even grid. `ring_period` is that of its swings, if it rings down."""
    rings_down = ring_period is not None
    count, rate = grid.values.size, 1 / grid.step
    if not np.nanmax(grid.values) > np.nanmin(grid.values):
        raise AnalysisError(CONSTANT)
    known, elapsed = np.isfinite(grid.values), grid.time - grid.time[0]
    taper = _taper(elapsed, ring_period) * known
    trend = np.polyfit(elapsed[known], grid.values[known], 1, w=np.sqrt(taper[known]))
    centred = np.where(known, grid.values - np.polyval(trend, elapsed), 0.0)
    amplitude = 2 * np.abs(fft.rfft(centred * taper)) / taper.sum()
    lines = find_lines(elapsed, centred * taper / taper.sum(), taper, amplitude, rings_down)
    if averages > 1:
        table = _averaged(centred / np.sqrt(known.mean()), rate, averages)
    else:
        density = amplitude**2 / 2 * taper.sum() ** 2 / (taper @ taper) / rate
        table = {"frequency": fft.rfftfreq(count, 1 / rate), "amplitude": amplitude, "psd": density}
    return spectrum_result(lines, table, (float(grid.time[0]), float(grid.time[-1])), count / rate, rings_down, grid)


def spectrum_result(
    lines: list[Line],
    table: dict[str, Floats],
    window: tuple[float, float],
    length: float,
    rings_down: bool,
    trace: Trace,
) -> Result:
    """The lines were found in `length` seconds. `trace` gives the unit and the calibration."""
    scale = Scale(trace)
    sizes = [quantity(scale.swing(line.amplitude, line.amplitude_uncertainty), trace.unit) for line in lines]
    frequencies = [scale.frequency(line.frequency, line.frequency_uncertainty) for line in lines]
    results = {"frequency": Quantity(None, "Hz"), "amplitude": Quantity(None, trace.unit)}
    if lines:
        results = {"frequency": frequencies[0], "amplitude": sizes[0]}
    results["resolution"] = Quantity(float(table["frequency"][1]), "Hz")
    notes = [f"The spectrum is taken from {window[0]:.6g} to {window[1]:.6g} s."]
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
        tuple(_judge(lines, length)),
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
        start, end, period = event_bounds(ringing, start, end, shape.values[known.time > end - (end - start) / 4])
        part = known.between(start, end)
    return (part.gridded(), period) if part.values.size >= FEWEST_SAMPLES else (known.gridded(), None)


def event_bounds(ringing: Ringing, start: float, end: float, late: Floats) -> tuple[float, float, float | None]:
    """An event's start and end; or, if it rings down, those of the ringing, and its period.

    `late` is the outline from the event's last quarter on.
    """
    if ringing.decays and late.size > 1 and np.ptp(signal.detrend(late)) < 0.5 * ringing.swing:
        return ringing.start, ringing.start + max(2 * (end - ringing.start), 20 * ringing.period), ringing.period
    return start, end, None


def _averaged(values: Floats, rate: float, averages: int) -> dict[str, Floats]:
    length = segment_length(values.size, averages)
    return density_table(signal.welch(values, rate, "hann", length)[1], rate, length)


def segment_length(count: int, averages: int) -> int:
    length = 2 * count // (averages + 1)
    if length < FEWEST_SAMPLES:
        raise AnalysisError(f"{count} samples are too few for {averages} averages.")
    return length


def density_table(density: Floats, rate: float, length: int) -> dict[str, Floats]:
    """From the mean density of Hann segments of this `length`."""
    amplitude = np.sqrt(2 * 1.5 * density * rate / length)
    return {"frequency": fft.rfftfreq(length, 1 / rate), "amplitude": amplitude, "psd": density}


def _judge(lines: list[Line], duration: float) -> list[str]:
    if not lines:
        return ["No line stands out of the spectrum: there is no oscillation, or too short a record of it."]
    warnings = []
    frequency = lines[0].frequency
    if frequency * duration < 5:
        warnings.append(f"The record is short: it holds {frequency * duration:.1f} cycles of the main line.")
    if any(abs(frequency / mains - 1) < WANDER for mains in MAINS):
        warnings.append(f"The strongest line, {frequency:.2f} Hz, may be mains hum. The setting hum removes it.")
    return warnings
