import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import daq
from daq.calibration import recalibration
from daq.storage import durable, parquet
from daq.storage.recovery import recover, verify
from tests import bench_driver
from tests.bench_driver import REAL, Bench, hoist_file
from tests.signals import said

# Newtons per mV/V of the hoist's link: E A × 2 / (GF (1 + ν)). Its amplifier is 0.8 % high, its gauges 1.5 % low.
NOMINAL = 21e6 * 2 / 2.73 / 1000
TRUE = NOMINAL / 1.008 / 0.985


def factor(document):
    return document["results"]["factor"]


def record(tenzo, *arguments):
    return tenzo.json("record", "hoist", "--fast", "--seed", "1", "--duration", "1.5", "--out", "run", *arguments)


def test_known_loads_find_the_true_factor_and_zero(tenzo):
    made = tenzo.json("calibrate", "hoist", "--seed", "1", "--operator", "shift 2")
    assert factor(made)["value"] == pytest.approx(TRUE, rel=5e-4)
    assert factor(made)["uncertainty"] == pytest.approx(TRUE * 0.001 / np.sqrt(3), rel=0.05)
    assert factor(made)["theory"] == pytest.approx(NOMINAL)
    assert made["results"]["b0"]["value"] == pytest.approx(0.04 * 1.008, abs=1e-4)
    assert [point["reference"] for point in made["tables"]["points"]] == [0, 2500, 5000, 7500, 1e4, 7500, 5000, 2500, 0]
    (stored,) = tenzo.json("calibrations")["calibrations"]
    assert (stored["id"], stored["operator"], stored["date"][:2]) == (made["id"], "shift 2", "20")
    assert record(tenzo)["streams"][0]["channels"][0]["calibration"] == made["id"]


def test_a_shunt_finds_the_amplifier_but_not_the_gauges(tenzo):
    found = factor(tenzo.json("calibrate", "hoist", "--shunt", "100 kohm"))
    assert found["value"] == pytest.approx(NOMINAL / 1.008, rel=1e-3)
    assert abs(found["value"] - TRUE) < 2 * found["uncertainty"]


def test_a_data_sheet_gives_the_nominal_factor_with_its_tolerances(tenzo):
    found = factor(tenzo.json("calibrate", "hoist", "--data-sheet"))
    shares = np.array([0.01, 0.03, 0.01, 0.02 / 1.3, 0.01])
    assert (found["value"], found["uncertainty"]) == pytest.approx((NOMINAL, NOMINAL * np.linalg.norm(shares) / 3**0.5))


def test_a_load_cell_in_kilonewtons(tenzo):
    path = Path(hoist_file())
    text = path.read_text("utf-8").replace('unit = "N"', 'unit = "kN"')
    cell = 'kind = "load-cell"\ncapacity = "20 kN"\nsensitivity = { value = "2 mV/V", tolerance = "1 %" }\n'
    path.write_text(text[: text.index("kind =")] + cell + text[text.index("[channels.rope_force.calib") :], "utf-8")
    assert factor(tenzo.json("calibrate", path, "--shunt", "1e5"))["value"] == pytest.approx(10 / 1.008, rel=1e-4)
    assert factor(tenzo.json("calibrate", path, "--degree", "2"))["value"] == pytest.approx(
        10 / 1.008 / 0.985, rel=1e-3
    )
    static = tenzo.json("analyze", tenzo.json("record", path, "--fast", "--seed", "1")["id"])["results"]["static_force"]
    assert (static["value"], static["uncertainty"]) == (pytest.approx(5001.4, abs=2), pytest.approx(2.9, abs=0.3))


class Technician(io.StringIO):
    """Each line is an answer, and the reading that the hung load then gives."""

    def __init__(self, *steps):
        super().__init__()
        self.steps = list(steps)

    def readline(self):
        if not self.steps:
            return ""
        answer, Bench.reading = self.steps.pop(0)
        return answer + "\n"


def test_the_technician_is_led_through_the_loads_and_past_mistakes(tenzo, monkeypatch):
    bench_driver.install(monkeypatch)
    forgot_the_load, try_again, typo = ("", 0.05), ("", 0.05), ("5,2 kN", 0.388)
    monkeypatch.setattr(
        "sys.stdin", Technician(("", 0.05), forgot_the_load, try_again, typo, ("5.2 kN", 0.388), ("", 0.05))
    )
    outcome = tenzo("calibrate", hoist_file(REAL), "--load", "5 kN")
    for words in ("take all load off", "apply 5000 N", "did not move", "decimal point"):
        assert words in outcome.err
    (stored,) = tenzo.json("calibrations")["calibrations"]
    assert stored["curve"]["coefficients"] == pytest.approx([0.05, 0.338 / 5200], rel=1e-3)
    assert tenzo.json("record", "stand.toml", "--duration", "0.2")["warnings"] == []


def test_an_abandoned_calibration_stores_nothing(tenzo, monkeypatch):
    bench_driver.install(monkeypatch)
    monkeypatch.setattr("sys.stdin", Technician(("", 0.05)))
    assert "nothing is stored" in tenzo.refusal("calibrate", hoist_file(REAL))
    assert "cannot apply loads" in tenzo.refusal("calibrate", "stand.toml", "--auto")
    assert tenzo.json("calibrations")["calibrations"] == []


