"""Recording a stand into runs."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from daq.acquisition.clocks import Clocks
from daq.acquisition.director import Director
from daq.acquisition.feed import Delivery
from daq.acquisition.outcome import Outcome
from daq.acquisition.panel import Panel
from daq.acquisition.plan import Plan, first_manifest
from daq.acquisition.reader import Backlog, Convoy, Reader
from daq.acquisition.stream import StreamRecorder
from daq.pauses import short_collections
from daq.stands.devices import OpenDevice, open_device
from daq.storage.home import require_unused
from daq.storage.manifest import Manifest
from daq.storage.run import Run
from daq.storage.sealed import now
from daq.storage.writer import RunWriter
from drivers import Block, DeviceError, Keypad, Notice

POLL_SECONDS = 0.05
# A device hangs when nothing has come of it for this long, beyond its own patience and two samples.
SILENT_SECONDS = 10.0
STOPPING_SECONDS = 2.0


@dataclass(frozen=True)
class Progress:
    """A live look at a run. The watcher runs on the writer's thread, so it must only take note and return."""

    writer: RunWriter
    streams: Sequence[StreamRecorder]
    duration: float


Watch = Callable[[Progress], None]


def record(
    plan: Plan, stop: threading.Event | None = None, watch: Watch | None = None, panel: Panel | None = None
) -> Run:
    """Record until the plan's end or `stop`. Of several triggered runs, the last is returned.

    If a device fails, the others go on. Then, as when the disk fails, `RunFailed` is raised at the end.
    """
    outcome = record_series(plan, stop, watch, panel)
    if outcome.failure:
        raise outcome.failure
    if not outcome.folders:
        raise DeviceError("The trigger did not fire, so there is no run.")
    return Run(outcome.folders[-1])


def record_series(
    plan: Plan, stop: threading.Event | None = None, watch: Watch | None = None, panel: Panel | None = None
) -> Outcome:
    """As `record`, with every run that the trigger makes. A failure is returned with them."""
    if plan.out:
        require_unused(plan.out)
    with ExitStack() as held:
        devices, warnings = _open_devices(plan, held)
        manifest = first_manifest(plan, devices)
        manifest.warnings += warnings
        for one in devices if plan.at_rest else ():
            one.stand_still()
        return record_devices(plan, devices, manifest, stop, watch, panel)


def record_devices(
    plan: Plan,
    devices: Sequence[OpenDevice],
    manifest: Manifest,
    stop: threading.Event | None = None,
    watch: Watch | None = None,
    panel: Panel | None = None,
) -> Outcome:
    """From devices that are open already. Each run starts with a copy of the `manifest`."""
    with short_collections():
        return _Recording(plan, devices, manifest, stop or threading.Event(), panel or Panel()).run(watch)


def _open_devices(plan: Plan, held: ExitStack) -> tuple[list[OpenDevice], list[str]]:
    devices, warnings, stand = [], [], plan.stand
    for n, (name, table) in enumerate(stand.devices.items(), start=1):
        try:
            devices.append(held.enter_context(open_device(stand, name, plan.seed, plan.flat_out)))
        except DeviceError as error:
            if len(stand.devices) == 1 or (table.optional and not devices and n == len(stand.devices)):
                raise
            if not table.optional:
                raise DeviceError(f"{error} To record without it, add --set devices.{name}.optional=true.") from error
            warnings.append(f"{error} The run is made without it.")
    return devices, warnings


