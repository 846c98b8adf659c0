"""16 channels at 50 kHz in real time: `python -m benchmarks.soak [SECONDS]`. The exit code is 1 if a target is missed.

`tenzo record` runs as a command of its own, on a simulated card that loses what is not read within a second. Its
processor time includes the card's. Every stored sample is then set against the card's formula. It needs Linux, and
10 MB of disk a second.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from benchmarks.card import Card, signal
from drivers import Driver, Options

NAMES, RATE = [f"ch{n + 1}" for n in range(16)], 50_000.0
MOST_CORES, MOST_MEGABYTES, MOST_GROWTH = 0.5, 400.0, 5.0
STAND = 'format = 1\nname = "soak"\n[devices.card]\ndriver = "soak-card"\n'
DRIVER = Driver(Options, Options, lambda _: Card(NAMES, "V", RATE))


@dataclass(frozen=True)
class Usage:
    """`looks` has the wall's seconds, the processor's seconds and the megabytes, while samples were coming."""

    looks: np.ndarray
    wall: float
    processor: float
    peak: float


def record(place: Path, seconds: float) -> Usage:
    (entry := place / "soak-1.dist-info").mkdir()
    (entry / "METADATA").write_text("Name: soak\nVersion: 1\n", "utf-8")
    (entry / "entry_points.txt").write_text("[tenzo.drivers]\nsoak-card = benchmarks.soak:DRIVER\n", "utf-8")
    (place / "stand.toml").write_text(STAND, "utf-8")
    command = [sys.executable, "-m", "daq", "record", "stand.toml", "--duration", str(seconds), "--out", "run"]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parents[1])}
    began, looks = time.monotonic(), list[tuple[float, float, float]]()
    with (
        (place / "log").open("wb") as log,
        subprocess.Popen(command, cwd=place, env=environment, stdout=log, stderr=log) as child,
    ):
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            if (place / "run" / "reserve.partial").exists():
                fields = Path(f"/proc/{child.pid}/stat").read_text("ascii").rpartition(")")[2].split()
                ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
                looks.append(
                    (time.monotonic(), ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGESIZE") / 1e6)
                )
            time.sleep(0.25)
    if ended[1]:
        raise SystemExit(f"tenzo record failed: {(place / 'log').read_text('utf-8')[-2000:]}")
    usage = ended[2]
    return Usage(
        np.array(looks), time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
    )


def right_and_wrong(path: Path) -> tuple[int, int]:
    """Rows, by whether each of their values is the card's at that time."""
    right, wrong, last = 0, 0, -1
    with pq.ParquetFile(path) as file:
        for group in map(file.read_row_group, range(file.num_row_groups)):
            index = np.rint(group["time"].to_numpy() * RATE).astype(np.int64)
            good = (group["time"].to_numpy() == index / RATE) & (np.diff(index, prepend=last) > 0)
            for n, name in enumerate(NAMES):
                good &= group[name].to_numpy() == signal(index, n)
            right, wrong, last = right + int(good.sum()), wrong + int((~good).sum()), int(index[-1])
    return right, wrong


def main() -> None:
    seconds = float(sys.argv[1] if sys.argv[1:] else 600)
    if seconds < 10:
        raise SystemExit("Give at least 10 seconds.")
    with tempfile.TemporaryDirectory() as folder:
        usage = record(Path(folder), seconds)
        right, wrong = right_and_wrong(file := Path(folder, "run", "card.parquet"))
        status, size = json.loads(file.with_name("run.json").read_bytes())["status"], file.stat().st_size
    lost, (wall, processor, _) = round(seconds * RATE) - right - wrong, usage.looks[-1] - usage.looks[0]
    tenths = [float(np.median(own)) for own in np.array_split(usage.looks[:, 2], 10)]
    cores, growth = max(processor / wall, usage.processor / usage.wall), max(tenths[1:]) - tenths[1]
    print(f"{len(NAMES)} channels at {RATE:g} Hz for {seconds:g} s: {status}, {size / 1e6:.0f} MB of Parquet")
    print(f"Rows: {right} right, {wrong} wrong, {lost} lost")
    print(
        f"Cores: {processor / wall:.3f} while recording, {usage.processor / usage.wall:.3f} in all (limit {MOST_CORES})"
    )
    print(f"Starting and finishing: {usage.wall - seconds:.1f} s")
    print("Memory in each tenth of the recording, MB:", *(f"{own:.1f}" for own in tenths))
    print(f"Growth after the second tenth: {growth:.1f} MB (limit {MOST_GROWTH:g})")
    print(f"Peak memory, finishing included: {usage.peak:.0f} MB (limit {MOST_MEGABYTES:g})")
    if lost or wrong or cores >= MOST_CORES or growth >= MOST_GROWTH or usage.peak >= MOST_MEGABYTES:
        raise SystemExit("A target is missed.")


if __name__ == "__main__":
    main()
