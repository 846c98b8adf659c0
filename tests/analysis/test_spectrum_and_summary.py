import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from analysis import AnalysisError, Trace
from analysis.signal.filters import zero_phase
from analysis.signal.hum import find_hum
from analysis.signal.methods import METHODS
from analysis.signal.noise import noise_level
from tests.signals import RATE, TIME, blank, hold, noise, ring, said, uneven_time

SINE = 2 * np.sin(2 * np.pi * 12.34 * TIME)


def run(method, values, time=TIME, **settings):
    if method == "loop":
        return METHODS[method].run(
            Trace(time, values), METHODS[method].settings(against="x"), Trace(time, np.roll(values, 3))
        )
    return METHODS[method].run(Trace(time, values), METHODS[method].settings(**settings))


def test_lines_are_found_between_bins_with_honest_uncertainties():
    found = [run("spectrum", SINE + noise(0.2, seed)).results for seed in range(100)]
    for name, true in (("frequency", 12.34), ("amplitude", 2)):
        scores = [(results[name].value - true) / results[name].uncertainty for results in found]
        assert 0.8 < np.sqrt(np.mean(np.square(scores))) < 1.25


def test_lines_survive_offset_drift_and_missing_values():
    values = blank(SINE + 0.1 * np.sin(2 * np.pi * 77 * TIME) + 500 + 3 * TIME + noise(), slice(100, 130))
    lines = run("spectrum", values).tables["lines"]
    assert lines["frequency"] == pytest.approx([12.34, 77], abs=0.01)
    assert lines["amplitude"] == pytest.approx([2, 0.1], rel=0.02)


def test_uneven_sampling():
    time = uneven_time()
    results = run("spectrum", 2 * np.sin(2 * np.pi * 12.34 * time), time).results
    assert (results["frequency"].value, results["amplitude"].value) == pytest.approx((12.34, 2), rel=1e-3)


def test_the_density_is_scipys():
    values = noise(1)
    _, expected = signal.periodogram(values, RATE, "hann")
    assert run("spectrum", values).tables["spectrum"]["psd"][5:-1] == pytest.approx(expected[5:-1], rel=0.01, abs=1e-7)
    averaged = run("spectrum", values, averages=20).tables["spectrum"]["psd"]
    assert averaged.mean() == pytest.approx(2 / RATE, rel=0.05)


def test_a_burst_keeps_its_amplitude_and_a_ring_down_its_frequency():
    burst = run("spectrum", SINE * (abs(TIME - 1) < 0.5) + noise())
    assert burst.results["amplitude"].value == pytest.approx(2, rel=0.01)
    stepped = run("spectrum", 5 * (TIME >= 1) - ring(phase=np.pi / 2) + noise())
    assert stepped.results["frequency"].value == pytest.approx(10, abs=0.03)
    assert stepped.marks.window[0] > 1


def test_a_wide_second_mode_is_listed():
    lines = run("spectrum", ring() + ring(frequency=170, damping=0.004) + noise(0.005)).tables["lines"]
    assert sorted(lines["frequency"]) == pytest.approx([10, 170], abs=0.05)


def test_repeated_blows_give_the_centre_of_their_peak():
    time = np.arange(20_000) / RATE
    found = run("spectrum", ring(time % 6.53) + noise(count=time.size), time).results["frequency"]
    assert abs(found.value - 10) < min(0.1, 2 * found.uncertainty)


@pytest.mark.parametrize("values", [noise(), TIME + noise(), ring(frequency=0.3, start=0) + noise()])
def test_no_frequency_is_given_without_an_oscillation(values):
    result = run("spectrum", values)
    assert result.results["frequency"].value is None
    assert said(result.warnings, "No line")


def test_hum_is_shown_until_it_is_removed():
    values = 0.1 * SINE + np.sin(2 * np.pi * 50.03 * TIME) + noise()
    assert said(run("spectrum", values).warnings, "mains hum")
    assert run("spectrum", values, hum=50).results["frequency"].value == pytest.approx(12.34, abs=0.01)


