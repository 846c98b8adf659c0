"""One piece of Tenzo's work in a process of its own, with one fault."""

import errno
import gc
import itertools
import multiprocessing
import os
import signal
import threading
import time
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from multiprocessing.connection import Connection
from typing import Any
from unittest.mock import patch

from benchmarks.faults import rig
from benchmarks.faults.disk import Disk
from daq.acquisition import reader
from daq.calibration.recalibration import recalibrate
from daq.errors import StorageError
from daq.storage import conversion, sealed, writer
from daq.storage.recovery import recover

HANGS_AFTER = 60.0


@dataclass(frozen=True)
class Work:
    """`phase` is recording, finishing, recovery or recalibration. Steps and seconds count from its beginning.

    A `hurried` recorder takes itself to be far behind whenever a block waits.
    """

    phase: str
    seconds: float
    real_time: bool = False
    hurried: bool = False


@dataclass(frozen=True)
class Fault:
    """`at` is a step on the disk; for "timed kill" and "clock" it is seconds, and for "full" the disk's bytes.

    `size` is the seconds of a stall or of the clock's step, or the number of steps that fail.
    """

    kind: str = "none"
    at: float = 0
    size: float = 0


@dataclass
class Report:
    """Times are on `time.monotonic`. With no `error` and no kill, the work said that it had succeeded."""

    origin: float | None = None
    armed: float | None = None
    ended: float = 0.0
    struck: bool = False
    killed: bool = False
    error: str | None = None
    crash: str | None = None
    steps: list[str] = field(default_factory=list)
    most_used: int = 0
    sync_began: float = 0.0
    sync_ended: float = 0.0
    slowest_sync: float = 0.0


def suffer(disk: Disk, work: Work, fault: Fault) -> Report:
    ours, theirs = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_Victim(disk, work, fault, theirs).run)
    child.start()
    theirs.close()
    report, hung = Report(), time.monotonic() + HANGS_AFTER
    with ours:
        while True:
            due = report.armed + fault.at if report.armed and fault.kind == "timed kill" else hung
            if not ours.poll(max(due - time.monotonic(), 0)):
                child.kill()
                report.ended, report.crash = time.monotonic(), "it hangs" if due == hung else None
                break
            try:
                vars(report).update(ours.recv())
            except EOFError:
                break
            report.slowest_sync = max(report.slowest_sync, report.sync_ended - report.sync_began)
    if report.sync_began > report.sync_ended:
        report.slowest_sync = max(report.slowest_sync, report.ended - report.sync_began)
    child.join()
    report.killed = child.exitcode == -signal.SIGKILL
    if child.exitcode and not report.killed:
        report.crash = f"it ended with the code {child.exitcode}"
    return report


class _Victim:
    def __init__(self, disk: Disk, work: Work, fault: Fault, pipe: Connection) -> None:
        self._disk, self._work, self._fault, self._pipe = disk, work, fault, pipe
        self._steps: list[str] = []
        self._count, self._starts, self._telling = itertools.count(), itertools.count(), threading.Lock()

    def run(self) -> None:
        # A collection would copy every page of the parent.
        gc.freeze()
        self._disk.install()
        self._disk.syncing = lambda begins: self._tell(**{"sync_began" if begins else "sync_ended": time.monotonic()})
        try:
            self._do()
        except (StorageError, OSError) as error:
            self._tell(error=str(error))
        except Exception as error:
            self._tell(crash=f"it raised {type(error).__name__}: {error}")
        self._tell(ended=time.monotonic(), steps=self._steps, most_used=self._disk.most_used)

    def _do(self) -> None:
        work, root = self._work, self._disk.root
        if work.hurried:
            patch.object(reader, "LONG_BYTES", 0).start()
        if work.phase == "finishing":
            patch.object(writer, "convert_journals", self._convert).start()
        else:
            self._arm()
        if work.phase == "recovery":
            recover(root / rig.RUN)
        elif work.phase == "recalibration":
            recalibrate(root / rig.RUN, root, rig.calibration("second"))
        else:
            rig.record(root, work.seconds, work.real_time, self._started)

    def _started(self, origin: float) -> None:
        self._tell(origin=origin)
        if self._fault.kind == "clock" and not next(self._starts):
            threading.Timer(self._fault.at, self._step_clock).start()

    def _convert(self, *arguments: Any) -> None:
        self._arm()
        conversion.convert_journals(*arguments)

    def _tell(self, **news: object) -> None:
        with self._telling:
            self._pipe.send(news)

    def _arm(self) -> None:
        self._disk.step = self._step
        if self._fault.kind == "full":
            self._disk.capacity = int(self._fault.at)
        self._tell(armed=time.monotonic())

    def _step(self, name: str) -> None:
        fault, number = self._fault, next(self._count)
        self._steps.append(name)
        if fault.kind == "kill" and number >= fault.at:
            self._tell(ended=time.monotonic())
            os.kill(os.getpid(), signal.SIGKILL)
        if fault.kind == "stall" and number == fault.at:
            self._tell(struck=True)
            time.sleep(fault.size)
        if fault.kind == "failure" and fault.at <= number < fault.at + fault.size:
            self._tell(struck=True)
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    def _step_clock(self) -> None:
        """The wall clock as this process sees it."""
        step, seconds, nanoseconds = self._fault.size, time.time, time.time_ns

        class Stepped(datetime):
            @classmethod
            def now(cls, tz: tzinfo | None = None) -> Any:
                return datetime.now(tz) + timedelta(seconds=step)

        patch.object(time, "time", lambda: seconds() + step).start()
        patch.object(time, "time_ns", lambda: nanoseconds() + round(1e9 * step)).start()
        patch.object(sealed, "datetime", Stepped).start()
        self._tell(struck=True)
