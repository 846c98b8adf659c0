"""At the desk, through the API; and the whole API against its own schema."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import daq
from analysis.theory import MODELS
from benchmarks.drawing import draw
from tests.daq.test_paper import LIFT, TIME
from tests.serving import served
from tests.signals import said

pytestmark = pytest.mark.xdist_group("desk")


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with served(tmp_path_factory.mktemp("desk")) as service:
        service.lift = service.record(scenario="pickup", operator="Смена 2", specimen="Канат <7>")
        yield service


def imported(api, name, content, **given):
    return api("POST", f"uploads/{api.upload(name, content)['key']}/run", given)


def test_the_promised_routes_give_what_the_commands_give(api, tenzo):
    folder = api.home / api.lift
    info, printed = api("GET", f"runs/{api.lift}"), tenzo.json("info", folder)
    for channel in info["streams"][0]["channels"]:
        del channel["printed_unit"]
    assert {key: info[key] for key in printed} == printed
    for method in (None, "peaks", "rainflow"):
        done = api("POST", f"runs/{api.lift}/analyses", {"method": method, "from": 0.5, "save": False})
        printed = tenzo.json("analyze", folder, "--from", 0.5, *(["--method", method] if method else []))
        assert done["tables"].keys() == printed["tables"].keys() and done["warnings"] == printed["warnings"]
        assert done["results"] == printed["results"]
    api("POST", f"runs/{api.lift}/analyses", {"method": "spectrum", "settings": {"hum": 1e-300}}, 400)
    trace, frame = (
        api("GET", f"runs/{api.lift}/trace", **{"from": 1, "to": 1.2}),
        daq.open_run(folder).read(None, 1, 1.2),
    )
    assert trace["exact"] and trace["time"] == frame["time"].tolist() and trace["max"] == frame["rope_force"].tolist()
    assert "Did you mean rope_force" in api("GET", f"runs/{api.lift}/trace", status=400, channel="rope_forse")["detail"]


def test_runs_are_found_by_their_labels_and_results(api):
    def found(**query):
        return [own["key"] for own in api("GET", "runs", **query)["runs"]]

    api("PATCH", f"runs/{api.lift}", {"tags": ["Эталон", "эталон ", ""], "remarks": "100% good"})
    assert api("PATCH", f"runs/{api.lift}", {"remarks": "100% sound"})["tags"] == ["эталон"]
    assert found(tag="ЭТАЛОН", search="канат 100%", operator="смена 2", result="peak_force > 8 kN") == [api.lift]
    assert (
        found(search="good") == found(result="peak_force > 9 kN") == found(until="2020-01-01") == found(offset=99) == []
    )


def test_a_saved_analysis_reopens_and_knows_when_it_is_stale(api):
    run = api.record(seed=2)
    asked = {"method": "decay", "from": 1.5, "to": 3.5, "settings": {"lowpass": "40 Hz"}}
    done = api("POST", f"runs/{run}/analyses", asked)
    assert api("POST", f"runs/{run}/analyses", asked)["id"] == done["id"] and done["saved"]
    saved = api("GET", f"runs/{run}/analyses")["analyses"]
    assert [own["method"] for own in saved] == ["decay", "hoist"] and saved[0]["asked"]["settings"] == asked["settings"]
    assert api("GET", f"runs/{run}/analyses/{done['id']}")["results"] == done["results"] == saved[0]["results"]
    api("POST", "station/calibration", {"stand": "hoist", "auto": True, "method": "data-sheet"})
    api("POST", "station/calibration/answer", {"number": api.until(lambda own: own["calibration"]["prompt"]) and 1})
    stored = api.until(lambda state: not state["task"])["calibration"]["stored"]
    before = api("GET", f"runs/{run}/trace", points=1)["max"]
    api("POST", f"runs/{run}/recalibration", {"calibration": stored})
    assert api("GET", f"runs/{run}/trace", points=1)["max"] != before and api("GET", f"runs/{run}/verification")["ok"]
    assert all(own["stale"] for own in api("GET", f"runs/{run}/analyses")["analyses"])
    assert said(api("GET", f"runs/{run}/analyses/{done['id']}")["warnings"], "recalibrated")
    assert run not in [own["id"] for own in api("GET", "runs", result="frequency")["runs"]]
    api("DELETE", f"runs/{run}/analyses/{done['id']}")
    api("GET", f"runs/{run}/analyses/{done['id']}", status=404)


def test_a_file_is_previewed_imported_and_drawn_over_in_its_own_unit(api):
    text = "\n".join(["Сила [kN]", *(f"{own:.6f}" for own in LIFT / 1e3)]).encode("cp1251")
    path, total = f"uploads/{api.upload('Опыт 1.csv', text)['key']}", api("GET", "runs")["total"]
    assert api("POST", f"{path}/preview", {}, 400)["detail"].startswith("Опыт 1.csv has no column")
    preview = api("POST", f"{path}/preview", given := {"reading": {"rate": "2 kHz"}})
    assert (
        max(preview["traces"]["Сила"]["max"]) == pytest.approx(LIFT.max() / 1e3)
        and api("GET", "runs")["total"] == total
    )
    run = api("POST", f"{path}/run", given)["id"]
    api("POST", f"{path}/run", given, 404)
    done = api("POST", f"runs/{run}/analyses", {"stand": "hoist"})
    (peak,) = (own for own in done["view"]["marks"] if own["legend"] == "peak")
    assert (
        1e3 * peak["y"][0]
        == pytest.approx(done["results"]["peak_force"]["value"])
        == pytest.approx(LIFT.max(), rel=0.01)
    )
    moments = api("GET", f"runs/{run}/moments")
    assert (moments["onset"], moments["peak"]) == (TIME[np.argmax(0.2 * LIFT.max() <= LIFT)], TIME[LIFT.argmax()])
    exported = api.download(api("POST", f"runs/{run}/exports", {"to": 1}))
    assert pd.read_csv(io.BytesIO(exported))["Сила [kN]"].tolist() == pytest.approx(LIFT[:2001] / 1e3, abs=1e-6)


def test_a_channels_name_on_an_axis_is_never_translated(api):
    turn = np.linspace(0, 2 * np.pi, 200)
    table = pd.DataFrame({"force": np.sin(turn), "elongation": np.cos(turn)}).to_csv(index=False).encode()
    run = imported(api, "loop.csv", table, reading={"rate": 10})["id"]
    asked = {"method": "loop", "channel": "force", "settings": {"against": "elongation"}}
    (chart,) = api("POST", f"runs/{run}/analyses", asked, language="ru")["view"]["charts"]
    assert (chart["across"]["legend"], chart["up"]["legend"], chart["title"]) == ("elongation", "force", "Петля")


def test_an_analysis_that_cannot_be_saved_says_why(api):
    run, asked = api.record(seed=3), {"method": "summary"}
    path = api.home / run / f"analysis-{api('POST', f'runs/{run}/analyses', asked)['id']}.json"
    path.unlink()
    path.mkdir()
    done = api("POST", f"runs/{run}/analyses", asked)
    assert done["results"] and not done["saved"] and done["problem"].startswith("The analysis is not saved.")
    path.rmdir()
    again = api("POST", f"runs/{run}/analyses", asked | {"save": False, "tables": False})
    assert (again["saved"], again["problem"]) == (False, None)


def test_a_scan_is_traced(api):
    flags = draw("scan.tif", TIME, LIFT)[0]
    zero, level, *marks = (list(map(float, own.partition("=")[0].split(","))) for own in flags[1::2])
    sent = api.upload("scan.tif", Path("scan.tif").read_bytes())
    assert sent["picture"] and api.download(api("POST", f"uploads/{sent['key']}/picture")).startswith(b"\xff\xd8")
    tracing = {"zero": [zero], "level": level, "value": "5 kN", "marks": marks, "times": [0, "3 s"]}
    preview = api("POST", f"uploads/{sent['key']}/preview", {"tracing": tracing})
    assert preview["info"]["streams"][0]["channels"][0]["max"] == pytest.approx(LIFT.max() / 1e3, rel=0.01)
    api("POST", f"uploads/{sent['key']}/preview", {"tracing": tracing | {"value": "1e308"}}, 400)
    assert api.download({"url": preview["overlay"]}).startswith(b"\x89PNG")


def test_a_report_comes_in_russian_with_users_text_as_it_was_typed(api):
    made = api("POST", "reports", {"runs": [api.lift]}, language="ru")
    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(api.download(made))).pages)
    assert "Канат <7>" in text and "Смена 2" in text and "Образец" in text and "Measured" not in text
    page = api.download(api("POST", "reports", {"runs": [api.lift], "format": "html", "method": "summary"})).decode()
    assert "Канат &lt;7&gt;" in page


def test_every_models_form_computes_as_it_is_filled_in(api):
    stands = {"spring-recovery": {"stand": "spring-tension", "scenario": "recovery"}}
    for name, model in MODELS.items():
        fields = api("GET", f"theory/{name}", **({} if model.example else stands.get(name, {"stand": name})))["fields"]
        inputs = {own["name"]: own["value"] for own in fields if own["value"]}
        inputs |= {f"{own['name']}.tolerance": own["tolerance"] for own in fields if own["tolerance"]}
        assert api("POST", f"theory/{name}", {"inputs": inputs}, language="ru")["view"]["lines"], name
    swept = api("POST", "theory/hoist", {"stand": "hoist", "sweep": ["load_mass", "100, 200 kg"]})["tables"]["sweep"]
    assert [own["static_force"] for own in swept] == pytest.approx([110 * 9.81, 210 * 9.81], rel=1e-3)


def test_a_long_run_keeps_a_spike_and_its_work_can_be_followed_and_cancelled(api):
    values = np.random.default_rng(1).normal(size=3_000_000)
    values[1_234_567] = 99
    run = imported(api, "long.parquet", pd.DataFrame({"x": values}).to_parquet(), reading={"rate": 1000})["id"]
    assert max(api("GET", f"runs/{run}/trace")["max"]) == 99 and api("GET", f"runs/{run}/moments")["peak"] == 1234.567
    with ThreadPoolExecutor(1) as client:
        asked = {"method": "peaks", "settings": {"prominence": 0.01}}
        answer = client.submit(api, "POST", f"runs/{run}/analyses", asked, 409)
        (job,) = api.until(lambda jobs: jobs and not jobs[0]["waiting"], "jobs")
        api("DELETE", f"jobs/{job['id']}")
        assert "cancelled" in answer.result()["detail"] and (job["kind"], job["subject"]) == ("analysing", run)
    assert api("GET", "jobs") == [] and api("POST", f"runs/{api.lift}/analyses", {"method": "summary"})["results"]


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(api):
    command = [
        sys.executable,
        Path(__file__).parents[2] / "benchmarks" / "schema.py",
        "--address",
        api.address,
        "--examples",
        "4",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-2000:]
