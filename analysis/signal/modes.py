"""How many modes a window holds: they are added one by one while each stands out of the noise."""

import numpy as np

from analysis.results import Floats
from analysis.signal.damped import DampedFit, fit_damped, gridded_power

MOST_MODES = 8
MOST_REJECTIONS = 3
ON_TRIAL = 3
HIGHEST_DEGREE = 3
HIGHEST_DAMPING = 0.7
# In noise variances. The best of the modes that pure noise suggests holds about 2 ln(samples) of them.
SIGNIFICANT = 45.0
# A mode with less than this share of the strongest one's energy is not worth listing.
NEGLIGIBLE = 1e-6


def fit_modes(time: Floats, values: Floats) -> DampedFit:
    """The fit has no poles if nothing oscillates."""
    fit = accepted = fit_damped(time, values, [], 1)
    barred: list[Floats] = []
    while len(fit.poles) < min(MOST_MODES, values.size // 12, len(accepted.poles) + ON_TRIAL):
        guess, energy = _strongest_left(fit, barred)
        least = max(SIGNIFICANT / 2 * fit.misfit**2, NEGLIGIBLE * fit.energies.max(initial=0.0))
        if (energy <= least and len(fit.poles)) or len(barred) == MOST_REJECTIONS:
            break
        trial = fit_damped(time, values, [*fit.poles, guess], fit.degree)
        if not _is_plausible(trial):
            barred.append(guess)
            continue
        fit = _best_baseline(trial)
        # A mode cannot stand out of residuals that still hold its neighbour, so it may wait for the next.
        if all(energy > SIGNIFICANT * fit.noise_near(n) for n, energy in enumerate(fit.energies)):
            accepted = fit
    return accepted


def _strongest_left(fit: DampedFit, barred: list[Floats]) -> tuple[Floats, float]:
    """The damped sinusoid that best matches the residuals, over a ladder of decays, and its energy."""
    elapsed = fit.time - fit.time[0]
    best, most = np.array([2 * np.pi / fit.length, 0.0]), -1.0
    for lives in (0, 2, 6, 18, 54, 160, 500):
        decay = lives / fit.length
        kept = slice(0, int(np.searchsorted(elapsed, 6 / decay)) if decay else elapsed.size)
        if kept.stop < 16:
            break
        weight = np.exp(-decay * elapsed[kept])
        omegas, power = gridded_power(elapsed[kept], fit.residuals[kept] * weight)
        power[omegas < max(2 * np.pi / fit.length, 1.5 * decay)] = 0
        for omega, width in barred:
            power[np.abs(omegas - omega) < max(2 * width, 4 * np.pi / fit.length)] = 0
        top = int(power[:-1].argmax())
        if (energy := 2 * float(power[top] / (weight @ weight))) > most:
            best, most = np.array([omegas[top], decay]), energy
    return best, most


def _is_plausible(trial: DampedFit) -> bool:
    """Whether every mode oscillates and is apart from the others."""
    omega, decay = trial.poles.T
    nyquist = np.pi / np.median(np.diff(trial.time))
    if (omega * trial.length < 2 * np.pi).any() or (omega > nyquist).any():
        return False
    if (np.abs(decay) > HIGHEST_DAMPING * np.hypot(omega, decay)).any():
        return False
    # Two overlapping modes can mimic one that is not quite viscous, with amplitudes that mean nothing.
    apart = np.abs(omega[:, None] - omega) + np.diag(np.full(omega.size, np.inf))
    widths = np.maximum(np.abs(decay)[:, None], np.abs(decay))
    if (apart < np.maximum(widths, np.pi / trial.length)).any():
        return False
    return bool(trial.energies.max() < 3 * trial.values.size * trial.values.var())


def _best_baseline(fit: DampedFit) -> DampedFit:
    """A curved baseline where it pays, if the window has enough swings to tell it from them."""
    cycles = fit.poles[:, 0].min() * fit.length / (2 * np.pi)
    if fit.degree == HIGHEST_DEGREE or cycles < 4:
        return fit
    curved = fit_damped(fit.time, fit.values, fit.poles, HIGHEST_DEGREE)
    gain = fit.residuals @ fit.residuals - curved.residuals @ curved.residuals
    return curved if gain > 16 * curved.misfit**2 else fit
