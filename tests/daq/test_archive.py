"""The catalogue, SQL over it, and batches."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import daq
from benchmarks.cluster import cluster
from daq.acquisition.plan import Plan
from daq.acquisition.recorder import record
from daq.archive.catalogue import FILE, Catalogue
from daq.archive.executors import on_cores
from daq.archive.search import Search
from daq.stands import load_stand
from daq.storage.manifest import load_manifest
from tests.signals import said

pytestmark = pytest.mark.xdist_group("archive")
MASSES = {"light": 200, "2025/middle": 400, "2025/[heavy]*": 600}
HOME = Path("recordings")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    home = tmp_path_factory.mktemp("archive")
    for day, (name, mass) in enumerate(MASSES.items(), start=1):
        stand = load_stand("hoist", "pickup", {"load_mass": str(mass)})
        record(
            Plan(stand, home / name, home, seed=day, fast=True, operator=f"Смена {day % 2}", specimen=f"=rope {mass}")
        )
        manifest, _ = load_manifest(home / name)
        manifest.started = manifest.started.replace(2025, 3, day, 23, 59)
        manifest.save(home / name)
    return home


@pytest.fixture(autouse=True)
def archive(recorded, workplace):
    shutil.copytree(recorded, HOME)
    for name in MASSES:
        os.utime(HOME / name, (1e9, 1e9))


def masses(tenzo, *options):
    return [int(own["specimen"][-3:]) for own in tenzo.json("runs", *options)["runs"]]


def test_runs_are_found_by_stand_date_operator_tag_and_result(tenzo):
    assert (
        masses(tenzo) == masses(tenzo, "--stand", "HOIST") == [600, 400, 200] and masses(tenzo, "--stand", "mill") == []
    )
    assert masses(tenzo, "--since", "2025-03-02", "--until", "2025-03-02") == [400]
    assert masses(tenzo, "--until", "2025-03-02T03:00+03:00") == [200] and masses(tenzo, "--limit", 1) == [600]
    assert masses(tenzo, "--operator", "смена 1", "--search", "ROPE 200") == [200]
    assert masses(tenzo, "--search", "%") == masses(tenzo, "--tag", "' OR 1 --") == []
    tenzo.json("tag", "light", "Эталон", "spare")
    assert tenzo.json("tag", "light", "--remove", "SPARE", "--remarks", "kinked")["tags"] == ["Эталон"]
    assert masses(tenzo, "--tag", "эталон", "--search", "kinked") == [200]
    for name in MASSES:
        tenzo.json("analyze", HOME / name, "--save")
    assert masses(tenzo, "--result", "static_force > 3 kN", "--result", "static_force<5000") == [400]
    assert "cannot be converted" in tenzo.refusal("runs", "--result", "static_force > 3 m")
    assert "not a date" in tenzo.refusal("runs", "--since", "03/02/2025")


def test_the_catalogue_follows_the_folders_and_is_only_a_cache(tenzo, monkeypatch):
    assert masses(tenzo) == [600, 400, 200]
    with monkeypatch.context() as patched, closing(Catalogue(HOME)) as catalogue:
        patched.setattr("daq.archive.entries.read_entry", lambda folder: pytest.fail(f"{folder} is read again"))
        assert catalogue.find(Search())[1] == 3
    shutil.rmtree(HOME / "2025/middle")
    shutil.copytree(HOME / "light", HOME / "second")
    with closing(Catalogue(HOME)) as catalogue:
        keys = [own["key"] for own in catalogue.find(Search())[0]]
        assert [catalogue.folder(own).name for own in keys] == ["[heavy]*", "light", "second"]
        (HOME / "2025/[heavy]*").rename(HOME / "moved")
        shutil.copytree(HOME / "light", HOME / "2025/[heavy]*")
        assert catalogue.folder(keys[0]).name == "moved"
        shutil.rmtree(HOME / "2025")
    (HOME / ".cache" / FILE).write_bytes(b"damage" * 1000)
    assert masses(tenzo) == [600, 200, 200]
    (HOME / "second/run.json").write_text("{")
    assert said(tenzo.json("runs", "--rebuild")["warnings"], "damaged")
    shutil.rmtree(HOME / ".cache")
    (HOME / ".cache").write_text("so that it cannot be written")
    assert masses(tenzo) == [600, 200]


def test_damaged_labels_are_reported_and_set_aside(tenzo):
    tenzo.json("tag", "light", "good")
    labels = HOME / "light/labels.json"
    labels.write_bytes(labels.read_bytes().replace(b"good", b"gold"))
    assert said(tenzo.json("tag", "light")["warnings"], "checksum")
    assert tenzo.json("tag", "light", "new")["tags"] == ["new"] and b"gold" in Path(f"{labels}.damaged").read_bytes()


def test_sql_joins_runs_results_and_samples(tenzo):
    tenzo.json("analyze", "light", "--save")
    sql = "SELECT path, max(rope_force) AS top, count(*) AS n FROM samples JOIN runs USING (run) "
    sql += "WHERE time > 1 GROUP BY 1"
    frames = {name: daq.open_run(HOME / name).read(start=1.0001)["rope_force"] for name in MASSES}
    assert {own["path"]: (own["top"], own["n"]) for own in tenzo.json("query", sql)["rows"]} == {
        name: (own.max(), own.size) for name, own in frames.items()
    }
    sql = "SELECT day(started) AS day, value, 'nan'::DOUBLE AS day FROM results JOIN runs USING (run) "
    sql += "WHERE name = 'static_force'"
    assert tenzo.json("query", sql)["rows"] == [
        {"day": 1, "value": pytest.approx(210 * 9.81, rel=0.005), "day_3": None}
    ]
    assert "first 200 rows" in tenzo("query", "FROM samples").out
    assert tenzo.json("query", "FROM samples", "--search", "400", "--out", "all.parquet")["count"] == 8000
    assert len(pd.read_parquet("all.parquet")) == 8000 and "exists" in tenzo.refusal(
        "query", "FROM runs", "--out", "all.parquet"
    )


def test_a_query_changes_nothing_and_tells_what_it_leaves_out(tenzo):
    for sql in ("COPY runs TO 'x.csv'", "SELECT 1; DROP TABLE runs", "INSTALL httpfs", ""):
        assert "one SELECT" in tenzo.refusal("query", sql)
    assert "The tables are" in tenzo.refusal("query", "SELECT mass FROM runs") and not Path("x.csv").exists()
    assert "run's folder" in tenzo.refusal("query", "FROM runs", "--out", HOME / "light/bridge.parquet", "--overwrite")
    shutil.copytree(Path(__file__).parents[1] / "format_1/interrupted", HOME / "cut")
    Path("other.csv").write_text("time,rope_force [kN]\n0,1\n1,2\n")
    tenzo.json("import", "other.csv")
    warnings = tenzo.json("query", "SELECT max(rope_force) FROM samples")["warnings"]
    assert said(warnings, "unfinished") and said(warnings, "mixes units: N, kN")


def test_a_batch_lists_a_bad_run_resumes_and_gives_the_same_table_on_a_cluster(tenzo):
    good, whole = HOME / "light/bridge.parquet", (HOME / "light/bridge.parquet").read_bytes()
    good.write_bytes(whole[:1000])
    batch = ("batch", HOME, "--method", "summary", "--workers", 1, "--out")
    made = tenzo.json(*batch, "all.csv")
    assert (made["runs"], [own["path"] for own in made["failed"]]) == (3, ["light"])
    assert pd.read_csv("all.csv")["error"].notna().tolist() == [True, False, False]
    good.write_bytes(whole)
    with Path("all.csv.progress").open("ab") as file:
        file.write(b'0000 {"key": "torn')
    assert tenzo.json(*batch, "all.csv") | {"path": ""} == {
        "path": "",
        "runs": 3,
        "resumed": 2,
        "failed": [],
        "warnings": [],
    }
    table = pd.read_csv("all.csv", engine="pyarrow")
    assert table["specimen"].tolist() == [f"'=rope {mass}" for mass in MASSES.values()]
    assert table["max"].tolist() == [daq.open_run(HOME / name).read()["rope_force"].max() for name in MASSES]
    assert "mean decay" in tenzo.refusal("batch", HOME, "--method", "decy", "--out", "mine.csv")
    assert not Path("mine.csv").exists()
    Path("mine.csv").write_text("mine")
    assert "exists already" in tenzo.refusal(*batch, "mine.csv")

    with cluster(2) as (address, workers):
        command = [
            sys.executable,
            "-m",
            "daq",
            "batch",
            HOME,
            "--method",
            "summary",
            "--scheduler",
            address,
            "--out",
            "far.csv",
        ]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as running:
            while not workers.busy() and running.poll() is None:
                time.sleep(0.02)
            workers.kill_a_busy_one()
            assert running.wait(120) == 0
    assert Path("far.csv").read_bytes() == Path("all.csv").read_bytes()


def test_a_task_that_kills_its_worker_fails_alone():
    tasks = {"first": ("{'value': 1}",), "fatal": ("__import__('os')._exit(1)",), "last": ("{'value': 3}",)}
    answers = dict(on_cores(eval, tasks, 1))
    assert "died" in answers.pop("fatal")["error"] and answers == {"first": {"value": 1}, "last": {"value": 3}}
