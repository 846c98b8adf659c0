"""The memory and time of `tenzo recover`, by the journal's length and shape: `python -m benchmarks.recovery`.

A damaged journal has a flipped bit in the length of its second batch. It needs Linux, and 8 GB of disk.
"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.card import signal
from benchmarks.commands import measured
from daq.storage.journal import JournalWriter
from daq.storage.manifest import Channel, Manifest, Stream, load_manifest

RATE = 1000.0
# Channels, rows in a batch, batches, and whether it is damaged.
JOURNALS = [
    (16, 2500, 1_200, False),
    (16, 2500, 12_000, False),
    (16, 2500, 6_000, True),
    (1, 1, 300_000, False),
    (1, 1, 3_000_000, False),
    (512, 100, 500, False),
    (512, 100, 5_000, False),
]


def interrupted(folder: Path, channels: int, rows: int, batches: int, damaged: bool) -> int:
    """Gives the journal's size."""
    stream = Stream(name="card", rate=RATE, channels=[Channel(name=f"ch{n}", unit="V") for n in range(channels)])
    Manifest(id="long", streams=[stream]).save(folder)
    path, journal, second = folder / stream.journal, JournalWriter(folder, stream), 0
    columns = {own.name: signal(np.arange(rows), n) for n, own in enumerate(stream.channels)}
    for n in range(batches):
        journal.append(columns | {"time": np.arange(n * rows, (n + 1) * rows) / RATE})
        second = second or path.stat().st_size
    journal.close()
    with path.open("r+b") as file:
        file.seek(second + 7)
        file.write(b"\x40" * damaged)
    return path.stat().st_size


def main() -> None:
    print(f"{'channels':>8}{'rows a batch':>14}{'journal, MB':>13}{'seconds':>9}{'memory, MB':>12}")
    for channels, rows, batches, damaged in JOURNALS:
        with tempfile.TemporaryDirectory() as folder:
            size = interrupted(Path(folder), channels, rows, batches, damaged)
            seconds, memory = measured(".", "-m", "daq", "recover", folder)
            if (found := load_manifest(Path(folder))[0].streams[0].samples) != rows * (batches - damaged):
                raise SystemExit(f"{found} of {rows * batches} rows were recovered.")
        print(f"{channels:8}{rows:14}{size / 1e6:13.0f}{seconds:9.1f}{memory:12.0f}{'  damaged' * damaged}", flush=True)


if __name__ == "__main__":
    main()
