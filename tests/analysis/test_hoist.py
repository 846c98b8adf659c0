import numpy as np
import pytest

from analysis import AnalysisError, Trace
from analysis.experiments import EXPERIMENTS
from analysis.signal.conditioning import Conditioning
from analysis.theory.hoist import MODEL, Hoist, HoistInputs
from drivers.simulated.hoist import HoistMotion
from tests.hoists import CASES, HOIST
from tests.signals import blank, noise, ring, said

TIME = np.arange(8000) / 2000
FROM_WEIGHT, PICKUP = CASES[0][0], CASES[1][0]
WEIGHT, MEAN = 5001.3915, 5319.68948


def simulated(inputs):
    return HoistMotion(inputs | {"damping_ratio": 0.02}).force(TIME - 1)


def measure(force, inputs=PICKUP, time=TIME):
    trace = Trace(time, force + noise(4, count=time.size), "N")
    return EXPERIMENTS["hoist"].run({"rope_force": trace}, HoistInputs(**inputs), {}, Conditioning())


def value(result, name):
    return result.results[name].value


@pytest.mark.parametrize("inputs", [case[0] for case in CASES])
def test_the_theory_curve_and_its_timing_agree_with_integration(inputs):
    hoist, motion = Hoist.of(HoistInputs(**inputs)), HoistMotion(inputs)
    force = motion.force(TIME)
    accelerating = motion.rated_speed_time > TIME
    assert hoist.force(TIME[accelerating]) == pytest.approx(force[accelerating], abs=0.01)
    assert hoist.time_to(inputs["hoist_speed"]) == pytest.approx(motion.rated_speed_time, rel=1e-5)
    assert hoist.force(np.array([hoist.peak_time])) == pytest.approx(hoist.peak)


def test_the_band_from_tolerances_agrees_with_monte_carlo():
    tolerances = {"load_mass": 10, "rope_modulus": 5e9, "slack": 0.001, "motor_power": 150}
    random = np.random.default_rng(0)
    draws = [{name: PICKUP[name] + random.uniform(-a, a) for name, a in tolerances.items()} for _ in range(4000)]
    spread = np.std([Hoist.of(HoistInputs(**PICKUP | draw)).peak for draw in draws])
    assert MODEL.evaluate(HoistInputs(**PICKUP), tolerances).results["peak_force"].uncertainty == pytest.approx(
        spread, rel=0.04
    )


def test_the_model_says_where_it_stops_holding():
    def warnings(inputs):
        return MODEL.evaluate(HoistInputs(**inputs), {}).warnings

    assert warnings(FROM_WEIGHT) == ()
    assert said(warnings(PICKUP), "rated speed")
    assert said(warnings(PICKUP | {"load_mass": 50}), "slack")
    with pytest.raises(AnalysisError, match="does not exceed the weight"):
        warnings(PICKUP | {"load_mass": 2000})


def test_from_weight_gives_the_levels_and_frequencies_of_both_phases():
    result = measure(simulated(FROM_WEIGHT), FROM_WEIGHT)
    assert (value(result, "mean_force"), value(result, "static_force")) == pytest.approx((MEAN, WEIGHT), abs=1.5)
    assert value(result, "frequency") == pytest.approx(7.62426 * np.sqrt(1 - 0.02**2), rel=0.002)
    assert value(result, "rated_speed_frequency") == pytest.approx(np.sqrt(1144000 / 510) / 2 / np.pi, rel=0.001)
    assert value(result, "damping_ratio") == pytest.approx(0.02, rel=0.02)
    assert result.warnings == ()


def test_at_rated_speed_the_mean_is_the_weight_and_peak_to_static_leads():
    result = measure(simulated(PICKUP))
    assert value(result, "mean_force") == value(result, "static_force") == pytest.approx(WEIGHT, abs=1)
    assert next(iter(result.results)) == "peak_to_static"
    assert said(result.warnings, "equals the static force")


def test_the_measurement_does_not_follow_wrong_parameters():
    force = simulated(PICKUP | {"load_mass": 700, "rope_length": 9})
    result = measure(force)
    assert (value(result, "peak_force"), value(result, "static_force")) == pytest.approx(
        (force.max(), 6962.7), rel=1e-3
    )
    assert said(result.warnings, "Check load_mass")


