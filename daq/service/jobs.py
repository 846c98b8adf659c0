"""Heavy work, in processes of low priority, so that it slows neither the recorder nor the live view."""

import itertools
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Concatenate, ParamSpec, TypeVar

from daq.failures import Failure
from daq.processes import Link, Worker
from daq.service.refusals import Conflict, NotFound, Overloaded
from daq.service.schemas.base import Job

P = ParamSpec("P")
T = TypeVar("T")
MOST_RUNNING, MOST_WAITING = 4, 32
WARM = ("daq.service.work.analysing",)


@dataclass
class _Entry:
    job: Job
    began: float = field(default_factory=time.monotonic)
    worker: Worker | None = None
    cancelled: bool = False

    def heard(self, share: Any) -> None:
        self.job.progress = float(share)


class Jobs:
    """Any thread may use it. A job sends its progress, from 0 to 1."""

    def __init__(self) -> None:
        self._changed, self._numbers = threading.Condition(), itertools.count(1)
        self._entries: dict[int, _Entry] = {}
        self._idle, self._closed = [Worker(WARM)], False

    def run(
        self,
        kind: str,
        subject: str,
        work: Callable[Concatenate[Link, P], T],
        /,
        *arguments: P.args,
        **keywords: P.kwargs,
    ) -> T:
        """Waits for a worker, and then for the result."""
        entry = _Entry(Job(id=next(self._numbers), kind=kind, subject=subject))
        try:
            return self._worker_for(entry).call(work, *arguments, **keywords)
        except Failure as error:
            raise Conflict("The work was cancelled.") if entry.cancelled else error from None
        finally:
            self._release(entry)

    def listed(self) -> list[Job]:
        now = time.monotonic()
        return [
            own.job.model_copy(update={"seconds": round(now - own.began, 1)}) for own in self._entries.copy().values()
        ]

    def cancel(self, number: int) -> None:
        with self._changed:
            if (entry := self._entries.get(number)) is None:
                raise NotFound("There is no such work, or it is done.")
            entry.cancelled = True
            if entry.worker:
                entry.worker.kill()
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for number in self._entries:
                self.cancel(number)
            self._changed.wait_for(lambda: not self._entries)
            while self._idle:
                self._idle.pop().close()

    def _worker_for(self, entry: _Entry) -> Worker:
        with self._changed:
            if len(self._entries) >= MOST_RUNNING + MOST_WAITING:
                raise Overloaded("Too much work is waiting already. Try again soon.")
            self._entries[entry.job.id], entry.cancelled = entry, self._closed
            self._changed.wait_for(
                lambda: entry.cancelled or sum(bool(own.worker) for own in self._entries.values()) < MOST_RUNNING
            )
            if entry.cancelled:
                raise Failure
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            entry.worker, entry.job.waiting = self._idle.pop() if self._idle else Worker(), False
            entry.worker.heard = entry.heard
            return entry.worker

    def _release(self, entry: _Entry) -> None:
        with self._changed:
            self._entries.pop(entry.job.id, None)
            if entry.worker and entry.cancelled:
                entry.worker.close()
            elif entry.worker:
                self._idle.append(entry.worker)
            self._changed.notify_all()