def test_wandering_hum_and_its_harmonic_come_out_without_ringing_at_a_step():
    time = np.arange(40_000) / RATE
    phase = 2 * np.pi * np.cumsum(50 + 0.03 * np.sin(time / 9)) / RATE
    wave = 0.1 * np.sin(phase) + 0.03 * np.sin(3 * phase)
    hum = find_hum(Trace(time, 10 * (time > 17) + wave + noise(0.01, count=time.size)))
    assert np.abs(hum.wave - wave).max() < 0.01


def test_hum_is_not_found_in_noise():
    assert [find_hum(Trace(TIME, noise(seed=seed))) for seed in range(30)] == [None] * 30


def test_filters_delay_nothing_and_keep_missing_values():
    slow, fast = np.sin(2 * np.pi * 3 * TIME), np.sin(2 * np.pi * 200 * TIME)
    trace = Trace(TIME, blank(slow + fast, 10))
    inner = slice(300, -300)
    assert zero_phase(trace, "lowpass", 30).values[inner] == pytest.approx(slow[inner], abs=1e-4)
    assert zero_phase(trace, "highpass", 30).values[inner] == pytest.approx(fast[inner], abs=1e-4)
    assert np.isnan(zero_phase(trace, "lowpass", 30).values).nonzero()[0].tolist() == [10]
    with pytest.raises(AnalysisError, match="half the rate"):
        zero_phase(trace, "lowpass", 600)


def test_a_filter_that_eats_the_signal_is_reported():
    assert said(run("peaks", ring() + noise(), lowpass=9).warnings, "takes out signal")


def test_summary_agrees_with_numpy_and_finds_the_event():
    values = blank(hold() + noise(), slice(20, 30))
    found = {name: number.value for name, number in run("summary", values).results.items()}
    expected = {"mean": np.nanmean, "sd": np.nanstd, "min": np.nanmin, "max": np.nanmax}
    assert {name: found[name] for name in expected} == pytest.approx({n: f(values) for n, f in expected.items()})
    assert found["rms"] == pytest.approx(np.sqrt(np.nanmean(values**2)))
    assert (found["samples"], found["missing"], found["rate"]) == pytest.approx((4000, 10, 1000))
    assert (found["event_start"], found["event_end"]) == pytest.approx((1, 3), abs=0.05)
    assert (found["noise"], found["peak"]) == pytest.approx((0.02, 1), abs=0.002)


def test_an_uneven_mean_is_over_time_not_over_samples():
    time = np.linspace(0, 1, 2000) ** 2
    results = run("summary", time, time).results
    assert (results["mean"].value, results["rate"].value) == (pytest.approx(0.5, abs=1e-3), None)


def test_a_constant_channel_and_a_gap_in_time_are_reported():
    warnings = run("summary", np.ones(3500), np.delete(TIME, slice(1000, 1500))).warnings
    assert said(warnings, "constant")
    assert said(warnings, "1 gap")


@given(
    st.sampled_from(list(METHODS)),
    st.lists(
        st.tuples(st.sampled_from([0, 1e-3, 1e-3, 1e-3, 0.5]), st.floats(-1e6, 1e6) | st.just(np.nan)), max_size=90
    ),
    st.integers(1, 8),
)
def test_any_record_gets_a_result_or_a_refusal(method, rows, repeats):
    steps, values = np.tile(np.array(rows, dtype=float).reshape(-1, 2), (repeats, 1)).T
    try:
        results = run(method, values, np.cumsum(steps)).results
    except AnalysisError:
        return
    assert all(np.isfinite([number.value or 0, number.uncertainty or 0]).all() for number in results.values())


@pytest.mark.parametrize("count", [4001, 20_000])
def test_under_fast_swings_the_noise_is_the_floor_of_scipys_density(count):
    time = np.arange(count) / 1000
    values = 50 * np.sin(2 * np.pi * 310 * time) + 3 * time + np.random.default_rng(count).normal(0, 0.2, count)
    density = signal.welch(values, window="blackmanharris", nperseg=256, detrend="linear")[1]
    found = noise_level(Trace(time, values))
    assert found == pytest.approx(np.sqrt(np.median(density[1:-1]) / 2), rel=1e-9)
    assert found == pytest.approx(0.2, rel=0.05)
