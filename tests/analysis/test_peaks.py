import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from analysis import AnalysisError, Trace
from analysis.signal.peaks import PeakSettings, measure_peaks
from tests.signals import TIME, blank, hold, noise, ring, said, uneven_time

RING_PEAK = ring(np.linspace(1, 1.05, 100_001)).max()


def peaks(values, time=TIME, **settings):
    return measure_peaks(Trace(time, values), PeakSettings(**settings))


def filtered_noise(seed):
    values = sosfilt(butter(4, 0.1, output="sos"), noise(1, seed))
    return 0.02 * values / values.std()


@pytest.mark.parametrize(
    ("clean", "true", "make_noise"),
    [
        pytest.param(ring(), RING_PEAK, lambda seed: noise(seed=seed), id="ring-down"),
        pytest.param(hold(), 1, lambda seed: noise(seed=seed), id="hold"),
        pytest.param(hold(), 1, filtered_noise, id="hold in filtered noise"),
        pytest.param(np.exp(-(((TIME - 2) / 0.1) ** 2)), 1, lambda seed: noise(seed=seed), id="pulse"),
        pytest.param(np.sin(10 * np.pi * TIME), 1, lambda seed: noise(seed=seed), id="many equal peaks"),
    ],
)
def test_noise_does_not_lift_the_peak(clean, true, make_noise):
    records = [clean + make_noise(seed) for seed in range(40)]
    found = [peaks(record).results["peak"] for record in records]
    errors = np.array([peak.value - true for peak in found])
    assert np.mean([record.max() for record in records]) - true > 0.01
    assert abs(errors.mean()) < 0.003
    assert np.mean(np.abs(errors) < 2 * np.array([peak.uncertainty for peak in found])) > 0.85


@pytest.mark.parametrize("spread", [0.01, 0.1])
@pytest.mark.parametrize("periods", [6, 8, 10, 12, 18, 30])
def test_a_slow_swing_at_the_records_ends_is_not_taken_for_filtered_noise(periods, spread):
    time, random = np.arange(10_000) / 10_000, np.random.default_rng(periods)
    for phase in np.linspace(0, np.pi, 8, endpoint=False):
        values = np.sin(2 * np.pi * periods * time + phase) + random.normal(0, spread, time.size)
        found = peaks(values, time).results
        assert found["peak"].value == pytest.approx(1, abs=spread / 2) and found["peak"].uncertainty < spread / 2
        assert abs(found["count"].value - periods) <= 1


def test_each_swing_is_one_row():
    table = peaks(ring() + noise(), prominence=0.5).tables["peaks"]
    times = 1.0245 + 0.1 * np.arange(7)
    assert table["time"] == pytest.approx(times, abs=0.002)
    assert table["value"] == pytest.approx(ring(times), abs=0.025)


def test_the_top_is_found_between_samples():
    values = np.cos(2 * np.pi * 62.5 * (TIME - 0.0005))
    assert values.max() < 0.99
    assert peaks(values, hum="off").results["peak"].value == pytest.approx(1, abs=0.002)


def test_uneven_sampling_hum_and_scattered_missing_values():
    time = uneven_time()
    values = blank(ring(time) + 0.2 * np.sin(2 * np.pi * 49.9 * time) + noise(), slice(None, None, 9))
    result = peaks(values, time)
    assert result.results["peak"].value == pytest.approx(RING_PEAK, abs=0.02)
    assert said(result.notes, "hum is subtracted")


def test_offset_and_drift_can_be_taken_out():
    values = ring() + 100 + 0.5 * TIME + noise()
    assert said(peaks(values).warnings, "baseline=drift")
    assert peaks(values, baseline="drift").results["peak"].value == pytest.approx(RING_PEAK, abs=0.02)
    assert peaks(ring() + 100 + noise(), baseline="offset").results["peak"].value == pytest.approx(RING_PEAK, abs=0.02)


def test_troughs():
    values = -hold() + 0.1 * ring(start=0.1, damping=0.1) + noise(0.002)
    assert said(peaks(values).warnings, "other way")
    assert peaks(values, direction="down").results["peak"].value == pytest.approx(-1, abs=0.002)


@pytest.mark.parametrize(
    ("values", "flaw"),
    [(np.minimum(ring() + noise(), 0.7), "clipped"), (blank(ring() + noise(), slice(1012, 1038)), "missing")],
)
def test_a_peak_that_is_cut_off_is_only_a_lower_bound(values, flaw):
    result = peaks(values)
    assert result.results["peak"].uncertainty is None
    assert result.results["peak"].value <= np.nanmax(values)
    assert result.tables["peaks"]["flaw"][0] == flaw


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (TIME + noise(), "edge"),
        (ring(start=0, phase=np.pi / 2) + noise(0.002), "edge"),
        (ring() + noise() + 5 * (TIME == 0.3), "single sample"),
        (ring(frequency=310, damping=0.002) + noise(0.001), "coarsely"),
    ],
)
def test_a_doubtful_peak_carries_a_warning(values, warning):
    assert said(peaks(values).warnings, warning)


@pytest.mark.parametrize(
    "values", [np.sin(20 * np.pi * TIME), np.round(50 * np.sin(2.1 * np.pi * TIME)), np.round(ring() + noise(), 2)]
)
def test_a_smooth_or_rounded_top_is_not_called_clipped(values):
    assert not said(peaks(values).warnings, "clipped")


def test_a_few_typed_values_are_taken_as_they_stand():
    result = peaks(np.array([0.0, 1, 0, 3, 0, 2, 0]), np.arange(7.0))
    assert result.tables["peaks"]["value"] == [1, 3, 2]
    assert said(result.warnings, "too short")


@pytest.mark.parametrize("values", [noise(), np.ones(TIME.size)])
def test_noise_or_a_constant_has_no_peak(values):
    with pytest.raises(AnalysisError, match="no peak"):
        peaks(values)
