import gc
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import daq
from daq.acquisition import recorder
from daq.acquisition.plan import Plan
from daq.stands import load_stand
from daq.storage.writer import RunFailed
from tests import bench_driver
from tests.bench_driver import REAL, hoist_file
from tests.signals import said

PICKUP = ("--scenario", "pickup", "--fast", "--seed", "1")


@pytest.fixture
def bench(monkeypatch):
    bench_driver.install(monkeypatch)


def with_thermometer(options):
    return hoist_file(
        extra=f'[channels.oil]\nunit = "degC"\n[devices.slow]\ndriver = "bench"\ninputs.oil = {{}}\n{options}\n'
    )


def with_fault(fault):
    path = Path(hoist_file())
    path.write_text(path.read_text("utf-8").replace('lead_in = "1 s"', f"faults = [{fault}]"), "utf-8")
    return path


def test_pandas_alone_reads_time_and_force_in_newtons(tenzo):
    info = tenzo.json("record", "hoist", *PICKUP, "--out", "run", "--operator", "Оператор 2")
    assert (info["status"], info["stand"], info["simulated"], info["warnings"]) == ("complete", "hoist", True, [])
    (stream,) = info["streams"]
    assert [stream[key] for key in ("file", "rate", "samples", "start", "end", "gaps")] == [
        *("bridge.parquet", 2000, 8000, 0, 3.9995, [])
    ]
    frame = pd.read_parquet("run/bridge.parquet")
    assert list(frame) == ["time", "rope_force", "rope_force_raw"]
    assert frame["rope_force"][:2000].mean() == pytest.approx(0, abs=2)
    assert np.average(frame["rope_force"][-3000:], weights=np.hanning(3000)) == pytest.approx(510 * 9.80665, abs=5)
    assert frame["rope_force"].max() == stream["channels"][0]["max"]
    assert [field.metadata[b"unit"] for field in pq.read_schema("run/bridge.parquet")] == [b"s", b"N", b"mV/V"]
    assert tenzo.json("info", "run") == info


def test_a_seed_repeats_a_run_exactly(tenzo):
    ids = [tenzo.json("record", "hoist", *PICKUP)["id"] for _ in range(2)]
    assert daq.open_run(ids[0]).read().equals(daq.open_run(ids[1]).read())
    assert [run["id"] for run in tenzo.json("runs")["runs"]] == ids[::-1]


def test_the_generator_takes_channels_and_rate(tenzo):
    run = tenzo.json("record", "generator", "--fast", "--duration", "0.5", "--set", "channels=7", "--set", "rate=5000")
    frame = daq.open_run(run["path"]).read()
    assert frame.shape == (2500, 8)
    assert frame["ch6"].to_numpy() == pytest.approx(np.sin(20 * np.pi * frame["time"]))


def test_progress_goes_to_stderr(tenzo):
    outcome = tenzo("record", "generator", "--duration", "2.6", "--json")
    assert "of 2.6 s" in outcome.err
    assert outcome.out.startswith("{")


def test_lost_samples_are_a_gap_and_time_stays_right(tenzo):
    tenzo.json("record", "hoist", *PICKUP, "--set", "noise=0", "--out", "whole")
    stand = with_fault('{ kind = "overrun", at = "2.013 s", duration = "0.2 s" }')
    info = tenzo.json("record", stand, *PICKUP, "--set", "noise=0", "--out", "run")
    assert info["streams"][0]["gaps"] == [{"start": 2.013, "end": 2.213, "cause": "overrun"}]
    assert [event["kind"] for event in info["events"]] == ["gap"]
    whole = daq.open_run("whole").read().drop(range(4026, 4426)).reset_index(drop=True)
    assert daq.open_run("run").read().equals(whole)
    assert said(tenzo.json("analyze", "run")["warnings"], "overrun")


def test_a_gap_ends_at_the_very_time_of_the_next_sample(tenzo):
    stand = with_fault('{ kind = "overrun", at = "0.1 s", duration = "0.1005 s" }')
    run = daq.open_run(tenzo.json("record", stand, *PICKUP, "--set", "rate=3000", "--duration", "0.3")["id"])
    (gap,) = run.manifest.streams[0].gaps
    assert run.read(start=gap.start)["time"][0] == gap.end == 602 / 3000


def test_an_open_sensor_is_missing_values_and_one_event(tenzo):
    info = tenzo.json("record", with_fault('{ kind = "open-sensor", at = 2, duration = 1.5 }'), *PICKUP)
    assert [(event["time"], event["kind"]) for event in info["events"]] == [(2, "open-sensor")]
    assert pq.read_table(Path(info["path"]) / "bridge.parquet")["rope_force"].null_count == 3000


