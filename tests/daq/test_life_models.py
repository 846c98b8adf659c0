"""Load blocks, lives and their scatter, through `tenzo theory`."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from analysis.fatigue.blocks import Amplitudes, Block
from analysis.fatigue.life import DRAWN, FatigueCurve, simulate
from tests.signals import said

COUNTED = [2.5, 3, 3.5, 4, 4, 4, 4.5, 4.5, 5, 5, 5.5, 6, 6, 6.5, 7, 7.5, 14.5, 25, 28.5, 29, 32, 33.5]
SHARES = [0.40, 0.32, 0.06, 0.02, 0.01, 0.07, 0.112, 0.008]
CURVE = {"endurance_limit": 100e6, "slope": 4}
STILL = dict.fromkeys(DRAWN, 0.0)


def computed(tenzo, model, **inputs):
    Path("inputs.json").write_text(json.dumps(inputs), encoding="utf-8")
    document = tenzo.json("theory", model, "--input", "inputs.json")
    return document, {name: own["value"] for name, own in document["results"].items()}


def column(document, table, name):
    return [row[name] for row in document["tables"][table]]


def test_the_worked_block(tenzo):
    document, _ = computed(tenzo, "load-block", amplitudes=[1e6 * own for own in COUNTED[::-1]], step_width="5 MPa")
    assert [round(100 * own, 1) for own in column(document, "distribution", "probability")[::21]] == [2.3, 97.7]
    assert column(document, "block", "amplitude") == pytest.approx(1e6 * np.arange(2.5, 35, 5))
    assert column(document, "block", "cycles") == [10, 6, 1, 0, 1, 2, 2]


def test_the_worked_block_does_no_damage_to_the_worked_steel(tenzo):
    block = {"amplitudes": (1e6 * np.arange(2.5, 40, 5)).tolist(), "shares": SHARES, "cycles_per_block": 22}
    document, found = computed(tenzo, "fatigue-life", **block, ultimate_strength="700 MPa", reduction_factor=5)
    assert (found["endurance_limit"], found["slope"]) == pytest.approx((67.2e6, 2.75))
    assert (found["life_blocks"], found["median_life_blocks"], found["damage_per_block"]) == (None, None, 0)
    assert said(document["warnings"], "no damage") and found["no_failure_share"] > 0.9999


@pytest.mark.parametrize(("rule", "below"), [("threshold", 0), ("elementary", 0.5**4), ("haibach", 0.5**7)])
def test_the_rules_below_the_limit(tenzo, rule, below):
    block = {"amplitudes": [50e6, 100e6, 200e6], "shares": [0.9, 0.09, 0.01], "cycles_per_block": 100}
    _, found = computed(
        tenzo, "fatigue-life", **block, **CURVE, rule=rule, damage_sum=0.5, hours_per_block="30 min", variation=STILL
    )
    life = 0.5 * 2e6 / (90 * below + 9 + 16)
    assert [found[name] for name in ("life_blocks", "life_hours", "life_90_blocks")] == pytest.approx(
        [life, life / 2, life]
    )


def test_regimes_mix_by_time_and_means_add(tenzo):
    regimes = [
        {"share": 0.25, "amplitudes": [150e6], "means": [250e6], "cycles_per_block": 10, "hours_per_block": 0.1},
        {"share": 0.75, "amplitudes": [100e6, 10e6], "means": [-250e6], "hours_per_block": 2},
    ]
    _, found = computed(tenzo, "fatigue-life", regimes=regimes, mean_sensitivity=0.2, **CURVE)
    assert found["life_hours"] == pytest.approx(2e6 / (0.25 * 100 * 2**4 + 0.75 / 2))
    assert tenzo("theory", "fatigue-life", "--input", "inputs.json", "--out", "life.pdf").code == 0
    changed = ["--set=regimes.1.share=50 %", "--set=regimes.2.share=0.25"]
    added = [f"--set=regimes.3.{own}" for own in ("share=0.25", "amplitudes=300 MPa", "hours_per_block=1")]
    mixed = tenzo.json("theory", "fatigue-life", "--input", "inputs.json", *changed, *added)["results"]
    assert mixed["life_hours"]["value"] == pytest.approx(2e6 / (0.5 * 100 * 2**4 + 0.25 / 2 + 0.25 * 3**4))
    for key in ("regimes.4.share", "regimes.0.share", "regimes.share", "regimes.01.share"):
        assert "from 1" in tenzo.refusal("theory", "fatigue-life", "--input", "inputs.json", "--set", f"{key}=1")


def test_repeated_records_give_their_scatter(tenzo):
    _, found = computed(tenzo, "load-block", largest_amplitudes=[90e6, 100e6, 110e6], cycle_counts=[10, 20, 40])
    law = stats.lognorm(math.log(2))
    assert list(found.values()) == pytest.approx([100e6, 0.1, 20, law.std() / law.mean()])


def test_one_varying_input_gives_the_closed_form_and_keeps_the_trials_that_never_fail(tenzo):
    document, found = computed(
        tenzo, "fatigue-life", amplitudes=[110e6], **CURVE, variation=STILL | {"amplitude": 0.1}, survival=0.1
    )
    for name, share in (("median_life_blocks", 0.5), ("life_90_blocks", 0.9)):
        exact = 2e6 / (1.1 * (1 + 0.1 * stats.norm.ppf(share))) ** 4
        assert abs(found[name] - exact) < 3 * document["results"][name]["uncertainty"] < 0.01 * exact
    assert found["no_failure_share"] == pytest.approx(stats.norm.cdf((1 / 1.1 - 1) / 0.1), abs=0.004)
    assert found["gamma_life_blocks"] is None and said(document["warnings"], "never fail")
    assert document["tables"]["scatter"][0] == {"input": "amplitude", "share_of_scatter": 1}


def test_the_shares_of_the_scatter_are_those_of_the_logarithms_variance(tenzo):
    variation = {
        "endurance_limit": 0.02,
        "slope": 0.03,
        "knee_cycles": 0.05,
        "amplitude": 0.01,
        "cycles_per_block": 0.03,
    }
    document, _ = computed(tenzo, "fatigue-life", amplitudes=[200e6], **CURVE, variation=variation)
    squares = (np.array([4, 4 * math.log(2), 1, 4, 1]) * list(variation.values())) ** 2
    found = dict(
        zip(column(document, "scatter", "input"), column(document, "scatter", "share_of_scatter"), strict=True)
    )
    assert found == pytest.approx(dict(zip(variation, squares / squares.sum(), strict=True)), abs=0.012)


def test_the_bounds_cover_the_truth_as_often_as_they_say_and_a_seed_repeats():
    def run(seed):
        return simulate(Block.of([2.0], 1), FatigueCurve(1, 1, 2), 1, STILL | {"knee_cycles": 0.1}, 500, seed)

    bounds = [run(seed).survived_by(0.9, 0.9) for seed in range(300)]
    assert 0.86 < np.mean([own.lower < 1 - 0.1 * stats.norm.ppf(0.9) < own.upper for own in bounds]) < 0.96
    assert np.array_equal(run(7).lives, run(7).lives)
    assert simulate(Block.of([2.0], 1), FatigueCurve(1, 1, 2), 1, dict.fromkeys(DRAWN, 0.5), 5000, 1).lives[0] > 0


@pytest.mark.parametrize("rule", ["threshold", "elementary", "haibach"])
def test_many_amplitudes_keep_their_damage_in_bounded_memory(rule):
    values, kept = np.random.default_rng(1).rayleigh(size=400_000), Amplitudes(2.0)
    for part in np.split(values, 4):
        kept.add(part, np.full(part.size, 0.5))
    block, curve = kept.block(None), FatigueCurve(2.0, 6, 2e6, rule)
    below = {"threshold": np.inf, "elementary": 6, "haibach": 11}[rule]
    exact = 0.5 * ((values / 2) ** np.where(values >= 2, 6, below)).sum() / 2e6
    assert block.amplitudes.size < 40_000
    assert curve.damage(block).sum() == pytest.approx(exact, rel=1e-6)
    assert simulate(block, curve, 1, STILL, 10, 1).lives == pytest.approx(1 / exact, rel=1e-6)


def test_observed_lives(tenzo):
    lives = np.exp(stats.zscore(np.arange(10.0), ddof=1))
    document, found = computed(tenzo, "observed-life", lives=lives[::-1].tolist(), confidence=0.9)
    assert (found["median_life"], found["life_90"]) == pytest.approx((1, math.exp(-1.28155)), rel=1e-5)
    lower = dict(
        zip(column(document, "survival", "survival"), column(document, "survival", "lower_bound"), strict=True)
    )
    # From the tables, for ten values at 95 %: the one-sided tolerance factor for 90 %, and Student's t.
    assert (math.log(lower[0.9]), math.log(lower[0.5])) == pytest.approx((-2.355, -1.833 / 10**0.5), abs=1e-3)
    assert column(document, "distribution", "probability")[0] == 0.05
    assert said(
        computed(tenzo, "observed-life", lives=[1, 1.1, 1.2, 1.1, 90, 95, 99])[0]["warnings"], "hardly log-normal"
    )
