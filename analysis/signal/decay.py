"""The `decay` method: frequency and damping of a ring-down."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from analysis.results import AnalysisError, Floats, Marks, Quantity, Result
from analysis.signal.conditioning import Conditioning, condition
from analysis.signal.damped import DampedFit
from analysis.signal.defects import without_glitches
from analysis.signal.events import find_ringing, outline
from analysis.signal.free_decay import fit_free_decay
from analysis.signal.hum import HARMONICS, MAINS, WANDER
from analysis.signal.trace import Trace
from analysis.signal.uncertainty import Scale

FEWEST_SAMPLES = 32
FEWEST_CYCLES, ENOUGH_CYCLES = 1.2, 3.0
# A mode with a smaller share of the energy is a brief transient, however high it starts.
LEADING_ENERGY = 0.05
NO_OSCILLATION = "There is no oscillation to fit, or the record is too short to show one"


@dataclass(frozen=True)
class Mode:
    """`frequency` is the damped one. `amplitude` is at the start of the fitted window."""

    frequency: Quantity
    natural_frequency: Quantity
    damping_ratio: Quantity
    log_decrement: Quantity
    amplitude: Quantity


@dataclass(frozen=True)
class DecayFit(Mode):
    """The strongest mode, with all the `modes`, strongest first, and the fitted window in seconds."""

    modes: tuple[Mode, ...]
    start: float
    end: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    curve: tuple[Floats, Floats] = field(repr=False, compare=False)


def fit_decay(samples: ArrayLike, rate: float) -> DecayFit:
    """Find the ring-down in evenly spaced `samples` (NaN where missing) and fit its modes.

    Raises `AnalysisError` if nothing oscillates.
    """
    return fit_trace_decay(Trace.sampled(samples, rate), Conditioning())


def fit_trace_decay(trace: Trace, settings: Conditioning) -> DecayFit:
    record = condition(trace, settings, FEWEST_SAMPLES)
    unclipped = np.where(record.clipped_high | record.clipped_low, np.nan, record.trace.values)
    known = record.trace.with_values(unclipped).valid()
    if known.values.size < FEWEST_SAMPLES or not np.ptp(known.values):
        raise AnalysisError(f"{NO_OSCILLATION}: the signal is constant or clipped throughout.")
    known, spiked = without_glitches(known, record.noise.sd)
    known, warnings = known.valid(), [*record.warnings, *spiked]
    ringing = find_ringing(known.time, outline(known.values, record.noise))
    fit = ringing and fit_free_decay(known, ringing, record.noise.sd)
    if not ringing or not fit:
        raise AnalysisError(f"{NO_OSCILLATION}: nothing swings to and fro above the noise.")
    order = _by_strength(fit, drop_hum=settings.hum != "off")
    scale = Scale(trace)
    modes = tuple(describe_mode(fit, n, scale, trace.unit) for n in order)
    warnings += _judge(fit, order[0], modes[0], record.noise.sd)
    if settings.lowpass or settings.highpass:
        warnings.append("A filter changes amplitudes near its corner, and rings itself after an impact.")
    start, end = float(fit.time[0]), float(fit.time[-1])
    if end < min(ringing.end - ringing.period, known.time[-1]):
        warnings.append(
            f"The fit ends at {end:.4g} s, though the swings go on: after that they follow another law. "
            "A new event, friction or a changing frequency does this."
        )
    return DecayFit(
        **vars(modes[0]),
        modes=modes,
        start=start,
        end=end,
        warnings=tuple(warnings),
        notes=(*record.notes, f"The decay is fitted from {start:.6g} to {end:.6g} s."),
        curve=(fit.time, fit.values - fit.residuals),
    )


def measure_decay(trace: Trace, settings: Conditioning) -> Result:
    fit = fit_trace_decay(trace, settings)
    table: dict[str, list[float | None]] = {}
    for name in ("frequency", "damping_ratio", "amplitude"):
        table[name] = [getattr(mode, name).value for mode in fit.modes]
        table[f"{name}_uncertainty"] = [getattr(mode, name).uncertainty for mode in fit.modes]
    marks = Marks(trace.unit, (fit.start, fit.end), fit=fit.curve)
    return Result(dict(vars(fit.modes[0])), {"modes": table}, fit.warnings, fit.notes, marks)


def describe_mode(fit: DampedFit, mode: int, scale: Scale, unit: str | None) -> Mode:
    omega, decay = fit.poles[mode].tolist()
    natural = math.hypot(omega, decay)
    covariance = fit.covariance(mode)

    def spread(by_omega: float, by_decay: float) -> float:
        slope = np.array([by_omega, by_decay])
        return math.sqrt(abs(float(slope @ covariance[:2, :2] @ slope)))

    turn = 2 * math.pi
    size = float(fit.amplitudes[mode])
    direction = fit.linear[2 * mode : 2 * mode + 2] / (size or 1.0)
    amplitude = scale.swing(size, math.sqrt(abs(float(direction @ covariance[2:4, 2:4] @ direction))), fit.level)
    return Mode(
        frequency=scale.frequency(omega / turn, spread(1, 0) / turn),
        natural_frequency=scale.frequency(natural / turn, spread(omega, decay) / natural / turn),
        damping_ratio=Quantity(decay / natural, "1", spread(-decay * omega, omega**2) / natural**3),
        log_decrement=Quantity(turn * decay / omega, "1", turn * spread(-decay, omega) / omega**2),
        amplitude=Quantity(size, unit, float(amplitude.u)),
    )


def _by_strength(fit: DampedFit, drop_hum: bool) -> list[int]:
    order = [n for n in range(len(fit.poles)) if not (drop_hum and _is_hum(fit, n))]
    if not order:
        raise AnalysisError(
            f"The only oscillation is steady at {fit.poles[0, 0] / (2 * np.pi):.2f} Hz, like mains hum. "
            "If it is the signal, set hum=off."
        )
    least = LEADING_ENERGY * fit.energies[order].max()
    return sorted(order, key=lambda n: (fit.energies[n] < least, -fit.amplitudes[n]))


def _is_hum(fit: DampedFit, mode: int) -> bool:
    omega, decay = fit.poles[mode]
    lines = np.outer(MAINS, (1, *HARMONICS))
    at_mains = (np.abs(omega / (2 * np.pi) / lines - 1) < WANDER).any()
    return bool(at_mains and abs(decay) < max(0.02 / fit.length, 3 * np.sqrt(fit.covariance(mode)[1, 1])))


def _judge(fit: DampedFit, strongest: int, mode: Mode, noise: float) -> list[str]:
    """Refuse, or warn of, a fit whose numbers would mislead."""
    omega, decay = fit.poles[strongest]
    cycles = omega * fit.length / (2 * np.pi)
    if cycles < FEWEST_CYCLES:
        raise AnalysisError(f"The record is too short: it holds {cycles:.1f} cycles of the oscillation.")
    unexplained = (fit.misfit**2 - noise**2) * fit.values.size / fit.energies.sum()
    if (
        unexplained > (0.5 if cycles > 2 * ENOUGH_CYCLES else 0.1)
        and fit.noise_near(strongest) > 0.01 * fit.energies[strongest]
    ):
        raise AnalysisError(f"{NO_OSCILLATION}: the signal wanders, and follows no damped sinusoid.")
    warnings = []
    if cycles < ENOUGH_CYCLES:
        warnings.append(f"The record is short: the fit rests on {cycles:.1f} cycles.")
    if unexplained > 0.002 and fit.misfit > 1.3 * noise:
        warnings.append(
            f"Damped sinusoids miss {100 * math.sqrt(unexplained):.0f} % of the motion: friction, a changing "
            "frequency or a disturbance is at work. The values are averages, with widened uncertainties."
        )
    apart = np.abs(np.delete(fit.poles[:, 0], strongest) - omega)
    if (apart < 2 * (abs(decay) + np.abs(np.delete(fit.poles[:, 1], strongest)))).any():
        warnings.append("Another mode overlaps the strongest. One mode with a changing frequency looks the same.")
    damping, spread = mode.damping_ratio.value or 0.0, mode.damping_ratio.uncertainty or 0.0
    if abs(damping) < 3 * spread or abs(decay) * fit.length < 1e-3:
        warnings.append("The oscillation does not decay measurably, so its damping is not determined.")
    elif damping < 0:
        warnings.append("The oscillation grows. It is no free decay, and its damping is negative.")
    return warnings
