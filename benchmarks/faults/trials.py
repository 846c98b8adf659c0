"""Each kind of trial: a fault is drawn, suffered, and every disk that it could leave is judged."""

import itertools
import random
import shutil
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.card import BUFFER_SECONDS
from benchmarks.faults import rig
from benchmarks.faults.disk import Disk
from benchmarks.faults.judge import Broken, judge, require, require_all, rows_in
from benchmarks.faults.victim import Fault, Report, Work, suffer
from daq.storage.manifest import MANIFEST

MOST_LOST = 0.5
LIVE_SECONDS, FLAT_OUT_SECONDS = 1.2, 2.0
KILLED, CUT, PARTLY_CUT = "as it was left", "power cut", "power cut, part written"


@dataclass
class Campaign:
    """`struck` counts the faults that met their work, and `worst` has the most seconds lost, by kind of disk."""

    place: Path
    syncs: bool = True
    struck: Counter[str] = field(default_factory=Counter)
    judged: Counter[str] = field(default_factory=Counter)
    worst: dict[str, float] = field(default_factory=dict)
    slowest_sync: float = 0.0
    broken: list[str] = field(default_factory=list)
    _rehearsals: dict[Work, Report] = field(default_factory=dict)

    def kill(self, phase: str, luck: random.Random) -> bool:
        """At a step on the disk, or at a moment. False if the work was over by then."""
        live = phase == "recording"
        work = Work(phase, LIVE_SECONDS if live else FLAT_OUT_SECONDS, live, live and luck.random() < 0.25)
        usual = self._usual(work)
        if luck.random() < 0.5:
            fault = Fault("kill", luck.randrange(len(usual.steps)))
        else:
            fault = Fault("timed kill", luck.uniform(0, usual.ended - (usual.armed or 0.0)))
        return self._trial(f"kill in {phase}", work, fault, luck)

    def fill(self, phase: str, luck: random.Random) -> bool:
        work = Work(phase, FLAT_OUT_SECONDS, hurried=luck.random() < 0.5)
        most = self._usual(work).most_used
        room = luck.uniform(0, 1) if phase == "recording" else luck.uniform(0.45, 1)
        return self._trial("full disk", work, Fault("full", round(most * room)), luck)

    def fail(self, phase: str, luck: random.Random) -> bool:
        """A few in real time, where the journal's syncs can fail."""
        live = phase == "recording" and luck.random() < 0.3
        work = Work(phase, LIVE_SECONDS / 2 if live else FLAT_OUT_SECONDS, live, luck.random() < 0.5)
        steps, kind = self._usual(work).steps, luck.choice(["sync", "sync", "write", None])
        at = luck.choice([n for n, step in enumerate(steps) if step == kind] or range(len(steps)))
        return self._trial("failing disk", work, Fault("failure", at, luck.choice([1, 1, 3, 10**9])), luck)

    def stall(self, phase: str, luck: random.Random) -> bool:
        """For longer than the card can wait."""
        work = Work(phase, 1.5 * BUFFER_SECONDS, True, luck.random() < 0.5)
        fault = Fault("stall", luck.randrange(40), luck.uniform(1.2, 1.6) * BUFFER_SECONDS)
        return self._trial("stalled disk", work, fault, luck)

    def step_clock(self, phase: str, luck: random.Random) -> bool:
        fault = Fault("clock", luck.uniform(0.1, 0.5), luck.choice([-1, 1]) * 10 ** luck.uniform(0, 8))
        return self._trial("step of the wall clock", Work(phase, LIVE_SECONDS, True), fault, luck)

    def _usual(self, work: Work) -> Report:
        if work not in self._rehearsals:
            with self._disk(work, None) as disk:
                self._rehearsals[work] = suffer(disk, work, Fault())
        return self._rehearsals[work]

    @contextmanager
    def _disk(self, work: Work, luck: random.Random | None) -> Iterator[Disk]:
        """As the work finds it. Recovery follows a kill in finishing, with whatever that left unsynced."""
        finishing = Work("finishing", work.seconds)
        steps = len(self._usual(finishing).steps) if work.phase == "recovery" else 0
        disk = Disk(self.place / "trial", self.syncs)
        try:
            if work.phase == "recovery":
                suffer(disk, finishing, Fault("kill", luck.randrange(steps) if luck else 0))
            elif work.phase == "recalibration":
                suffer(disk, finishing, Fault())
            yield disk
        finally:
            shutil.rmtree(self.place / "trial")

    def _trial(self, name: str, work: Work, fault: Fault, luck: random.Random) -> bool:
        with self._disk(work, luck) as disk:
            began, report = time.time(), suffer(disk, work, fault)
            if report.crash:
                self.broken.append(f"{name}, {work}, {fault}: {report.crash}")
            for n, image in enumerate((KILLED, CUT, PARTLY_CUT)):
                target = self.place / "trial" / str(n)
                if image == KILLED:
                    disk.after_kill(target)
                else:
                    disk.after_power_cut(target, luck if image == PARTLY_CUT else None)
                try:
                    self._judge(target / rig.RUN, image, disk, work, fault, report, began)
                except Exception as error:
                    said = str(error) if isinstance(error, Broken) else f"{type(error).__name__}: {error}"
                    self.broken.append(f"{name}, {work}, {fault}, {image}: {said}")
                self.judged[image] += 1
        struck = report.killed or report.struck or (fault.kind == "full" and report.error is not None)
        self.struck[name] += struck
        return struck

    def _judge(
        self, folder: Path, image: str, disk: Disk, work: Work, fault: Fault, report: Report, began: float
    ) -> None:
        succeeded = not (report.killed or report.error)
        require(not report.error or fault.kind in ("full", "failure"), f"it failed: {report.error}")
        held, run = dict.fromkeys(rig.STREAMS, 0.0), None
        if (folder / MANIFEST).exists():
            held, run = judge(folder, work.seconds)
        if succeeded or work.phase != "recording":
            require_all(held, work.seconds)
        elif report.killed:
            taken = min(report.ended - report.origin, work.seconds) if report.origin else 0.0
            self.worst[image] = max(self.worst.get(image, 0.0), taken - min(held.values()))
            self.slowest_sync = max(self.slowest_sync, report.slowest_sync)
            require_all(held, taken - MOST_LOST)
        else:
            written = {name: rows_in(path) / rig.STREAMS[name][0] for name, path in disk.journals()}
            if image == KILLED or fault.kind == "full":
                require_all(held, written)
            elif work.real_time:
                require_all(held, {name: seconds - MOST_LOST for name, seconds in written.items()})
        if succeeded and run and work.phase == "recalibration":
            require(run.manifest.streams[0].channels[0].calibration == "second", "the recalibration is undone")
        if succeeded and run and work.phase == "recording":
            require(run.status == "complete", f"a run that ended well is {run.status}")
            require(0 <= run.manifest.started.timestamp() - began < 60, "the time of its start is wrong")


def phases(kind: str) -> Iterator[str]:
    """In turn, for trials of that kind."""
    every = ["recording", "finishing", "recording", "recovery", "recalibration"]
    return itertools.cycle(["recording"] if kind in ("stall", "step_clock") else every)
