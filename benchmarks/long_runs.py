"""Memory and time of analysing and exporting a long run: `.venv/bin/python benchmarks/long_runs.py [MILLIONS]`.

Each figure is of a whole `tenzo` process, as Linux reports it. The runs are of 200 million samples and of a tenth of
that, unless another number is given. They and their exports take up to 7 GB of the temporary folder.
"""

import multiprocessing
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.commands import measured

RATE, BLOCK, SPIKE = 50_000, 1_000_000, 2000.0
MOST_MEGABYTES, MOST_RATIO = 500, 12
WITH_TARGETS = ("summary", "rainflow")
METHODS = (*WITH_TARGETS, "peaks", "spectrum")
# The share of the length that each format is tried on. Text is slow, and a sheet takes only a million rows.
EXPORTS = {"tdms": 1.0, "mat": 1.0, "uff": 1.0, "csv": 0.1, "xlsx": 0.001}


def write_run(folder: Path, samples: int, spike: int = -1) -> None:
    """A swing of 7.3 Hz whose size wanders, with 1 % of noise, in the steps of a 24-bit converter.

    The sample number `spike` stands far above the rest.
    """
    import numpy as np

    from daq.storage.columns import Columns
    from daq.storage.manifest import Channel, Manifest, Stream
    from daq.storage.parquet import write_parquet

    def blocks() -> Iterator[Columns]:
        random = np.random.default_rng(1)
        for first in range(0, samples, BLOCK):
            time = np.arange(first, min(first + BLOCK, samples)) / RATE
            swing = (1 + 0.2 * np.sin(0.05 * time)) * np.sin(2 * np.pi * 7.3 * time)
            force = np.rint(2**22 * (swing + random.normal(0, 0.01, time.size))) / 2**12
            force[np.arange(first, first + time.size) == spike] = SPIKE
            yield {"time": time, "force": force}

    folder.mkdir()
    stream = Stream(name="bridge", rate=RATE, channels=[Channel(name="force", unit="N")])
    checksums = {stream.file: write_parquet(folder / stream.file, stream, blocks())}
    Manifest(id=folder.name, status="complete", simulated=True, streams=[stream], checksums=checksums).save(folder)


def made(folder: str, samples: int) -> str:
    """In another process, because a command's peak memory is never reported as less than that of its parent."""
    if not (run := Path(folder, f"run-{samples}")).exists():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(write_run, (run, samples))
    return str(run)


def tenzo(folder: str, command: str, samples: int, *arguments: str) -> tuple[float, float]:
    """What it writes goes into `out`, and is removed."""
    try:
        return measured(folder, "-m", "daq", command, made(folder, samples), *arguments, "--recordings", "out")
    finally:
        shutil.rmtree(Path(folder, "out"), ignore_errors=True)


def compare(folder: str, label: str, command: str, samples: int, *arguments: str) -> None:
    sizes = samples // 10, samples
    figures = [tenzo(folder, command, size, *arguments) for size in sizes]
    cells = [
        f"{size / 1e6:5g} million {own[0]:6.1f} s {own[1]:4.0f} MB" for size, own in zip(sizes, figures, strict=True)
    ]
    target = f" (at most {MOST_RATIO} times, under {MOST_MEGABYTES} MB)" * (label in WITH_TARGETS)
    print(f"{label:12}{' | '.join(cells)} | {figures[1][0] / figures[0][0]:4.1f} times the time{target}", flush=True)


def main(samples: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        # The first count after an installation compiles its loops.
        tenzo(folder, "analyze", BLOCK, "--method", "rainflow")
        for method in METHODS:
            compare(folder, method, "analyze", samples, "--method", method, "--json")
        for suffix, share in EXPORTS.items():
            compare(folder, f"export {suffix}", "export", round(share * samples), "--out", f"out/run.{suffix}")


if __name__ == "__main__":
    main(round(1e6 * float(sys.argv[1])) if sys.argv[1:] else 200_000_000)
