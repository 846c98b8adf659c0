import numpy as np
import pytest
from scipy.signal import lfilter

import analysis
from analysis import AnalysisError, Trace
from analysis.signal.conditioning import Conditioning
from analysis.signal.decay import fit_trace_decay
from benchmarks.accuracy import decay_trial
from tests.signals import RATE, TIME, blank, hold, noise, ring, said, uneven_time


def assert_found(fit, frequency=10.0, damping=0.03):
    for found, true in ((fit.frequency, frequency), (fit.damping_ratio, damping)):
        assert abs(found.value - true) < 4 * found.uncertainty
    assert fit.frequency.uncertainty < 0.002 * frequency


@pytest.mark.parametrize("phase", [0, np.pi / 2])
def test_errors_reach_the_cramer_rao_bound_and_the_uncertainties_cover_them(phase):
    ratios, coverage = decay_trial(phase)
    assert (ratios < 1.15).all()
    assert ((coverage >= 0.91) & (coverage <= 0.99)).all()


def test_correlated_noise_widens_the_uncertainty_enough():
    fits = [analysis.fit_decay(ring() + lfilter([1], [1, -0.9], noise(0.01, seed)), RATE) for seed in range(60)]
    for name, true in (("frequency", 10), ("damping_ratio", 0.03)):
        found = [getattr(fit, name) for fit in fits]
        assert np.mean([abs(one.value - true) < 1.96 * one.uncertainty for one in found]) > 0.85


def test_the_four_results_agree_with_their_definitions():
    fit = analysis.fit_decay(ring(damping=0.2), RATE)
    assert fit.frequency.value == pytest.approx(10)
    assert fit.natural_frequency.value == pytest.approx(10 / np.sqrt(1 - 0.2**2))
    assert fit.log_decrement.value == pytest.approx(np.log(ring(1.03, damping=0.2) / ring(1.13, damping=0.2)))


@pytest.mark.parametrize(
    "clean",
    [
        pytest.param(ring(), id="lead-in"),
        pytest.param(ring() + 1e4 + 2 * TIME, id="offset and drift"),
        pytest.param(ring() + 2 * np.exp(-TIME / 2), id="curved drift"),
        pytest.param(ring() + 0.2 * np.sin(2 * np.pi * 50.1 * TIME), id="hum"),
        pytest.param(ring() + 3 * np.sin(2 * np.pi * 60 * TIME), id="hum above the signal"),
        pytest.param(5 * (TIME >= 1) - ring(amplitude=5, phase=np.pi / 2), id="step"),
        pytest.param((TIME < 1) + ring(phase=np.pi / 2), id="held and let go"),
        pytest.param(np.where(TIME < 2, np.sin(20 * np.pi * TIME), ring(start=2)), id="driven, then free"),
        pytest.param(ring(amplitude=0.5, start=0.2) + ring(start=2.53), id="a weaker blow first"),
    ],
)
def test_the_decay_is_found_in_the_record(clean):
    fit = analysis.fit_decay(clean + noise(), RATE)
    assert_found(fit)
    assert (len(fit.modes), fit.warnings) == (1, ())


@pytest.mark.parametrize(
    ("samples", "warning"),
    [
        (blank(ring() + noise(), slice(1300, 1400), slice(None, None, 7)), "missing"),
        (np.clip(ring() + noise(), -0.6, 0.6), "clipped"),
        (ring() + noise() + 5 * (TIME == 0.3), "spike"),
        (ring() + ring(amplitude=0.7, start=2.23) + noise(), "another law"),
        ((ring(start=0) + noise())[:250], "short"),
    ],
)
def test_a_flawed_record_gives_the_right_number_and_a_warning(samples, warning):
    fit = analysis.fit_decay(samples, RATE)
    assert_found(fit)
    assert said(fit.warnings, warning)


def test_uneven_sampling():
    time = uneven_time()
    assert_found(fit_trace_decay(Trace(time, ring(time) + noise()), Conditioning()))


def test_a_long_fast_record():
    time = np.arange(600_000) / 50_000
    assert_found(analysis.fit_decay(ring(time, start=7) + noise(count=time.size), 50_000))


@pytest.mark.parametrize("modes", [[(10, 0.03, 1), (37, 0.02, 0.5), (3, 0.02, 0.3)], [(10, 0.01, 1), (11, 0.01, 0.8)]])
def test_several_modes_are_listed_strongest_first(modes):
    fit = analysis.fit_decay(sum(ring(TIME, *mode) for mode in modes) + noise(), RATE)
    for found, (frequency, damping, amplitude) in zip(fit.modes, modes, strict=True):
        assert_found(found, frequency, damping)
        assert found.amplitude.value == pytest.approx(amplitude, rel=0.03)


def test_a_mode_at_the_mains_frequency_is_not_taken_for_hum():
    assert_found(analysis.fit_decay(ring(frequency=50, damping=0.005) + noise(), RATE), 50, 0.005)


@pytest.mark.parametrize(
    ("clean", "warning"),
    [
        (np.sin(20 * np.pi * TIME), "does not decay"),
        (ring(damping=-0.005, start=0), "grows"),
        (np.maximum(1 - TIME / 3.5, 0) * np.sin(20 * np.pi * TIME), "friction"),
        (np.exp(-TIME) * np.sin(2 * np.pi * (10 * TIME + 0.15 * TIME**2)), "changing frequency"),
    ],
)
def test_what_is_no_viscous_decay_carries_a_warning(clean, warning):
    assert said(analysis.fit_decay(clean + noise(0.005), RATE).warnings, warning)


@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        (noise(), "no oscillation"),
        (TIME + noise(), "no oscillation"),
        (np.exp(-TIME) + noise(), "no oscillation"),
        (hold() + noise(), "no oscillation"),
        (np.ones(500), "constant"),
        (np.sin(100 * np.pi * TIME) + noise(), "mains hum"),
        ((ring(start=0) + noise())[:80], "too short"),
        ([1, 2, 1], "too short"),
        ([], "no samples"),
        (np.full(500, np.nan), "missing"),
        (np.ones((50, 2)), "one-dimensional"),
    ],
)
def test_refusals(samples, reason):
    with pytest.raises(AnalysisError, match=reason):
        analysis.fit_decay(samples, RATE)


@pytest.mark.parametrize("rate", [0, -1, np.nan, np.inf])
def test_an_impossible_rate_is_refused(rate):
    with pytest.raises(AnalysisError, match="rate"):
        analysis.fit_decay(ring(), rate)


def test_integer_samples_and_the_input_are_left_as_they_are():
    samples = (30_000 * (ring() + noise())).astype(np.int16)
    before = samples.copy()
    assert_found(analysis.fit_decay(samples, RATE))
    assert np.array_equal(samples, before)


def test_the_clock_enters_the_uncertainty_of_a_frequency():
    fit = fit_trace_decay(Trace(TIME, ring(), clock_uncertainty=1e-4), Conditioning())
    assert fit.frequency.uncertainty == pytest.approx(1e-3)
