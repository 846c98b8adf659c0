"""What users stored with the first release must open whole in every later one."""

import shutil
from pathlib import Path

import pytest

import daq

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