def test_a_record_that_never_shows_the_weight_uses_the_configured_one_and_says_so():
    rise = np.interp(TIME, [0.95, 1], [0, MEAN])
    result = measure(rise + ring(TIME, 7.624, 0.02, 2900))
    assert (value(result, "mean_force"), value(result, "static_force")) == pytest.approx((MEAN, WEIGHT), abs=1)
    assert said(result.warnings, "configured weight")


def test_a_lift_just_after_the_start_of_the_record_is_not_taken_for_noise():
    time = np.arange(2000) / 1000
    result = measure(Hoist.of(HoistInputs(**PICKUP)).force(time), time=time)
    assert value(result, "peak_force") == pytest.approx(8282.7, abs=5)


def test_a_shifted_zero_is_taken_from_the_slack_rope():
    force = simulated(PICKUP)
    result = measure(force + 300)
    assert value(result, "peak_force") == pytest.approx(force.max(), abs=5)
    assert said(result.warnings, "zero line")


def test_a_calibration_line_before_the_lift_and_a_stop_after_it_are_passed_over():
    force = simulated(PICKUP)
    line = np.interp(TIME, [0.1, 0.15, 0.55, 0.6], [0, 9000, 9000, 0])
    result = measure(force + line - ring(TIME, 7.536, 0.02, 3000, start=2.7))
    assert value(result, "peak_force") == pytest.approx(force.max(), abs=5)
    assert value(result, "frequency") == pytest.approx(7.5364, abs=0.002)


def test_a_bouncing_load_is_measured_once_the_rope_stays_taut():
    light = PICKUP | {"load_mass": 80, "slack": 0.02}
    result = measure(simulated(light), light)
    assert value(result, "frequency") == pytest.approx(np.sqrt(1144000 / 90) / 2 / np.pi, rel=0.001)
    assert said(result.warnings, "went slack")


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda force: np.minimum(force, 7500), id="clipped"),
        pytest.param(lambda force: np.where(force > 7500, np.nan, force), id="overloaded"),
        pytest.param(lambda force: blank(force, slice(2100, 2520)), id="first swing lost"),
    ],
)
def test_a_peak_that_was_not_seen_has_no_value(spoil):
    trace = Trace(TIME, spoil(simulated(PICKUP) + noise(4, count=TIME.size)), "N")
    result = EXPERIMENTS["hoist"].run({"rope_force": trace}, HoistInputs(**PICKUP), {}, Conditioning())
    assert [value(result, name) for name in ("peak_force", "peak_to_static", "dynamic_coefficient")] == [None] * 3
    assert value(result, "frequency") == pytest.approx(7.5364, abs=0.002)
    assert said(result.warnings, "at least")
    assert list(result.marks.points) == ["peak at least"]


def test_with_several_swings_overloaded_the_theory_is_drawn_at_the_first():
    force = simulated(PICKUP)
    time, theory = measure(np.where(force > 7100, np.nan, force)).marks.theory
    assert time[(theory > 8280).argmax()] == pytest.approx(TIME[force.argmax()], abs=0.02)


def test_a_spike_is_not_the_peak():
    force = simulated(PICKUP)
    result = measure(force + 9000 * (TIME == 1.25))
    assert value(result, "peak_force") == pytest.approx(force.max(), abs=5)
    assert said(result.warnings, "spike")


def test_slow_uneven_sampling():
    time = np.cumsum(np.random.default_rng(0).uniform(0.003, 0.007, 800))
    result = measure(np.interp(time, TIME, simulated(PICKUP)), time=time)
    assert value(result, "peak_force") == pytest.approx(simulated(PICKUP).max(), rel=0.005)
    assert value(result, "frequency") == pytest.approx(7.5364, abs=0.002)


def test_the_wrong_scenario_and_a_late_start_are_reported():
    assert said(measure(simulated(FROM_WEIGHT), PICKUP).warnings, "looks like a from-weight lift")
    assert said(measure(simulated(PICKUP)[2500:], time=TIME[2500:]).warnings, "no rest before the lift")


@pytest.mark.parametrize(
    ("force", "reason"),
    [(np.full(8000, WEIGHT), "No lift"), (-simulated(PICKUP), "sign"), (simulated(PICKUP)[:2550], "lift|too short")],
)
def test_refusals(force, reason):
    with pytest.raises(AnalysisError, match=reason):
        measure(force, HOIST | {"lift": "pickup"}, TIME[: force.size])
