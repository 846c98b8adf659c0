"""Recording a stand into a run."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from daq.acquisition.plan import Plan, first_manifest
from daq.acquisition.reader import Backlog, Reader
from daq.acquisition.stream import StreamRecorder
from daq.stands.devices import OpenDevice, open_device
from daq.storage.home import require_unused
from daq.storage.run import Run
from daq.storage.sealed import now
from daq.storage.writer import RunWriter

POLL_SECONDS = 0.05
# A device with a clock is given up after this long, plus two samples, with no block.
SILENT_SECONDS = 10.0
STOPPING_SECONDS = 2.0


@dataclass(frozen=True)
class Progress:
    """A live look at a run. The watcher runs on the writer's thread, so it must only take note and return."""

    writer: RunWriter
    streams: Sequence[StreamRecorder]
    duration: float


def record(plan: Plan, stop: threading.Event | None = None, watch: Callable[[Progress], None] | None = None) -> Run:
    """Record until the plan's end or `stop`.

    If a device fails, the others go on. Then, as when the disk fails, `RunFailed` is raised at the end.
    """
    if plan.out:
        require_unused(plan.out)
    with ExitStack() as held:
        devices = [
            held.enter_context(open_device(plan.stand, name, plan.seed, plan.fast)) for name in plan.stand.devices
        ]
        manifest = first_manifest(plan, devices)
        folder = plan.out or plan.home / manifest.id
        with RunWriter(folder, manifest) as writer:
            _Recording(writer, devices, plan.seconds, stop or threading.Event()).run(watch)
    return Run(folder)


class _Recording:
    def __init__(self, writer: RunWriter, devices: Sequence[OpenDevice], duration: float, stop: threading.Event):
        self._writer, self._stop = writer, stop
        self._halt, self._backlog = threading.Event(), Backlog()
        origin = time.monotonic()
        writer.manifest.started, writer.changed = now(), True
        self._readers = {one.name: Reader(one, self._backlog, origin, duration, self._halt) for one in devices}
        self._streams = {one.name: StreamRecorder(writer, one, duration) for one in writer.manifest.streams}
        self._progress = Progress(writer, list(self._streams.values()), duration)
        self._heard = dict.fromkeys(self._streams, origin)
        self._give_up = math.inf

    def run(self, watch: Callable[[Progress], None] | None) -> None:
        for reader in self._readers.values():
            reader.start()
        try:
            while self._heard:
                if self._stop.is_set() and not self._halt.is_set():
                    self._halt.set()
                    self._give_up = time.monotonic() + STOPPING_SECONDS
                self._step()
                # Not while blocks are waiting: after a stalled disk, old news is not silence.
                if self._backlog.is_empty:
                    self._drop_silent()
                self._writer.sync_if_due()
                if watch:
                    watch(self._progress)
            if self._halt.is_set():
                self._writer.log("stop", "The recording was stopped on request.")
        finally:
            self._halt.set()
            deadline = time.monotonic() + STOPPING_SECONDS
            for reader in self._readers.values():
                reader.join(max(deadline - time.monotonic(), 0))
            for stream in self._streams.values():
                stream.finish()

    def _step(self) -> None:
        delivery = self._backlog.get(POLL_SECONDS)
        if delivery is None or delivery.stream not in self._heard:
            return
        if delivery.block is not None and delivery.times is not None:
            self._streams[delivery.stream].take(delivery.block, delivery.times, delivery.arrived)
            self._heard[delivery.stream] = time.monotonic()
        else:
            self._end(delivery.stream, delivery.error)

    def _drop_silent(self) -> None:
        for name, heard in list(self._heard.items()):
            rate, silence = self._streams[name].stream.rate, time.monotonic() - heard
            if time.monotonic() > self._give_up or (rate and silence > SILENT_SECONDS + 2 / rate):
                self._end(name, f"It did not answer for {silence:.0f} s.")

    def _end(self, name: str, error: str | None) -> None:
        del self._heard[name]
        if error:
            self._writer.fail(f"The device {name} failed at {self._streams[name].time or 0:.6g} s. {error}")
