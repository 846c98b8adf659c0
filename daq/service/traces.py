"""Traces of runs. A long channel's outline is made once, in a worker, and kept in the recordings' cache."""

import hashlib
import threading
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np

from analysis.results import Floats
from daq.errors import InputError
from daq.service.jobs import Jobs
from daq.service.schemas.runs import Moments
from daq.service.work import runs as work
from daq.storage.envelope import Envelope, envelope
from daq.storage.run import Run

# A stream of more samples gets an outline.
LONG = 1_000_000
LARGEST_CACHE = 2**31
ONSET = 0.2
POINTS = 2000


class Traces:
    def __init__(self, folder: Path, jobs: Jobs) -> None:
        self._folder, self._jobs = folder, jobs
        self._making: dict[Path, threading.Lock] = defaultdict(threading.Lock)
        self._has_read = False

    def trace(self, run: Run, channel: str, start: float | None, end: float | None, points: int) -> Envelope:
        stream = run.stream_of(channel)
        if start is not None and end is not None and start > end:
            raise InputError(f"The window from {start:g} to {end:g} s ends before it starts.")
        unfinished = run.manifest.in_journal(stream)
        if start is None or end is None:
            info = self._jobs.run("reading", run.id, work.scan, run.path) if unfinished else run.info()
            last = max(own["end"] or 0.0 for own in info["streams"])
            start = min(0.0, end or 0.0) if start is None else start
            # Another stream's clock may run slow against the first.
            end = max(last * (1.01 if len(info["streams"]) > 1 else 1.0), start) if end is None else end
        if unfinished:
            return self._jobs.run("reading", run.id, work.trace_unfinished, run.path, channel, start, end, points)
        return envelope(
            run, channel, start, end, points, self._outline(run, channel) if stream.samples > LONG else None
        )

    def moments(self, run: Run, channel: str) -> Moments:
        events = {own.kind: own.time for own in reversed(run.manifest.events)}
        whole = self.trace(run, channel, None, None, POINTS)
        known = np.isfinite(whole.low)
        found = Moments(trigger=events.get("trigger"), mark=events.get("mark"))
        if known.any():
            found.start = float(whole.time[0])
            lead = (whole.low[known] + whole.high[known])[: max(known.sum() // 100, 1)]
            level = float(np.median(lead)) / 2
            furthest = float(np.nanmax(_away(whole, level)))
            found.onset, found.peak = (self._first(run, channel, whole, level, own * furthest) for own in (ONSET, 1.0))
        return found

    def _first(self, run: Run, channel: str, seen: Envelope, level: float, reach: float) -> float:
        """The first sample that is so far from the level. It is looked for within the first point that holds one."""
        time, end = 0.0, None
        for _ in range(5):
            n = int(np.argmax(_away(seen, level) >= reach))
            time, end = (
                float(seen.time[n]),
                float(seen.time[min(n + 2, seen.time.size - 1)]) if n + 1 < seen.time.size else end,
            )
            if seen.exact or not (seen := self.trace(run, channel, time - 1e-9, end, POINTS)).time.size:
                break
        return time

    def _outline(self, run: Run, channel: str) -> Floats:
        content = run.manifest.checksums[run.stream_of(channel).file]
        path = self._folder / f"{hashlib.sha256(f'{content} {channel}'.encode()).hexdigest()[:32]}.npy"
        if not self._has_read:
            # A process's first samples take long, for Arrow and its memory. Opening bears that, not the first zoom.
            self._has_read = True
            next(run.pieces(run.stream_of(channel), [channel]), None)
        with self._making[path]:
            with suppress(OSError, ValueError, EOFError):
                return np.asarray(np.load(path, mmap_mode="r"))
            self._make_room()
            self._jobs.run("opening", run.id, work.store_outline, run.path, channel, path)
            return np.asarray(np.load(path, mmap_mode="r"))

    def _make_room(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):
            size = 0
            for path in sorted(self._folder.iterdir(), key=lambda own: -own.stat().st_mtime):
                if (size := size + path.stat().st_size) > LARGEST_CACHE:
                    path.unlink()


def _away(seen: Envelope, level: float) -> Floats:
    return np.maximum(seen.high - level, level - seen.low)
