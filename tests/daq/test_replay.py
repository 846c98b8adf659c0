"""A run as a device."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import daq
from daq.stands import load_stand
from tests import rigs
from tests.outside import sets

FAULTS = (
    '[{ kind = "overrun", at = "1.2 s", duration = "0.1 s" }, { kind = "open-sensor", at = "2 s", duration = "0.1 s" }]'
)
RULES = """
trigger = { kind = "edge", channel = "rope_force", above = "3 kN", pre = 0.2, post = 1, runs = 2, hold_off = 2 }
alarms.heavy = { channel = "weight", above = "700 kg" }
channels.weight = { unit = "kg", formula = "rope_force / g" }
"""


def stand(tenzo, more="", device=""):
    tenzo("init", "hoist", "own.toml")
    text = Path("own.toml").read_text("utf-8").replace("[devices.bridge]", f"[devices.bridge]\n{device}")
    Path("own.toml").write_text(text + more, "utf-8")
    return "own.toml"


def same_samples(one, other):
    for first, second in zip(one["streams"], other["streams"], strict=True):
        frames = (pd.read_parquet(Path(info["path"]) / own["file"]) for info, own in ((one, first), (other, second)))
        pd.testing.assert_frame_equal(*frames, check_exact=True)
        assert [first[key] for key in ("rate", "gaps", "channels")] == [
            second[key] for key in ("rate", "gaps", "channels")
        ]
    return True


def test_a_run_with_faults_is_reproduced_exactly(tenzo):
    original = tenzo.json("record", stand(tenzo, device=f"faults = {FAULTS}"), "--fast", "--set", "range=0.4 mV/V")
    again = tenzo.json("replay", original["id"], "--speed", "max")
    assert same_samples(original, again) and again["events"] == original["events"]
    assert {own["kind"] for own in again["events"]} >= {"gap", "open-sensor", "overload"}
    assert (again["simulated"], again["status"], again["warnings"]) == (True, "complete", original["warnings"])
    assert original["id"] in again["origin"]["file"] and tenzo("verify", again["id"]).code == 0


def test_two_clocks_and_a_formula_give_the_same_results(tenzo):
    original = tenzo.json("record", "spring-torsion", "--fast", "--set", "devices.thermometer.clock_error=0.01")
    again = tenzo.json("replay", original["id"], "--fast")
    assert same_samples(original, again)
    times = [daq.open_run(own["id"]).read("temperature")["time"] for own in (original, again)]
    np.testing.assert_allclose(*times, atol=1e-3)
    assert tenzo.json("analyze", again["id"])["results"] == tenzo.json("analyze", original["id"])["results"]


@pytest.mark.parametrize("times", [[0, 0.1, 0.1, 0.35, 7200], np.arange(5) * 1e-9])
def test_an_imported_run_keeps_its_times_and_takes_a_formula(tenzo, times):
    pd.DataFrame({"time": times, "F [kN]": [1, 2, np.nan, 4, 5]}).to_csv("a.csv", index=False)
    original = tenzo.json("import", "a.csv")
    assert same_samples(original, tenzo.json("replay", original["id"], "--fast"))
    again = tenzo.json(
        "replay", original["id"], "--fast", *sets({"channels.twice.unit": "kN", "channels.twice.formula": "2 * F"})
    )
    assert again["streams"][0]["channels"][1]["max"] == 10 and not again["simulated"]


def test_a_trigger_an_alarm_and_a_formula_act_as_they_would_have_live(tenzo):
    lifts = ("--scenario", "pickup", "--fast", "--seed", 1, "--duration", 9)
    tenzo.json("calibrate", stand(tenzo, device='repeat = "4 s"'), "--fast")
    plain = tenzo.json("record", "own.toml", *lifts)
    Path("rules.toml").write_text(RULES, encoding="utf-8")
    again = tenzo.json("replay", plain["id"], "--speed", 50, "--stand", "rules.toml")
    text = Path("own.toml").read_text("utf-8")
    tables = "".join(
        "[" + line.replace(" = { ", "]\n").replace(", ", "\n").replace(" }", "\n")
        for line in RULES.strip().splitlines()
    )
    Path("own.toml").write_text(f"{text}\n{tables}", "utf-8")
    live = tenzo.json("record", "own.toml", *lifts)
    assert len(again["runs"]) == 2 and same_samples(live, again) and again["events"] == live["events"]
    assert "warning-alarm" in [own["kind"] for own in again["events"]]
    # Its own trigger has cut it already.
    assert same_samples(live, tenzo.json("replay", live["id"], "--fast"))


def test_a_new_calibration_gives_what_recalibrating_does(tenzo):
    original = tenzo.json("record", "hoist", "--fast", "--duration", 1)
    calibration = tenzo.json("calibrate", "hoist", "--data-sheet", "--fast")["id"]
    again = tenzo.json("replay", original["id"], "--fast", "--calibration", calibration)
    assert again["streams"][0]["channels"][0]["max"] != original["streams"][0]["channels"][0]["max"]
    tenzo.json("recalibrate", original["id"], "--calibration", calibration)
    assert same_samples(tenzo.json("info", original["id"]), again)


def test_a_replay_never_runs_ahead_of_its_speed(tenzo):
    original = tenzo.json("record", "generator", "--fast", "--duration", 2)
    began = time.monotonic()
    assert same_samples(original, tenzo.json("replay", original["id"], "--speed", 4))
    assert time.monotonic() - began > 0.499
    for speed in (-1, 0, "0x"):
        assert "at least" in tenzo.refusal("replay", original["id"], "--speed", speed)
    assert "needs a level, edge or timed trigger" in tenzo.refusal("replay", original["id"], "--trigger")


@rigs.in_real_time
def test_real_instruments_with_a_lost_gauge_and_a_mark_replay_exactly(tenzo):
    unplugged = {"device": "dynamometer", "kind": "unplug", "at": 0.6, "duration": 0.4}
    with rigs.emulated(load_stand("hardware/hoist").document, unplugged) as path:
        original = tenzo.json("record", path, "--duration", 2.5)
    manifest = daq.open_run(original["path"]).manifest
    manifest.log(1.25, "mark", "rope slips")
    manifest.save(Path(original["path"]))
    again = tenzo.json("replay", original["id"], "--fast")
    assert same_samples(original, again) and any(own["gaps"] for own in again["streams"])
    (mark,) = (own for own in again["events"] if own["kind"] == "mark")
    assert mark["time"] == pytest.approx(1.25, abs=1e-3) and "rope slips" in mark["message"]
