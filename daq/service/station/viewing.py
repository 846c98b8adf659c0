"""The live view of a recording, made beside the recorder. It may thin and even drop blocks; the run never does."""

import contextlib
import math
import threading
import time
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.results import Floats
from daq.acquisition.feed import Delivery
from daq.acquisition.panel import Panel
from daq.acquisition.plan import Plan
from daq.acquisition.recorder import Progress
from daq.errors import InputError
from daq.processes import Link
from daq.service.schemas.runs import Event
from daq.service.schemas.station import Alarm, Live, Mark, Readout, Typed
from daq.service.stands import xy_of
from daq.storage.manifest import Manifest
from daq.storage.scaling import Scaling

FRAME_SECONDS = 0.04
# The plots' window has so many bins. It is the scenario's length, or the usual one.
BINS, USUAL_WINDOW, LONGEST_WINDOW = 1200, 20.0, 1200.0
MOST_DRAWN, MOST_BLOCKS, MOST_LINES = 16, 2000, 40
# A fault stays on a readout for this long, so that one bad sample can be seen.
HOLD_SECONDS = 1.0
TRIGGER, RESET_PEAKS = "trigger", "reset-peaks"
# A bin's number, its lowest and highest value, and whether any sample in it has none.
Bin = tuple[int, float | None, float | None, bool]


@dataclass(frozen=True)
class Frame:
    live: Live
    bins: dict[str, list[Bin]]


