"""What users stored with the first release must open whole in every later one."""

import itertools
import json
import shutil
import tomllib
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import daq
from daq.calibration.store import load_calibration
from daq.stands import load_stand
from daq.storage import sealed
from daq.storage.calibration import Calibration
from daq.storage.manifest import Manifest
from tests.signals import said

CALIBRATION = "20261220-065239-hoist-rope_force-7340"


@pytest.fixture(autouse=True)
def stored():
    shutil.copytree(Path(__file__).parents[1] / "format_1", "recordings")


@pytest.mark.parametrize(
    ("name", "count", "total"), [("run", 100, 500055.901376615), ("interrupted", 70, 350059.116556805)]
)
def test_runs(tenzo, name, count, total):
    tenzo.json("recover", name)
    assert tenzo("verify", name).code == 0
    force = daq.open_run(name).read()["rope_force"]
    assert (len(force), force.sum()) == (count, pytest.approx(total, rel=1e-12))
    assert tenzo.json("analyze", name, "--method", "summary")["results"]["mean"]["uncertainty"] > 2.8


def test_the_stand_file_still_finds_its_calibration(tenzo):
    info = tenzo.json("record", "recordings/stand.toml", "--fast", "--duration", "0.1")
    assert (info["streams"][0]["channels"][0]["calibration"], info["warnings"]) == (CALIBRATION, [])


def kept(stored, loaded):
    """Every stored key and value is in what was loaded, which may have more."""
    if isinstance(stored, dict):
        return all(key in loaded and kept(own, loaded[key]) for key, own in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(loaded) and all(map(kept, stored, loaded))
    return stored == loaded


@pytest.mark.parametrize(
    ("name", "model"),
    [("run/run.json", Manifest), ("interrupted/run.json", Manifest), (f"calibrations/{CALIBRATION}.json", Calibration)],
)
def test_no_stored_value_is_lost_or_changed(name, model):
    document, intact = sealed.load(path := Path("recordings", name), model)
    assert intact and kept(json.loads(path.read_bytes()), document.model_dump(mode="json"))


def test_the_samples_are_those_that_pyarrow_reads_and_follow_the_calibration():
    with pa.OSFile("recordings/interrupted/bridge.arrows") as file:
        journal = pa.Table.from_batches(itertools.islice(pa.ipc.open_stream(file), 7))
    zero, slope = load_calibration(CALIBRATION, Path("recordings")).curve.coefficients
    for name, table in (("run", pq.read_table("recordings/run/bridge.parquet")), ("interrupted", journal)):
        frame = daq.open_run(name).read(["rope_force", "rope_force_raw"])
        assert frame.to_dict("list") == table.to_pydict()
        assert frame["rope_force"].equals((frame["rope_force_raw"] - zero) / slope)


def test_the_stand_file_opens_whole():
    stand = load_stand("recordings/stand.toml")
    assert kept(tomllib.loads(Path("recordings/stand.toml").read_text("utf-8")), stand.document)
    assert (stand.numbers["load_mass"], stand.tolerances["load_mass"], stand.duration) == (500, 2.5, 4)


def files(name):
    paths = [*Path("recordings", name).iterdir(), *Path().glob("out.*")]
    return {path: path.read_bytes() for path in paths if path.suffix != ".lock"}


@pytest.mark.parametrize("name", ["run", "interrupted"])
@pytest.mark.parametrize("content", [{"format": 2, "checksum": "?", "id": "later"}, {"format": 10, "parts": []}])
def test_every_command_refuses_a_newer_run_and_leaves_it_alone(tenzo, name, content):
    Path("recordings", name, "run.json").write_text(json.dumps(content), "utf-8")
    before, advice = files(name), f"has format {content['format']}, and this Tenzo reads up to 1. Upgrade Tenzo."
    outputs = {"export": ["--out", "out.csv"], "report": ["--out", "out.html"]}
    for command in ("info", "recover", "verify", "recalibrate", "analyze", "report", "export", "replay"):
        for run in (name, f"recordings/{name}/run.json"):
            assert advice in " ".join(tenzo.refusal(command, run, *outputs.get(command, ())).split()), command
    assert said(tenzo.json("runs")["warnings"], advice)
    assert files(name) == before


def test_a_newer_calibration_or_stand_file_is_refused(tenzo):
    for name, old, new in (
        (f"calibrations/{CALIBRATION}.json", '"format": 1', '"format": 2'),
        ("stand.toml", "format = 1", "format = 2"),
    ):
        path = Path("recordings", name)
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    assert "Upgrade" in tenzo.refusal(
        "recalibrate", "run", "--calibration", f"recordings/calibrations/{CALIBRATION}.json"
    )
    assert "Upgrade" in tenzo.refusal("record", "recordings/stand.toml", "--fast")


def test_labels_and_a_saved_analysis_open_whole(tenzo):
    shutil.copytree("recordings/additions", "recordings/run", dirs_exist_ok=True)
    (found,) = tenzo.json("runs", "--tag", "эталон", "--result", "max > 5017.9", "--result", "max < 5018")["runs"]
    assert found["remarks"] == "New rope" and tenzo.json("verify", "run")["ok"]
    Path("recordings/run/labels.json").write_text("{}")
    assert not tenzo.json("verify", "run", code=1)["ok"]
    tenzo.json("recalibrate", "run", "--calibration", CALIBRATION)
