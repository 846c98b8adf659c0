"""The recorder against npTDMS's writer and a default ParquetWriter: `python -m benchmarks.recording [MILLION_ROWS]`.

Each writer gets the same blocks of 8 float64 channels and 1000 rows from memory. The recorder's time is that of
`record_devices`: a reader thread, the time column, the checks for gaps and bad readings, and the journal with its
CRCs and syncs. "Journal" ends after the last sync, and "finished" when the Parquet file has been read back, synced and
summed and the journal is deleted. The peers are not made to sync, and store no time. The three take five turns, and a
ratio is the median of those within a turn, since a machine's speed drifts. It needs 2 GB of disk.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from nptdms import ChannelObject, TdmsWriter

from analysis.results import Floats
from daq.acquisition.plan import Plan, first_manifest
from daq.acquisition.recorder import record_devices
from daq.stands import stand_from_document
from daq.stands.devices import OpenDevice
from daq.storage import conversion, writer
from daq.storage.durable import crc32
from daq.storage.recovery import verify
from drivers import Block, Channel, Description

CHANNELS, ROWS, RATE, REPEATS = 8, 1000, 50_000.0, 5
NAMES = [f"ch{n + 1}" for n in range(CHANNELS)]
# The blocks repeat after so many, which is further apart than any compressor looks.
DIFFERENT_BLOCKS = 500
RANGE = 10.0


def noise() -> Floats:
    return np.random.default_rng(1).normal(size=(CHANNELS, DIFFERENT_BLOCKS * ROWS))


def sines_of_24_bits() -> Floats:
    phase = 2 * np.pi * np.arange(DIFFERENT_BLOCKS * ROWS) / RATE
    step = RANGE / 2**23
    return np.asarray(step * np.rint((4 * np.sin(np.outer(7 + np.arange(CHANNELS), phase)) + 1e-3 * noise()) / step))


@dataclass(frozen=True)
class Job:
    pool: list[Floats]
    count: int
    folder: Path

    def blocks(self) -> Iterator[Floats]:
        return islice(cycle(self.pool), self.count)


class Ready:
    """A device whose next block is always ready."""

    def __init__(self, job: Job) -> None:
        self._blocks = enumerate(job.blocks())

    def open(self) -> Description:
        return Description("Memory", tuple(Channel(name, "V", (-RANGE, RANGE)) for name in NAMES), RATE)

    def start(self, origin: float) -> float:
        return 0.0

    def read(self) -> Block:
        n, values = next(self._blocks)
        return Block(n * ROWS, values)

    def stop(self) -> None:
        pass

    def close(self) -> None:
        pass


class Watch:
    """Seconds on the wall and of the processor since it was made, and the bytes written, by name."""

    def __init__(self, times: dict[str, list[tuple[float, float, int]]], folder: Path) -> None:
        self._times, self._folder, self._began = times, folder, (time.perf_counter(), time.process_time())

    def lap(self, name: str) -> None:
        wall, processor = time.perf_counter() - self._began[0], time.process_time() - self._began[1]
        size = sum(path.stat().st_size for path in self._folder.iterdir())
        self._times.setdefault(name, []).append((wall, processor, size))


def by_tenzo(job: Job, start: Callable[[], Watch]) -> None:
    stand = stand_from_document({"name": "speed", "devices": {"card": {"driver": "generator"}}}, "the benchmark", None)
    plan, device = Plan(stand, job.folder, job.folder, job.count * ROWS / RATE), Ready(job)
    devices = [OpenDevice("card", device, device.open())]
    manifest = first_manifest(plan, devices)

    def convert(*arguments: Any) -> None:
        watch.lap("Tenzo, journal")
        conversion.convert_journals(*arguments)

    with patch.object(writer, "convert_journals", convert):
        watch = start()
        outcome = record_devices(plan, devices, manifest)
        watch.lap("Tenzo, finished")
    if outcome.failure or verify(job.folder):
        raise SystemExit(f"The run failed: {outcome.failure or verify(job.folder)}")
    if not np.array_equal(
        pq.read_table(job.folder / "card.parquet", columns=NAMES[-1:])[0], np.concatenate([b[-1] for b in job.blocks()])
    ):
        raise SystemExit("The run does not hold what it was given.")


def by_nptdms(job: Job, start: Callable[[], Watch]) -> None:
    watch = start()
    with TdmsWriter(job.folder / "peer.tdms") as file:
        for block in job.blocks():
            file.write_segment([ChannelObject("card", name, row) for name, row in zip(NAMES, block, strict=True)])
    watch.lap("npTDMS")


def by_pyarrow(job: Job, start: Callable[[], Watch]) -> None:
    schema, watch = pa.schema([(name, pa.float64()) for name in NAMES]), start()
    with pq.ParquetWriter(job.folder / "peer.parquet", schema) as file:
        for block in job.blocks():
            file.write_table(pa.table(list(block), schema=schema))
    watch.lap("ParquetWriter")


def compare(signal: Callable[[], Floats], count: int, folder: Path) -> None:
    job = Job([np.ascontiguousarray(own) for own in np.hsplit(signal(), DIFFERENT_BLOCKS)], count, folder)
    times: dict[str, list[tuple[float, float, int]]] = {}
    for write in [by_nptdms, by_tenzo, by_pyarrow] * REPEATS:
        folder.mkdir()
        write(job, lambda: Watch(times, folder))
        shutil.rmtree(folder)
    rows = count * ROWS
    print(f"\n{signal.__name__:18}{'best Mrows/s':>15}{'(median)':>10}{'CPU ns/row':>12}{'bytes/row':>11}")
    for name, laps in times.items():
        wall, processor, size = np.array(laps).T / rows
        rates = f"{1e-6 / wall.min():15.2f}{1e-6 / np.median(wall):10.2f}"
        print(f"{name:18}{rates}{1e9 * processor.min():12.0f}{size[0]:11.1f}")
    for own, peer, target in (("Tenzo, journal", "npTDMS", 1.2), ("Tenzo, finished", "ParquetWriter", 2.0)):
        ratios = np.array(times[peer])[:, 0] / np.array(times[own])[:, 0]
        spread = f"{ratios.min():.2f} to {ratios.max():.2f}"
        print(f"{own}: {np.median(ratios):.2f} times {peer} ({spread}; target {target:g})")


def main() -> None:
    count = round(1e6 * float(sys.argv[1] if sys.argv[1:] else 8) / ROWS)
    print(f"{count} blocks of {ROWS} rows and {CHANNELS} channels; CRCs by {crc32.__module__}")
    with tempfile.TemporaryDirectory() as folder:
        for signal in (noise, sines_of_24_bits):
            compare(signal, count, Path(folder, "out"))


if __name__ == "__main__":
    main()