class Viewer(threading.Thread):
    """Sends frames, and passes the operator's commands on to the panel."""

    def __init__(self, link: Link, plan: Plan) -> None:
        super().__init__(name="view", daemon=True)
        self._link, self._plan, self.panel, self.done = link, plan, Panel(), threading.Event()
        self._blocks: deque[Delivery] = deque(maxlen=MOST_BLOCKS)
        self.panel.tap = self._blocks.append
        self._progress: Progress | None = None
        self._faulty: dict[str, float] = {}

    def watch(self, progress: Progress) -> None:
        self._progress = progress

    def run(self) -> None:
        while not self.panel.live.wait(FRAME_SECONDS):
            if self.done.is_set():
                return
        assert self.panel.template
        self._begin(self.panel.template)
        finished = False
        while not finished:
            finished = self.done.is_set()
            self._obey()
            bins: dict[str, list[Bin]] = {}
            for name, deliveries in self._waiting().items():
                self._take(name, deliveries, bins)
            self._follow()
            self._link.send(Frame(self._live, bins))
            self.done.wait(FRAME_SECONDS)

    def _begin(self, template: Manifest) -> None:
        plan, streams = self._plan, template.streams
        self._scalings = {own.name: Scaling(template, own) for own in streams}
        self._sparse = {own.name for own in streams if own.sparse}
        self._homes = {one.name: own.name for own in streams for one in own.channels}
        self._readouts = {
            own.name: Readout(name=own.name, printed_unit=own.unit or "", typed=own.name in self.panel.keypads)
            for stream in streams
            for own in stream.channels
        }
        xy = xy_of(plan.stand.experiment, list(self._readouts))
        self._drawn = {*list(self._readouts)[:MOST_DRAWN], *(xy or ())}
        usual = max(USUAL_WINDOW, (plan.stand.duration or LONGEST_WINDOW) if xy and not plan.at_rest else 0.0)
        self._live = Live(
            window=max(plan.seconds, FRAME_SECONDS) if plan.seconds <= LONGEST_WINDOW else usual,
            simulated=template.simulated,
            readouts=list(self._readouts.values()),
            xy=xy,
            bytes_per_second=sum(8 * len(own.columns) * (own.rate or 10.0) for own in streams),
            warnings=template.all_warnings,
        )

    def _obey(self) -> None:
        while not self._link.inbox.empty():
            command = self._link.inbox.get()
            if isinstance(command, Mark):
                self.panel.mark(command.text)
            elif isinstance(command, Typed):
                try:
                    self.panel.messages.append(self.panel.enter(command.channel, command.value))
                except InputError as error:
                    self.panel.messages.append(f"Not taken: {error}")
            elif command == TRIGGER:
                self.panel.trigger()
            elif command == RESET_PEAKS:
                for own in self._readouts.values():
                    own.low = own.high = None

    def _waiting(self) -> dict[str, list[Delivery]]:
        found: dict[str, list[Delivery]] = {}
        for _ in range(len(self._blocks)):
            delivery = self._blocks.popleft()
            found.setdefault(delivery.stream, []).append(delivery)
        return found

    def _take(self, stream: str, deliveries: list[Delivery], bins: dict[str, list[Bin]]) -> None:
        scaling, last = self._scalings[stream], deliveries[-1]
        self._live.time = max(self._live.time, last.reached)
        blocks = [(own.times, own.block.values) for own in deliveries if own.block and own.times is not None]
        times = np.concatenate([own for own, _ in blocks])
        if times.size:
            rows = np.hstack([own for _, own in blocks])
            places = np.floor(times * (BINS / self._live.window) + 1e-9).astype(np.int64)
            starts = np.flatnonzero(np.diff(places, prepend=places[0] - 1))
            for name, values in scaling.values(dict(zip(scaling.measured, rows, strict=True)), overloads=True).items():
                valid = self._read(self._readouts[name], values, stream in self._sparse)
                if name in self._drawn:
                    bins[name] = _binned(places, starts, valid, stream in self._sparse)
        if last.block and last.block.lost and not last.block.values.size:
            for own in (own for own in self._readouts.values() if self._homes[own.name] == stream):
                own.value, own.health = None, "lost"

    def _read(self, readout: Readout, values: Floats, sparse: bool) -> Floats:
        """Gives the values with NaN for an overload."""
        good = np.isfinite(values)
        valid = values if good.all() else np.where(good, values, np.nan)
        if good.any():
            low, high = float(np.fmin.reduce(valid)), float(np.fmax.reduce(valid))
            readout.low = low if readout.low is None else min(readout.low, low)
            readout.high = high if readout.high is None else max(readout.high, high)
            readout.value = float(valid[good.size - 1 - good[::-1].argmax()])
        if not (sparse or good.all()):
            readout.value = readout.value if good[-1] else None
            readout.health = "overload" if np.isinf(values).any() else "no-reading"
            readout.fault_count += int((~good).sum())
            self._faulty[readout.name] = time.monotonic()
        elif good.any() and time.monotonic() - self._faulty.get(readout.name, -math.inf) > HOLD_SECONDS:
            readout.health = "ok"
        return valid

    def _follow(self) -> None:
        live, progress = self._live, self._progress
        live.alarms = [Alarm(kind=kind, message=text) for kind, text in self.panel.alarms.copy().values()]
        with contextlib.suppress(IndexError):
            while True:
                text = self.panel.messages.popleft()
                if text.removeprefix("Warning: ") not in live.warnings:
                    live.log = [*live.log[1 - MOST_LINES :], text]
        if progress:
            manifest, first = progress.writer.manifest, progress.streams[0]
            live.run, live.start = manifest.id, first.start
            live.duration = first.duration if math.isfinite(first.duration) else None
            live.samples = sum(own.samples for own in progress.streams)
            live.gaps = sum(
                len(own.gaps) + bool(one.outage) for own, one in zip(manifest.streams, progress.streams, strict=True)
            )
            live.events = [Event(**own.model_dump(), label=own.kind) for own in manifest.events[-MOST_LINES:]]
            live.warnings = manifest.all_warnings[:MOST_LINES]


def _binned(places: Any, starts: Any, values: Floats, sparse: bool) -> list[Bin]:
    low, high = np.fmin.reduceat(values, starts).tolist(), np.fmax.reduceat(values, starts).tolist()
    lacking = np.logical_or.reduceat(np.isnan(values), starts).tolist()
    return [
        (place, None, None, True) if math.isnan(least) else (place, least, most, bad and not sparse)
        for place, least, most, bad in zip(places[starts].tolist(), low, high, lacking, strict=True)
        if not (sparse and math.isnan(least))
    ]
