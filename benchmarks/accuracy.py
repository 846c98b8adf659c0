"""The accuracy figures of docs/analysis.md and docs/hoist.md: `.venv/bin/python benchmarks/accuracy.py`.

The tests hold the same trials to their limits.
"""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import analysis
from analysis.results import Floats, Mask
from daq.acquisition.plan import Plan
from daq.acquisition.recorder import record
from daq.analyses import Request, analyse, open_source
from daq.stands import load_stand
from drivers.simulated.hoist import HoistMotion

# Of frequency (Hz) and damping ratio, for the ring-down of `decay_trial`.
CRAMER_RAO = np.array([0.00106, 0.000106])
STEP = 1e-4


def decay_trial(phase: float = 0.0, seeds: int = 300) -> tuple[Floats, Floats]:
    """RMS error over the bound, and the share within ±1.96 u: 10 Hz, damping 0.03, 2 s at 1 kHz, 2 % noise."""
    angle = 20 * np.pi * np.arange(2000) / 1000
    clean = np.exp(-0.03 / np.sqrt(1 - 0.03**2) * angle) * np.sin(angle + phase)
    fits = [analysis.fit_decay(clean + np.random.default_rng(n).normal(0, 0.02, 2000), 1000) for n in range(seeds)]
    errors = np.array([(fit.frequency.value, fit.damping_ratio.value) for fit in fits]) - (10, 0.03)
    uncertainties = np.array([(fit.frequency.uncertainty, fit.damping_ratio.uncertainty) for fit in fits])
    return np.sqrt((errors**2).mean(axis=0)) / CRAMER_RAO, (np.abs(errors) < 1.96 * uncertainties).mean(axis=0)


@dataclass(frozen=True)
class LiftTrial:
    """Relative errors. `periods` is the length of the accelerating phase after lift-off."""

    peak_error: float
    frequency_error: float
    at_rated_speed: bool
    periods: float


def lift_trial(seed: int, home: Path) -> LiftTrial:
    """Calibrate, record and analyse a random lift, and compare it with the simulator's noise-free motion."""
    random = np.random.default_rng(seed)
    varied = {
        "load_mass": random.uniform(150, 1400),
        "rope_length": random.uniform(2, 15),
        "rope_area": random.uniform(18e-6, 50e-6),
        "rope_modulus": random.uniform(110e9, 130e9),
        "slack": random.uniform(0, 0.02) * (seed % 2),
    }
    stand = load_stand("hoist", ("from-weight", "pickup")[seed % 2], {key: str(value) for key, value in varied.items()})
    run = record(Plan(stand, home=home, seed=seed, fast=True))
    measured = {
        name: own.value or np.nan for name, own in analyse(open_source(run.path), Request()).result.results.items()
    }
    peak, early, late, periods = _true_motion(stand.parameters.model_dump() if stand.parameters else {})
    at_rated_speed = measured["frequency"] == measured.get("rated_speed_frequency")
    frequency = late if at_rated_speed else early
    return LiftTrial(measured["peak_force"] / peak - 1, measured["frequency"] / frequency - 1, at_rated_speed, periods)


def _true_motion(parameters: Mapping[str, Any]) -> tuple[float, float, float, float]:
    """The peak, the frequency before and at rated speed, and the periods before it."""
    time, motion = np.arange(0, 3, STEP, dtype=np.float64), HoistMotion(parameters)
    force = motion.force(time)

    def frequency(part: Mask) -> float:
        """Prony's method: the differences of one damped mode obey d[n] = a d[n-1] + b d[n-2] exactly."""
        changes = np.diff(force[part][::10])
        if changes.size < 6:
            return np.nan
        recurrence = np.linalg.lstsq(np.c_[changes[1:-1], changes[:-2]], changes[2:])[0]
        return float(abs(np.angle(np.roots([1, *-recurrence])[0])) / (2 * np.pi * 10 * STEP))

    lift_off = time[(force > 1.001 * 9.80665 * (parameters["load_mass"] + parameters["hook_mass"])).argmax()]
    accelerating = (time > lift_off) & (time < (motion.rated_speed_time or np.inf))
    late = frequency(time > 2)
    return float(force.max()), frequency(accelerating), late, float(late * accelerating.sum() * STEP)


def main() -> None:
    ratios, coverage = decay_trial()
    print(f"decay (frequency, damping): RMS error over the bound {ratios.round(3)}, coverage {coverage.round(3)}")
    with tempfile.TemporaryDirectory() as home:
        trials = [lift_trial(seed, Path(home)) for seed in range(50)]
    worst = 100 * np.abs([(trial.peak_error, trial.frequency_error) for trial in trials]).max(axis=0)
    print(f"hoist, worst of 50 lifts: peak {worst[0]:.3f} %, frequency {worst[1]:.3f} %")


if __name__ == "__main__":
    main()