class _Recording:
    def __init__(
        self, plan: Plan, devices: Sequence[OpenDevice], manifest: Manifest, stop: threading.Event, panel: Panel
    ) -> None:
        self._plan, self._stop, self._panel = plan, stop, panel
        self._devices = {one.name: one for one in devices}
        self._halt, self._backlog = threading.Event(), Backlog()
        self._origin = time.monotonic()
        convoy = Convoy(list(self._devices)) if plan.flat_out and len(devices) > 1 else None
        self._readers = {
            one.name: Reader(one, self._backlog, self._origin, plan.seconds, self._halt, convoy) for one in devices
        }
        clocks = Clocks({name: reader.feed.arrivals for name, reader in self._readers.items()})
        drifting = [one.name for one in devices if one.description.rate or one.description.own_times]
        self._director = Director(plan, manifest, clocks, drifting, panel, now())
        self._heard = dict.fromkeys(self._devices, self._origin)
        self._hung: set[str] = set()
        self._time, self._halted = 0.0, math.inf
        panel.template = manifest
        panel.keypads = {
            channel.name: (one.device, channel.unit)
            for one in devices
            if isinstance(one.device, Keypad)
            for channel in one.description.channels
        }
        if plan.trigger:
            panel.messages.extend(f"Warning: {text}" for text in manifest.all_warnings)

    def run(self, watch: Watch | None) -> Outcome:
        try:
            # The devices first: the run's time is running, and a slow disk may take long to begin it.
            for reader in self._readers.values():
                reader.start()
            self._director.begin()
            self._panel.live.set()
            while self._heard:
                self._step()
                if watch and self._director.takes:
                    take = self._director.takes[-1]
                    watch(Progress(take.writer, list(take.streams.values()), take.end - take.start))
        except BaseException as error:
            outcome = self._finish(error)
            if isinstance(error, OSError) and outcome.failure:
                return outcome
            raise
        return self._finish(None)

    def _step(self) -> None:
        if (self._stop.is_set() or (self._director.is_done and self._ends_early)) and not self._halt.is_set():
            self._halt.set()
            self._halted = time.monotonic()
        delivery = self._backlog.get(POLL_SECONDS)
        for take in self._director.takes:
            take.writer.hurry(self._backlog.is_long)
        if delivery and delivery.stream in self._heard:
            self._heard[delivery.stream], self._time = time.monotonic(), max(self._time, delivery.arrived)
            self._hung.discard(delivery.stream)
            if delivery.block is not None:
                self._director.deliver(delivery)
            else:
                self._end(delivery.stream, delivery.error)
        # Not while blocks are waiting: after a stalled disk, old news is not silence.
        if self._backlog.is_empty:
            for name in list(self._heard):
                self._mind_silence(name)
        elapsed = self._time if self._plan.flat_out else time.monotonic() - self._origin
        self._director.tick(elapsed, self._origin, not self._backlog.is_empty)

    @property
    def _ends_early(self) -> bool:
        return bool(self._plan.trigger) or any(take.end < self._plan.seconds for take in self._director.takes)

    def _mind_silence(self, name: str) -> None:
        """A driver that hangs cannot be woken. It is waited for until the end, since it may yet return."""
        description, moment = self._devices[name].description, time.monotonic()
        silence, elapsed = moment - self._heard[name], moment - self._origin
        hangs = silence > SILENT_SECONDS + description.patience + (2 / description.rate if description.rate else 0)
        if moment > self._halted + STOPPING_SECONDS + description.patience or (hangs and elapsed > self._plan.seconds):
            self._end(name, f"It did not answer for {silence:.0f} s.")
        elif hangs:
            notices = (
                [] if name in self._hung else [Notice("device-fault", f"It has not answered for {silence:.0f} s.")]
            )
            block = Block.empty(len(description.channels), 0, "not answering", *notices)
            self._hung.add(name)
            self._director.deliver(Delivery(name, elapsed, block, block.times, reached=elapsed))

    def _end(self, name: str, error: str | None) -> None:
        del self._heard[name]
        self._director.end_stream(name, error)

    def _finish(self, error: BaseException | None) -> Outcome:
        self._halt.set()
        deadline = time.monotonic() + STOPPING_SECONDS
        for reader in self._readers.values():
            if reader.is_alive():
                reader.join(max(deadline - time.monotonic(), 0))
        return self._director.close(self._stop.is_set(), error)
