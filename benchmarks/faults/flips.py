"""Flipped bytes: `verify` must find each in a finished run, and none in a journal may give a wrong sample."""

import contextlib
import random
import shutil
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from benchmarks.card import BLOCK_SECONDS
from benchmarks.faults import rig
from benchmarks.faults.disk import Disk
from benchmarks.faults.judge import judge, require
from benchmarks.faults.victim import Fault, Work, suffer
from daq.calibration.recalibration import recalibrate
from daq.errors import InputError, StorageError
from daq.formats.paper import References, trace_paper
from daq.storage import sealed
from daq.storage.recovery import recover, verify

SECONDS = 0.2


def flip(path: Path, place: int, mask: int) -> None:
    with path.open("r+b") as file:
        file.seek(place)
        byte = file.read(1)[0]
        file.seek(place)
        file.write(bytes([byte ^ mask]))


def _mask(luck: random.Random) -> int:
    return luck.choice([1 << luck.randrange(8), luck.randrange(1, 256)])


def recalibrated(place: Path) -> Path:
    """With the sealed documents that a run may gather."""
    rig.record(place, SECONDS, real_time=False)
    folder = recalibrate(place / rig.RUN, place, rig.calibration("second")).path
    sealed.save(folder / "labels.json", sealed.Sealed.model_validate({"tags": ["канат", "lot 7"]}))
    sealed.save(folder / "analysis-peaks.json", sealed.Sealed.model_validate({"results": {"peak": 8412.5}}))
    return folder


def interrupted(place: Path) -> Path:
    suffer(disk := Disk(place), Work("finishing", SECONDS), Fault("kill"))
    return disk.root / rig.RUN


def salvaged(place: Path) -> Path:
    """It keeps its damaged journal."""
    journal = interrupted(place) / "bridge.arrows"
    flip(journal, journal.stat().st_size // 2, 0xFF)
    return recover(journal.parent).path


def traced(place: Path) -> Path:
    place.mkdir()
    scan, along = Image.new("RGB", (240, 100), "white"), np.arange(10, 230)
    ImageDraw.Draw(scan).line(np.c_[along, 50 + 25 * np.sin(along / 15)].ravel().tolist(), "black", 2)
    scan.save(place / "scan.png")
    given = References([(None, 90)], (None, 10), 5.0, "kN", [((10, None), 0.0), ((230, None), 1.0)])
    return trace_paper(place / "scan.png", given, place / "run").path


RUNS: list[Callable[[Path], Path]] = [recalibrated, salvaged, traced]


def flip_stored(folder: Path, most: int, luck: random.Random, broken: list[str]) -> Counter[str]:
    """Every byte of each file in turn, or the `most` that are drawn. Gives the flips by file."""
    flips: Counter[str] = Counter()
    if problems := verify(folder):
        broken.append(f"{folder} does not verify before any flip: {problems}")
    for path in sorted(folder.iterdir()):
        size = path.stat().st_size
        for place in luck.sample(range(size), min(size, most)):
            flip(path, place, mask := _mask(luck))
            try:
                require(any(path.name in problem for problem in verify(folder)), "verify does not name the file")
            except Exception as error:
                broken.append(f"byte {place} of {path.name} flipped by {mask}: {error}")
            flip(path, place, mask)
            flips[path.name] += 1
    return flips


def flip_manifest(folder: Path, count: int, luck: random.Random, broken: list[str]) -> None:
    """Whatever `recover` makes of a finished run whose list of checksums is damaged, the samples must stay."""
    text, copy = (folder / "run.json").read_bytes(), folder.with_name("copy")
    for _ in range(count):
        shutil.copytree(folder, copy)
        flip(copy / "run.json", place := luck.randrange(text.index(b'"checksums"'), len(text)), mask := _mask(luck))
        with contextlib.suppress(StorageError, InputError):
            recover(copy)
        if any((copy / own.name).read_bytes() != own.read_bytes() for own in folder.glob("*.parquet")):
            broken.append(f"byte {place} of run.json flipped by {mask}: recovery changed a Parquet file")
        shutil.rmtree(copy)


def flip_journal(folder: Path, count: int, luck: random.Random, broken: list[str]) -> None:
    """A flip may cost its own batch, and the run must say so. Every other one is near the start, in the headers."""
    copy, (rate, _) = folder.with_name("copy"), rig.STREAMS["bridge"]
    for n in range(count):
        journal = Path(shutil.copytree(folder, copy)) / "bridge.arrows"
        flip(journal, place := luck.randrange(1000 if n % 2 else journal.stat().st_size), mask := _mask(luck))
        try:
            _, run = judge(copy, SECONDS)
            lost = round(SECONDS * rate) - run.manifest.streams[0].samples
            require(lost <= BLOCK_SECONDS * rate, f"{lost} samples are lost")
            require(not lost or any("dropped" in own for own in run.warnings), "the loss is silent")
        except Exception as error:
            broken.append(f"byte {place} of a journal flipped by {mask}: {error}")
        shutil.rmtree(copy)
