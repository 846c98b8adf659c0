"""At the stand, through the API."""

import json
import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from websockets.sync.client import connect

import daq
from daq.stands.files import find_stand
from daq.storage.recovery import verify
from tests.serving import served
from tests.signals import said

pytestmark = pytest.mark.xdist_group("station")
STORED = Path(__file__).parents[1] / "format_1"
ENDLESS = {"stand": "generator", "duration": "inf"}
FAULTS = 'faults = [{kind = "overrun", at = 0.2, duration = 0.1}, {kind = "open-sensor", at = 0.5, duration = 99}]'


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    home, hoist = tmp_path_factory.mktemp("station"), find_stand("hoist").read_text(encoding="utf-8")
    (home / "stands").mkdir()
    files = {
        "faulty": hoist.replace('lead_in = "1 s"', FAULTS) + '[alarms.heavy]\nchannel = "rope_force"\nabove = "4 kN"',
        "shifted": hoist.replace('"0.04 mV/V"', '"0.14 mV/V"'),
        "unplugged": find_stand("hardware/arduino")
        .read_text(encoding="utf-8")
        .replace("socket://127.0.0.1:7001", f"{home}/none"),
        "misspelt": "name = 3 kW",
        "часы": 'name = "часы"\nchannels."ход".unit = "mm"\ndevices.dial = {driver = "typed", inputs."ход" = {}}',
    }
    for name, text in files.items():
        (home / "stands" / f"{name}.toml").write_text(text, encoding="utf-8")
    with served(home) as own:
        yield own


@pytest.fixture
def api(service):
    yield service
    service("DELETE", "station")


def viewer(api, query=""):
    return connect(f"ws{api.address[4:]}/api/live?{query}", proxy=None, ping_interval=None, max_size=None)


def curves_until(socket, test):
    """As a page keeps them."""
    curves = {}
    while True:
        frame = json.loads(socket.recv(60))
        for name, bins in frame["bins"].items():
            curves.setdefault(name, {}).update({own[0]: own[1:] for own in bins})
        if test(frame["state"]):
            return curves, frame["state"]


def calibrated(api, **asked):
    api("POST", "station/calibration", {"stand": "hoist", "auto": True} | asked)
    shown = api.until(lambda state: state["calibration"]["prompt"])["calibration"]
    api("POST", "station/calibration/answer", {"number": shown["prompt"]["number"]})
    return api.until(lambda state: not state["task"])["calibration"]


def test_the_stands_are_offered_with_their_parameters(api):
    offers = {own["name"]: own for own in api("GET", "stands", language="ru")}
    assert "needs quotes" not in offers["misspelt"]["problem"] and "кавычк" in offers["misspelt"]["problem"]
    assert offers["hoist"]["built_in"] and not offers["faulty"]["built_in"]
    mass = next(own for own in offers["hoist"]["scenarios"][1]["fields"] if own["name"] == "load_mass")
    assert (mass["value"], mass["tolerance"], mass["printed_unit"]) == ("500 kg", "0.5 %", "кг")


def test_a_run_belongs_to_the_service_and_every_viewer_sees_the_same(api):
    asked = {"stand": "hoist", "scenario": "pickup", "specimen": "Канат 7", "parameters": {"load_mass": "300 kg"}}
    info = api("POST", "recording", asked)
    assert (info["status"], info["specimen"]) == ("recording", "Канат 7")
    with viewer(api) as leaves:
        leaves.recv(30)
    with viewer(api, "paced=true") as stalled, viewer(api) as early:
        api("POST", "recording/marks", {"text": "The run was interrupted."})
        curves, state = curves_until(early, lambda state: state["ending"] and state["ending"]["analysis"])
        assert json.loads(stalled.recv(1))["state"]["phase"] == "recording"
        with pytest.raises(TimeoutError):
            stalled.recv(0)
    with viewer(api) as late:
        assert curves_until(late, lambda _: True)[0] == curves
    force = daq.open_run(info["path"]).read()["rope_force"]
    (readout,) = state["live"]["readouts"]
    assert force.size == 8000 and readout["high"] == force.max() == max(own[1] for own in curves["rope_force"].values())
    results = api("GET", f"runs/{info['id']}/analyses/{state['ending']['analysis']}")["results"]
    assert results["static_force"]["value"] == pytest.approx(310 * 9.81, rel=0.01)
    events = api("DELETE", "recording", language="ru")["events"]
    assert [own["message"] for own in events if own["kind"] == "mark"] == ["The run was interrupted."]
    api("DELETE", "recording", status=409)


