"""Searching 10,000 runs, and a batch on one worker, two, and a Dask cluster: `.venv/bin/python benchmarks/archive.py`.

`search` or `batch` as an argument runs that half alone.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from benchmarks.cluster import cluster
from benchmarks.commands import measured
from daq.acquisition.plan import Plan
from daq.acquisition.recorder import record
from daq.analyses import Request, analyse, open_source, saving
from daq.archive.catalogue import Catalogue
from daq.archive.search import Search
from daq.stands import load_stand
from daq.storage import sealed
from daq.storage.additions import save_analysis, save_labels, saved_analyses
from daq.storage.listing import list_runs

SEARCHED, BATCHED = 10_000, 200
SEARCHES = {
    "everything": Search(),
    "stand and dates": Search(stand="hoist", since="2021-01-01", until="2021-06-30"),
    "operator": Search(operator="shift 3"),
    "tag": Search(tags=["lot 7"]),
    "words": Search("rope 12"),
    "result": Search(results=["peak_force > 8.5 kN"]),
}


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def fill(home: Path) -> None:
    """Whole runs, each with its own manifest, tags and saved analysis. They share one Parquet file."""
    run = record(Plan(load_stand("hoist", "pickup"), home.with_name("model"), home, seed=1, fast=True))
    saving.save(analyse(open_source(run.path), Request()))
    (saved,) = saved_analyses(run.path, []).values()
    for n in range(SEARCHED):
        (folder := home / f"{2020 + n // 2000}" / f"run-{n}").mkdir(parents=True)
        os.link(run.path / "bridge.parquet", folder / "bridge.parquet")
        started = datetime(2020, 1, 1, tzinfo=UTC) + timedelta(hours=4.4 * n)
        own = {"id": folder.name, "started": started, "operator": f"shift {n % 5}", "specimen": f"rope {n % 300}"}
        sealed.save(folder / "run.json", run.manifest.model_copy(update=own))
        saved.results["peak_force"].value = 7000 + n % 2000
        save_analysis(folder, saved)
        save_labels(folder, [f"lot {n % 50}"])


def searching(folder: Path) -> None:
    fill(home := folder / "many")
    time.sleep(2.1)
    plain = timed(lambda: list_runs(home))
    with closing(Catalogue(home)) as catalogue:
        print(f"Indexing {SEARCHED} runs: {timed(catalogue.rebuild):.1f} s. With no index, a list takes {plain:.1f} s")
    for name, search in SEARCHES.items():
        with closing(Catalogue(home)) as catalogue:
            times = sorted(timed(partial(catalogue.find, search, 50)) for _ in range(9))
            found = catalogue.find(search, 0)[1]
        print(
            f"{name:16} {found:6} found, median {1e3 * times[4]:4.0f} ms, slowest {1e3 * times[-1]:4.0f} ms, "
            f"{plain / times[4]:.0f} times as fast"
        )
    whole = min(
        measured(str(folder), "-m", "daq", "runs", "--recordings", str(home), "--tag", "lot 7", "--limit", "50")[0]
        for _ in range(3)
    )
    print(f"tenzo runs --tag, with Python's start: {1e3 * whole:.0f} ms")


def batching(folder: Path) -> None:
    home = folder / "lifts"
    for n in range(BATCHED):
        if n < 20:
            record(
                Plan(
                    load_stand("hoist", "pickup", {"load_mass": str(300 + 10 * n)}),
                    home / f"{n}",
                    home,
                    seed=n,
                    fast=True,
                )
            )
        else:
            shutil.copytree(home / f"{n % 20}", home / f"{n}")

    def command(out: str, *options: str) -> list[str]:
        return [
            sys.executable,
            "-m",
            "daq",
            "batch",
            str(home),
            "--method",
            "decay",
            "--out",
            str(folder / out),
            *options,
        ]

    def batch(out: str, *options: str) -> float:
        return timed(lambda: subprocess.run(command(out, *options), capture_output=True, check=True))

    one, two = batch("one.csv", "--workers", "1"), batch("two.csv", "--workers", "2")
    print(f"{BATCHED} lifts: one worker {one:.1f} s, two {two:.1f} s, {one / two:.2f} times")
    with cluster(2) as (address, workers):
        print(f"On a Dask cluster of two: {batch('cluster.csv', '--scheduler', address):.1f} s")
        before = len(workers.busy())
        with subprocess.Popen(
            command("killed.csv", "--scheduler", address), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as running:
            while len(workers.busy()) < before + BATCHED // 3 and running.poll() is None:
                time.sleep(0.05)
            workers.kill_a_busy_one()
        print(f"With a worker killed, {len(workers.busy()) - before - BATCHED} task(s) were given out again")
    for name in ("two.csv", "cluster.csv", "killed.csv"):
        print(f"{name} has the bytes of one.csv: {(folder / name).read_bytes() == (folder / 'one.csv').read_bytes()}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for half in sys.argv[1:] or ("search", "batch"):
            {"search": searching, "batch": batching}[half](Path(scratch))
