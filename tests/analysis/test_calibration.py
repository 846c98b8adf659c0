from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import linregress

from analysis import AnalysisError, Trace, fit_calibration
from analysis.signal.curve import Curve
from analysis.signal.steady import steady_reading
from analysis.signal.uncertainty import Scale
from tests.signals import TIME, noise, said

LOADS = np.linspace(0, 1e4, 11)


def test_a_line_agrees_with_scipy():
    readings = 0.04 + 6e-5 * LOADS + noise(1e-3, count=11)
    curve, expected = fit_calibration(LOADS, readings).curve, linregress(LOADS, readings)
    assert curve.coefficients == pytest.approx((expected.intercept, expected.slope), rel=1e-10)
    assert np.sqrt(np.diag(curve.covariance)) == pytest.approx([expected.intercept_stderr, expected.stderr])


def test_a_badly_scaled_quadratic_agrees_with_exact_arithmetic():
    loads = 150_000 * np.arange(1, 21)
    readings = np.round(6e-4 + 7.3e-7 * loads - 3e-15 * loads**2.0 + noise(2e-4, count=20), 5)
    points = [(Fraction(int(x)), Fraction(y)) for x, y in zip(loads, readings, strict=True)]
    rows = [
        [sum(x ** (i + j) for x, _ in points) for j in range(3)] + [sum(y * x**i for x, y in points)] for i in range(3)
    ]
    for i in range(3):
        rows[i] = [cell / rows[i][i] for cell in rows[i]]
        for other in {0, 1, 2} - {i}:
            rows[other] = [a - rows[other][i] * b for a, b in zip(rows[other], rows[i], strict=True)]
    found = fit_calibration(loads, readings, 2).curve.coefficients
    assert found == pytest.approx([float(row[3]) for row in rows], rel=1e-10, abs=0)


def test_nonlinearity_and_hysteresis():
    fit = fit_calibration([0, 1, 2, 1, 0], [0, 0.99, 2, 1.01, 0])
    assert (fit.hysteresis, fit.nonlinearity) == pytest.approx((1.0, 0.5))
    assert fit_calibration([1, 2, 3, 1, 2, 3], [1, 2, 3, 1.01, 2, 3]).hysteresis is None


def test_two_points_have_an_uncertainty_only_if_their_readings_do():
    bare = fit_calibration([0, 10], [1, 3])
    assert bare.curve.covariance is None
    assert said(bare.warnings, "unknown")
    covariance = fit_calibration([0, 10], [1, 3], reading_uncertainty=0.1).curve.covariance
    assert np.diag(covariance) == pytest.approx([0.01, 0.02 / 100])


def test_a_wrong_load_is_pointed_out():
    readings = LOADS.copy()
    readings[4] += 500
    assert said(fit_calibration(LOADS, readings).warnings, "Point 5")


@pytest.mark.parametrize(
    ("loads", "readings", "degree", "reason"),
    [
        ([5, 5, 5], [1, 2, 3], 1, "2 different loads"),
        ([0, 1, 2], [1, 1, 1], 1, "same at every load"),
        (LOADS, noise(count=11), 1, "do not follow"),
        (LOADS, (LOADS - 4000) ** 2, 2, "turns back"),
        ([0, 1, np.nan], [0, 1, 2], 1, "finite"),
        (LOADS, LOADS, 9, "degree"),
    ],
)
def test_refusals(loads, readings, degree, reason):
    with pytest.raises(AnalysisError, match=reason):
        fit_calibration(loads, readings, degree)


def test_a_curve_is_inverted_on_its_own_branch_only():
    curve = Curve((0.1, 2.0, -0.05), span=(0, 10))
    loads = np.array([-2, 0, 7.5, 15])
    assert curve.to_reference(0.1 + 2 * loads - 0.05 * loads**2) == pytest.approx(loads)
    assert np.isnan(curve.to_reference(np.array([25.0, np.nan]))).all()
    assert curve.rescaled(1000).to_reference(np.array([2.05])) == pytest.approx([1000])


def test_the_uncertainty_of_a_level_matches_repeated_calibrations():
    def calibrate(seed):
        random = np.random.default_rng(seed)
        true_loads = LOADS * (1 + random.normal(0, 1e-3))
        readings = 0.04 + 6e-5 * true_loads + random.normal(0, 5e-4, 11)
        curve = fit_calibration(LOADS, readings, reference_uncertainty=1e-3).curve
        value = curve.to_reference(np.array([0.04 + 6e-5 * 9000 + random.normal(0, 5e-4)]))[0]
        return value, Scale(Trace(TIME, TIME, calibration=curve)).level(value, 0).u

    values, uncertainties = np.array([calibrate(seed) for seed in range(400)]).T
    assert np.sqrt(np.mean(uncertainties**2)) == pytest.approx(values.std(), rel=0.1)


def test_gain_cancels_in_a_ratio_and_zero_in_a_swing():
    gain = Scale(Trace(TIME, TIME, calibration=Curve((0.0, 2.0), ((0.0, 0.0), (0.0, 0.04**2)))))
    assert gain.level(100, 0).u == pytest.approx(2)
    assert (gain.level(100, 0) / gain.level(50, 0)).u == pytest.approx(0, abs=1e-12)
    zero = Scale(Trace(TIME, TIME, calibration=Curve((0.0, 2.0), ((4.0, 0.0), (0.0, 0.0)), span=(0, 10))))
    assert (zero.level(5, 0).u, zero.swing(5, 0).u) == (1, 0)
    assert said(zero.warnings(12), "outside the calibrated range")


def test_a_reading_is_steady_through_hum_but_not_through_a_swing_or_creep():
    time = TIME[:1000]
    quiet = 3 + 0.1 * np.sin(120 * np.pi * time) + noise(0.01, count=1000)
    assert steady_reading(time, quiet, 0).value == pytest.approx(3, abs=0.002)
    assert steady_reading(time, quiet + 0.02 * np.sin(10 * time), 0) is None
    assert steady_reading(time, quiet + 0.02 * time, 0) is None