@pytest.mark.parametrize(
    ("setting", "message"),
    [("sensor_error=-1", "did not move"), ("range=0.3 mV/V", "overloaded"), ("drift=1e-5", "not steady")],
)
def test_a_bad_sensor_is_not_calibrated(tenzo, setting, message):
    assert message in tenzo.refusal("calibrate", "hoist", "--seed", "1", "--set", setting, code=1)


@pytest.mark.parametrize(("setting", "warning"), [("sensor_error=-2", "swapped"), ("sensor_error=-0.5", "times what")])
def test_a_suspect_sensor_is_reported(tenzo, setting, warning):
    assert said(tenzo.json("calibrate", "hoist", "--set", setting)["warnings"], warning)


def test_nist_pontius(tenzo, shared_file):
    table = shared_file("nist_pontius_load_cell_calibration.csv")
    results = tenzo.json("calibrate", "--table", table, "--reference", "x", "--reading", "y", "--degree", "2")[
        "results"
    ]
    certified = {
        "b0": (0.000673565789473684, 0.000107938612033077),
        "b1": (7.32059160401003e-07, 1.57817399981659e-10),
        "b2": (-3.16081871345029e-15, 4.86652849992036e-17),
    }
    for name, expected in certified.items():
        assert (results[name]["value"], results[name]["uncertainty"]) == pytest.approx(expected, rel=1e-10, abs=0)
    assert results["residual_sd"]["value"] == pytest.approx(0.000205177424076185, rel=1e-10)


def table_calibration(tenzo, *stand):
    Path("t.csv").write_text("\ufeffout [uV/V];load [kN]\n40;0\n360,1;5\n;6\n679,9;10\n40;0\n", encoding="utf-8")
    return tenzo.json("calibrate", *stand, "--table", "t.csv", "--reference", "load", "--reading", "out")


def test_a_table_keeps_its_own_units_or_takes_the_stands(tenzo):
    alone = table_calibration(tenzo)
    assert (factor(alone)["value"], factor(alone)["unit"]) == (pytest.approx(1 / 64, rel=1e-3), "kN/(uV/V)")
    assert said(alone["warnings"], "left out")
    assert factor(table_calibration(tenzo, "hoist"))["value"] == pytest.approx(15625, rel=1e-3)


def test_recalibration_changes_the_values_and_keeps_raw_readings_and_history(tenzo):
    first = record(tenzo)["streams"][0]["channels"][0]["calibration"]
    before = pd.read_parquet("run/bridge.parquet")
    made = table_calibration(tenzo, "hoist")
    info = tenzo.json("recalibrate", "run")
    after, (b0, b1) = pd.read_parquet("run/bridge.parquet"), (made["results"][name]["value"] for name in ("b0", "b1"))
    assert after[["time", "rope_force_raw"]].equals(before[["time", "rope_force_raw"]])
    assert after["rope_force"].to_numpy() == pytest.approx((before["rope_force_raw"] - b0) / b1)
    assert info["streams"][0]["channels"][0]["max"] == after["rope_force"].max()
    assert [one.id for one in daq.open_run("run").manifest.calibrations] == [first, made["id"]]
    tenzo.json("recalibrate", "run", "--calibration", first)
    assert pd.read_parquet("run/bridge.parquet").equals(before)
    assert verify(Path("run")) == []


def test_a_crash_during_recalibration_leaves_the_old_run_or_the_new(tenzo, monkeypatch):
    record(tenzo)
    table_calibration(tenzo, "hoist")
    states, rename = [], durable.rename

    def watched(source, target):
        states.append(shutil.copytree("run", f"state{len(states)}"))
        rename(source, target)

    with monkeypatch.context() as patch:
        for module in (durable, parquet, recalibration):
            patch.setattr(module, "rename", watched)
        tenzo.json("recalibrate", "run")
    used = []
    for state in map(Path, states):
        manifest = daq.open_run(state).manifest
        calibration = manifest.calibration_of("rope_force")
        used.append(calibration.method)
        frame = daq.open_run(state).read(["rope_force", "rope_force_raw"])
        assert np.array_equal(frame["rope_force"], calibration.curve.to_reference(frame["rope_force_raw"]))
        recover(state)
        assert pd.read_parquet(state / "bridge.parquet").equals(frame)
        assert (verify(state), len(list(state.iterdir()))) == ([], 2)
    assert used == ["loads", "loads", "table"]


def test_a_damaged_or_foreign_calibration_is_never_used_silently(tenzo, monkeypatch):
    made = tenzo.json("calibrate", "hoist")
    bench_driver.install(monkeypatch)
    assert "simulated stand" in tenzo.refusal("record", hoist_file(REAL), "--calibration", made["id"])
    path = Path(made["path"])
    path.write_bytes(path.read_bytes().replace(b'"loads"', b'"Loads"'))
    info = record(tenzo)
    assert said(info["warnings"], "passed over")
    assert info["streams"][0]["channels"][0]["calibration"] != made["id"]


def test_a_run_with_no_raw_readings_cannot_be_recalibrated(tenzo):
    run = tenzo.json("record", "generator", "--fast", "--duration", "0.1")
    assert "no raw readings" in tenzo.refusal("recalibrate", run["id"])