def test_two_clients_cannot_start_a_stand_twice(api):
    before = api("GET", "runs")["total"]
    api("POST", "station/watch", {"stand": "spring-torsion"})
    assert api.until(lambda state: state["live"]["time"] > 0)["live"]["xy"] == ["rotation", "moment"]
    with ThreadPoolExecutor(6) as clients:
        answers = list(clients.map(lambda _: api.http.post("/api/recording", json=ENDLESS), range(6)))
    assert sorted(own.status_code for own in answers) == [200] + [409] * 5
    api("POST", "station/check", {"stand": "hoist"}, 409)
    assert api("DELETE", "recording")["status"] == "complete" and api("GET", "runs")["total"] == before + 1


def test_faults_gaps_and_alarms_are_shown_live(api):
    api("POST", "recording", {"stand": "faulty"})
    live = api.until(lambda state: state["live"]["time"] > 0.7)["live"]
    (readout,) = live["readouts"]
    assert (readout["health"], readout["value"], live["gaps"]) == ("no-reading", None, 1)
    assert readout["high"] == pytest.approx(5000, rel=0.02) and "heavy" in live["alarms"][0]["message"]
    api("DELETE", "station/peaks")
    assert api.until(lambda state: state["live"]["readouts"][0]["high"] is None)["free_bytes"] > 0


def test_a_device_that_cannot_be_opened_is_named(api):
    assert "cannot be opened" in api("POST", "recording", {"stand": "unplugged"}, 424)["detail"]
    assert not (check := api("POST", "station/check", {"stand": "unplugged"})["check"])["ok"] and check["faults"]
    assert "load_mass" in api("POST", "recording", {"stand": "hoist", "parameters": {"load_mass": -1}}, 400)["detail"]
    api("POST", "recording/marks", {}, 409)


def test_an_armed_stand_records_at_each_firing(api):
    assert "no trigger" in api("POST", "station/arm", {"stand": "generator"}, 400)["detail"]
    trigger = {"kind": "manual", "pre": 0.1, "post": "200 ms", "runs": 2}
    assert api("POST", "station/arm", {"stand": "generator", "trigger": trigger})["phase"] == "armed"
    api.until(lambda state: state["live"]["time"] > 0.2)
    api("POST", "station/trigger")
    first = api.until(lambda state: state["live"]["run"] and state["phase"] == "armed" and state["ending"])["ending"][
        "run"
    ]
    api("POST", "station/trigger")
    second = api.until(lambda state: not state["task"] and state["ending"]["run"] != first)["ending"]["run"]
    for run in (first, second):
        assert api.until(lambda own: own["analyses"], f"runs/{run}/analyses")
        assert api("GET", f"runs/{run}")["streams"][0]["samples"] in (299, 300, 301)


def test_a_reading_is_typed(api):
    api("POST", "recording", {"stand": "часы"})
    assert "converted" in api("POST", "recording/readings", {"channel": "ход", "value": "2 kg"}, 400)["detail"]
    api("POST", "recording/readings", {"channel": "ход", "value": "2 cm"})
    api.until(lambda state: state["live"]["readouts"][0]["value"] == 20)
    assert api("DELETE", "recording")["streams"][0]["channels"][0]["max"] == 20


