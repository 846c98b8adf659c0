"""What a run must be after a fault. Its samples are set against the card's formula, and read by pyarrow alone."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.card import signal
from benchmarks.faults.rig import LINES, STREAMS
from daq.storage.columns import Columns
from daq.storage.recovery import recover, verify
from daq.storage.run import Run


class Broken(Exception):
    """A promise was not kept."""


def require(kept: object, otherwise: str) -> None:
    if not kept:
        raise Broken(otherwise)


def rows_in(journal: Path) -> int:
    rows = 0
    with contextlib.suppress(pa.ArrowException, OSError), pa.OSFile(str(journal)) as file:
        for batch in pa.ipc.open_stream(file):
            rows += batch.num_rows
    return rows


def judge(folder: Path, whole: float) -> tuple[dict[str, float], Run]:
    """The seconds that each stream holds before its first hole, and the recovered run.

    A run that calls itself complete must hold `whole` seconds.
    """
    run = Run(folder)
    run.info()
    before = {own.name: run.columns(own, list(own.columns)[1:]) for own in run.manifest.streams}
    for name, columns in before.items():
        _indices(run, name, columns)
    run = recover(folder)
    require(not (problems := verify(folder)), f"it does not verify after recovery: {problems}")
    left = {path.name for path in folder.iterdir() if path.suffix not in (".parquet", ".damaged")}
    require(left == {"run.json"}, f"recovery leaves {sorted(left)}")
    require(run.status in ("complete", "recovered", "failed"), f"it is {run.status} after recovery")
    held = {}
    for stream in run.manifest.streams:
        table, rate = pq.read_table(folder / stream.file), STREAMS[stream.name][0]
        index = _indices(run, stream.name, {name: table[name].to_numpy() for name in table.column_names})
        require(index.size == stream.samples, "run.json miscounts the samples")
        require(index.size >= before[stream.name]["time"].size, "recovery lost samples that could be read before it")
        resumed = index[np.diff(index, prepend=-1) > 1]
        require(set(resumed) <= {round(gap.end * rate) for gap in stream.gaps}, "a hole is not listed as a gap")
        held[stream.name] = int((index == np.arange(index.size)).sum()) / rate
    require(run.status != "complete" or min(held.values()) >= whole, f"it is complete with only {held} s")
    return held, run


def require_all(held: Mapping[str, float], needed: Mapping[str, float] | float) -> None:
    for name, seconds in held.items():
        least = needed.get(name, 0.0) if isinstance(needed, Mapping) else needed
        require(seconds >= least, f"samples are lost: {name} holds {seconds:g} s of {least:.4g} s")


def _indices(run: Run, stream: str, columns: Columns) -> np.ndarray:
    rate, names = STREAMS[stream]
    index = np.rint(columns["time"] * rate).astype(np.int64)
    require(np.array_equal(columns["time"], index / rate) and (np.diff(index) > 0).all(), "a time is wrong")
    for n, name in enumerate(names):
        require(np.array_equal(columns[name], signal(index, n)), f"a sample of {name} is wrong")
    if "rope_force" in columns:
        zero, slope = LINES[str(run.stream_of("rope_force").channels[0].calibration)]
        require(np.array_equal(columns["rope_force"], (signal(index, 0) - zero) / slope), "a force is wrong")
    return index
