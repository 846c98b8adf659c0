from typing import get_args

import numpy as np
import pytest

from analysis.signal.bridge import Bridge, bridge_sensitivity, bridge_strain, shunt_ratio
from drivers import Input, SetupError
from drivers.simulated.chain import ChainOptions, SensorChain
from drivers.simulated.hoist import HoistMotion
from drivers.simulated.wheatstone import build_circuit
from tests.hoists import CASES, HOIST

TIME = np.arange(20_000) / 20_000
CELL = {"kind": "load-cell", "capacity": 1e4, "sensitivity": 2e-3, "resistance": 350.0}


def test_undamped_lift_from_weight_reaches_the_reference_peak():
    inputs, expected = CASES[0]
    assert HoistMotion(inputs).force(TIME).max() == pytest.approx(expected["peak_force"], rel=1e-6)


def test_undamped_pickup_reaches_the_reference_peak_while_the_drive_accelerates():
    inputs, expected = CASES[2]
    motion = HoistMotion(inputs)
    force = motion.force(TIME)
    assert force[motion.rated_speed_time > TIME].max() == pytest.approx(expected["peak_force"], rel=1e-6)


def test_at_rated_speed_the_load_is_thrown_by_that_speed_and_comes_to_its_weight():
    inputs = HOIST | {"lift": "pickup", "slack": 0.05}
    throw = HOIST["hoist_speed"] * np.sqrt(1144000.0 * 510)
    assert HoistMotion(inputs).force(TIME).max() == pytest.approx(5001.3915 + throw, rel=1e-5)
    assert HoistMotion(inputs | {"damping_ratio": 0.05}).force(np.array([20.0])) == pytest.approx(5001.3915)


def test_the_rope_cannot_push():
    force = HoistMotion(HOIST | {"lift": "pickup", "slack": 0.05, "load_mass": 60}).force(TIME)
    assert force.min() == 0
    assert (force[force.argmax() :] == 0).any()


def test_a_load_too_heavy_to_lift_is_refused():
    with pytest.raises(SetupError, match="load_mass"):
        HoistMotion(HOIST | {"lift": "pickup", "load_mass": 3000})


@pytest.mark.parametrize("bridge", get_args(Bridge))
def test_bridge_formulas_agree_with_the_solved_circuit(bridge):
    lead = 0.0 if bridge.startswith("full") else 4.0
    link = {"bridge": bridge, "gauge_factor": 2.1, "poisson": 0.3, "modulus": 1.0, "area": 1.0}
    circuit = build_circuit(link | {"kind": "strain-link", "resistance": 120.0, "lead_resistance": lead}, 0.0)
    strain = np.array([-4e-3, 1e-7, 4e-3])
    ratio = circuit.ratio(strain)
    assert bridge_strain(bridge, ratio, 2.1, 0.3, lead / 120) == pytest.approx(strain, rel=1e-7)
    assert bridge_sensitivity(bridge, 2.1, 0.3, lead / 120) == pytest.approx(ratio[1] / 1e-7, rel=1e-6)


def test_the_shunt_formula_agrees_with_the_solved_circuit():
    assert build_circuit(CELL, 0.0).ratio(np.zeros(1), 1e5) == pytest.approx(shunt_ratio(350, 1e5))


def read(force, **options):
    chain = SensorChain(Input(ChainOptions(**options), CELL), np.random.default_rng(0))
    return chain, chain.read(np.full(TIME.size, force), TIME)


def test_the_chain_has_gain_error_offset_noise_and_hum():
    _, values = read(5000, bits=24, gain_error=0.01, offset=1e-4, noise=1e-6, hum=4e-6)
    assert values.mean() == pytest.approx(1.01 * 1.1, abs=1e-4)
    spectrum = 2 * np.abs(np.fft.rfft(values)) / values.size
    assert spectrum[50] == pytest.approx(4e-3, rel=0.03)
    assert np.diff(values).std() / np.sqrt(2) == pytest.approx(1e-3, rel=0.03)


def test_the_zero_drifts():
    _, values = read(0, bits=32, drift=1e-5)
    assert 0 < abs(values[-1] - values[0]) < 1e-2


def test_the_converter_rounds_and_clips():
    _, values = read(5000, bits=8, noise=5e-5)
    assert np.diff(np.unique(values)).min() == pytest.approx(2.5 / 127)
    chain, values = read(20_000)
    assert (values == chain.limits[1]).all()