def test_a_calibration_takes_each_answer_once_and_is_stored_only_when_accepted(api):
    before, prompts = api("GET", "calibrations")["calibrations"], []
    api("POST", "station/calibration", {"stand": "hoist", "loads": ["4 kN", 8000]})
    while (prompt := api.until(lambda state: state["calibration"]["prompt"])["calibration"]["prompt"])[
        "kind"
    ] == "load":
        prompts.append(prompt["load"])
        api("POST", "station/calibration/answer", {"number": prompt["number"], "load": "4 kg"}, 400)
        answer = {"number": prompt["number"], "load": "7.9 kN" if prompt["load"] == 8000 else None}
        api("POST", "station/calibration/answer", answer)
        api("POST", "station/calibration/answer", answer, 409)
    points = api("GET", "station")["calibration"]["points"]
    assert prompts == [0, 4000, 8000, 4000, 0] and [own[0] for own in points] == [0, 4000, 7900, 4000, 0]
    assert api("DELETE", "station")["calibration"] is None and api("GET", "calibrations")["calibrations"] == before
    assert len(calibrated(api, loads=[1e-300, 5000])["points"]) == 5
    stored = calibrated(api, method="shunt", shunt="100 kohm")["stored"]
    assert api("GET", "calibrations")["calibrations"][0]["id"] == stored


def test_a_zero_takes_an_offset_out_and_leaves_the_readings(api):
    calibrated(api)

    def slack(run):
        frame = daq.open_run(run, api.home).read(["rope_force", "rope_force_raw"], end=0.9)
        return frame["rope_force"].mean(), frame["rope_force_raw"].to_numpy()

    offset, raw = slack(api.record(stand="shifted", scenario="pickup"))
    state = api("POST", "station/zeros", {"stand": "shifted"})
    assert offset == pytest.approx(1550, rel=0.02) and said(state["warnings"], "really unloaded")
    assert float(state["zeros"][0]["shift"].split()[0]) == pytest.approx(offset, abs=1)
    zeroed, same = slack(run := api.record(stand="shifted", scenario="pickup"))
    assert (
        abs(zeroed) < 1 and np.array_equal(raw, same) and said(api("GET", f"runs/{run}")["warnings"], "Zeroing takes")
    )
    assert api("DELETE", "station/zeros/shifted")["zeros"] == []


def test_if_the_recorder_dies_its_run_is_recovered_and_the_stand_works_again(api):
    run = api("POST", "recording", ENDLESS)["id"]
    shown = api.until(lambda state: state["live"]["samples"] > 300)["live"]["samples"]
    children = psutil.Process(api.process.pid).children()
    (recorder,) = (own for own in children if any(file.path.endswith(".arrows") for file in own.open_files()))
    recorder.kill()
    assert "died" in api.until(lambda state: state["ending"] and state["ending"]["analysis"])["error"]
    info = api("GET", f"runs/{run}")
    assert info["status"] == "recovered" and info["streams"][0]["samples"] >= shown
    assert api("POST", "recording", ENDLESS)["status"] == "recording"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_start_recovers_runs_and_any_end_finishes_the_one_that_is_recorded(tmp_path, number):
    shutil.copytree(STORED / "interrupted", tmp_path / "old")
    with served(tmp_path) as own:
        assert [run["status"] for run in own("GET", "runs")["runs"]] == ["recovered"]
        assert said(own("GET", "station")["notices"], "was recovered")
        folder = Path(own("POST", "recording", ENDLESS)["path"])
        shown = own.until(lambda state: state["live"]["samples"] > 100)["live"]["samples"]
        children = psutil.Process(own.process.pid).children()
        # A terminal's Ctrl-C reaches every process.
        for process in [own.process, *(children if number == signal.SIGINT else ())]:
            os.kill(process.pid, number)
        assert own.process.wait(60) == (0 if number == signal.SIGINT else -number)
        deadline = time.monotonic() + 60
        while any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children):
            assert time.monotonic() < deadline
            time.sleep(0.05)
    run = daq.open_run(folder)
    assert run.status == "complete" and len(run.read()) >= shown and not verify(folder)