def test_an_overload_is_missing_but_keeps_its_raw_reading(tenzo):
    tenzo.json("calibrate", "hoist")
    info = tenzo.json("record", "hoist", *PICKUP, "--set", "range=0.5 mV/V")
    assert [event["kind"] for event in info["events"]] == ["overload"]
    frame = daq.open_run(info["id"]).read(["rope_force", "rope_force_raw"])
    assert frame["rope_force_raw"][frame["rope_force"].isna()].unique() == pytest.approx([0.5])
    assert tenzo.json("analyze", info["id"])["results"]["peak_force"]["value"] is None


def test_a_lost_device_fails_the_run_and_keeps_its_samples(tenzo):
    info = tenzo.json("record", with_fault('{ kind = "disconnect", at = 2.5 }'), *PICKUP, code=1)
    assert (info["status"], info["streams"][0]["samples"]) == ("failed", 5000)
    assert said(info["warnings"], "connection was lost")
    assert tenzo("verify", info["id"]).code == 0


def test_only_the_device_table_changes_for_a_real_stand(tenzo, bench):
    tenzo.json("calibrate", "hoist")
    info = tenzo.json("record", hoist_file(REAL), "--duration", "0.5")
    assert (info["simulated"], info["events"][0]["kind"]) == (False, "range")
    assert said(info["warnings"], "not calibrated")
    assert said(info["warnings"], "another sensor, unit or driver")
    # 0.05 mV/V by the data sheet: E A × 2 / (GF (1 + ν)) newtons to the unit of ratio.
    assert daq.open_run(info["id"]).read()["rope_force"].mean() == pytest.approx(5e-5 * 21e6 * 2 / 2.73, rel=1e-3)
    assert "real device" in tenzo.refusal("record", "stand.toml", "--fast")


def test_streams_keep_their_own_clocks(tenzo, bench):
    info = tenzo.json("record", with_thermometer("rate = 7.0"), "--duration", "1")
    assert [(stream["name"], stream["samples"]) for stream in info["streams"]] == [("bridge", 2000), ("slow", 7)]
    run = daq.open_run(info["id"])
    assert run.read().count().tolist() == [2006, 2000, 7]
    assert run.manifest.streams[0].clock[-1][0] == 1999


def test_a_device_with_no_clock_is_timed_by_the_host(bench):
    stand = load_stand(with_thermometer(""))
    stand.devices["slow"].model_extra["rate"] = None
    run = recorder.record(Plan(stand, duration=0.5))
    times = run.read("oil")["time"]
    assert run.info()["streams"][1]["rate"] is None
    assert times.diff().min() >= 0.019
    assert times.max() < 0.5


@pytest.mark.parametrize(
    ("behaviour", "cause"), [("crashes", "KeyError"), ("repeats", "back in time"), ("hangs", "did not answer")]
)
def test_one_bad_device_does_not_cost_the_other_a_sample(bench, monkeypatch, behaviour, cause):
    monkeypatch.setattr(recorder, "SILENT_SECONDS", 1.0)
    monkeypatch.setattr(recorder, "STOPPING_SECONDS", 0.3)
    with pytest.raises(RunFailed, match=f"slow failed.*{cause}") as failure:
        recorder.record(Plan(load_stand(with_thermometer(f'behaviour = "{behaviour}"')), duration=0.6))
    bench_driver.Bench.release.set()
    for thread in threading.enumerate():
        if thread.name.startswith("read "):
            thread.join()
    assert len(daq.open_run(failure.value.folder).read("rope_force")) == 1200


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["hoisst"], "Did you mean hoist"),
        (["hoist", "--scenario", "pikup"], "Did you mean pickup"),
        (["hoist", "--set", "load_mass=5 t"], "cannot lift"),
        (["hoist", "--set", "load_mass"], "NAME=VALUE"),
        (["generator", "--set", "chanels=2"], "Did you mean channels"),
        (["generator", "--set", "channels=1000", "--set", "rate=1e6"], "limit"),
        (["generator", "--duration", "-1"], "above 0"),
        (["generator", "--duration", "inf", "--fast"], "fill the disk"),
        (["generator", "--out", "taken"], "exists already"),
    ],
)
def test_bad_requests_start_no_run(tenzo, arguments, message):
    Path("taken").mkdir()
    Path("taken/notes.txt").touch()
    assert message in tenzo.refusal("record", *arguments)
    assert [path.name for path in Path().rglob("*")] == ["taken", "notes.txt"]


def test_a_programs_objects_are_not_searched_for_garbage_while_it_records(tmp_path):
    held, seen = [], set()

    def is_searched(_=None):
        seen.add(found := any(own is held for own in gc.get_objects()))
        return found

    plan = Plan(load_stand("generator"), home=tmp_path, duration=0.1, fast=True)
    recorder.record(plan, watch=is_searched)
    assert seen == {False} and is_searched()
    gc.freeze()
    try:
        recorder.record(plan)
        assert not is_searched()
    finally:
        gc.unfreeze()
