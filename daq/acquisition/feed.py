"""A device's blocks on one unbroken time line, however often it is lost and found."""

import math
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.results import Floats
from daq.acquisition.arrivals import Arrivals
from daq.stands.devices import OpenDevice
from drivers import Block, DeviceError, DeviceLost, Notice

FIRST_RETRY, SLOWEST_RETRY = 0.05, 1.0
# After a restart, samples stay on the old grid of times if that moves them by no more than this.
LARGEST_SNAP = 1e-3
# Samples with times of their own may be on their way for this long.
IN_TRANSIT = 0.5
# With no clock, a pause of so many usual steps, and this much more, is a gap even if no cause is known.
STALL_STEPS, STALL_SECONDS = 3, 0.5
# The times of so many samples are worked out at once, and kept with the index of the first.
TIMES_AHEAD = 2**16
NONE_AHEAD: tuple[int, Floats] = 0, np.empty(0)
DISCONNECTED = "disconnected"
ABSENCES = {"restarted": 1, DISCONNECTED: 2}


@dataclass(frozen=True)
class Delivery:
    """A block with its times, or the end of a stream. `arrived` is host time since the run's start.

    On the stream's own clock, no sample before `reached` is still to come. An empty block is news only:
    its `lost` is the cause of a break that is going on.
    """

    stream: str
    arrived: float
    block: Block | None = None
    times: Floats | None = None
    error: str | None = None
    reached: float = 0.0


class Feed:
    def __init__(self, opened: OpenDevice, origin: float, stop: threading.Event) -> None:
        self._opened, self._origin, self._halt = opened, origin, stop
        self._description = opened.description
        self._has_clock = bool(self._description.rate or self._description.own_times)
        self.arrivals = Arrivals()
        self._offset, self._shift, self._base = 0.0, 0.0, 0
        self._next, self._latest, self._step = 0, -math.inf, 0.0
        self._cause: str | None = None
        self._lost: DeviceLost | None = None
        self._retry = 0.0
        self._started = False
        self._ahead = NONE_AHEAD

    def next(self) -> Delivery | None:
        """None if there is no news."""
        try:
            if self._lost:
                return self._mend(self._lost)
            if not self._started:
                self._offset, self._started = self._opened.start(self._origin), True
            block = self._opened.read()
        except DeviceLost as error:
            self._lost = error
            return self._break(error.cause, (Notice("device-fault", str(error)),))
        if block is None:
            return self._news() if self._cause or not self._description.rate else None
        times = self._times(block)
        if self._description.replayed:
            return self._replayed(block, times)
        if times.size:
            return self._samples(block, times)
        return self._break(block.lost, block.notices) if block.lost else self._news(*block.notices, last=block.last)

    def _times(self, block: Block) -> Floats:
        """Those of a counted stream are worked out far ahead: block by block, numpy would hold up the writer."""
        description, shape = self._description, block.values.shape
        counted = description.rate and not description.replayed and shape[:-1] == (len(description.channels),)
        if not counted or shape[1] > TIMES_AHEAD:
            return self._opened.times(block, self._offset) - self._shift
        first, times = self._ahead
        if not first <= block.first <= first + times.size - shape[1]:
            longer = Block(block.first, np.broadcast_to(0.0, (shape[0], TIMES_AHEAD)))
            first, times = self._ahead = block.first, self._opened.times(longer, self._offset) - self._shift
        return times[block.first - first :][: shape[1]]

    def _break(self, cause: str, notices: tuple[Notice, ...]) -> Delivery:
        """The first cause stands, unless the device turns out to have been off or away."""
        if self._cause and ABSENCES.get(cause, 0) <= ABSENCES.get(self._cause, 0):
            return self._news()
        self._cause = cause
        return self._news(*notices)

    def _news(self, *notices: Notice, last: bool = False) -> Delivery:
        now = time.monotonic() - self._origin
        block = replace(Block.empty(len(self._description.channels), self._next, self._cause, *notices), last=last)
        reached = float(self.arrivals.drift.from_host(now)) - IN_TRANSIT * self._description.own_times
        return Delivery(self._opened.name, now, block, block.times, reached=reached)

    def _samples(self, block: Block, times: Floats) -> Delivery:
        arrived = time.monotonic() - self._origin if block.arrived is None else block.arrived
        rate, lost = self._description.rate, block.lost or self._cause
        # Times that come from a count rise within the block.
        if times[0] <= self._latest or (not rate and (np.diff(times) <= 0).any()):
            raise DeviceError("Its samples go back in time.")
        if not rate:
            lost = self._hole(float(times[0]) - max(self._latest, 0.0), lost)
        if self._base or lost != block.lost:
            block = replace(block, first=self._base + block.first, lost=lost)
        self._next, self._latest, self._cause, self._retry = block.first + times.size, float(times[-1]), None, 0.0
        if self._has_clock:
            self.arrivals.note(self._next - 1, self._latest, arrived)
        return Delivery(self._opened.name, arrived, block, times, reached=self._latest + (1 / rate if rate else 0))

    def _replayed(self, block: Block, times: Floats) -> Delivery:
        """Its breaks are known already, and the host's clock says nothing of it."""
        arrived, rate = block.arrived or 0.0, self._description.rate
        if times.size:
            self._latest = float(times[-1])
            if self._has_clock:
                self.arrivals.note(block.first + times.size - 1, self._latest, arrived)
        reached = (
            self._latest + (1 / rate if rate else 0) if times.size else float(self.arrivals.drift.from_host(arrived))
        )
        return Delivery(self._opened.name, arrived, block, times, reached=reached)

    def _hole(self, step: float, cause: str | None) -> str | None:
        """An instrument with a memory may have kept every sample through a break."""
        interval = self._description.interval
        usual, self._step = max(interval or 0.0, self._step), step
        if cause:
            self._step = usual
            return None if self._description.own_times and interval and step < 1.5 * interval else cause
        return "stalled" if interval and self._next > 1 and step > STALL_STEPS * usual + STALL_SECONDS else None

    def _mend(self, lost: DeviceLost) -> Delivery:
        if self._halt.wait(self._retry):
            return self._news()
        self._retry, device = min(max(1.5 * self._retry, FIRST_RETRY), SLOWEST_RETRY), self._opened.device
        try:
            with suppress(DeviceError):
                device.stop()
            if lost.reopen:
                device.close()
                self._opened.reopen()
            asked = time.monotonic() - self._origin
            self._resume(max(self._opened.start(self._origin), asked))
        except DeviceError as error:
            cause = error.cause if isinstance(error, DeviceLost) else DISCONNECTED
            self._lost = DeviceLost(str(error), cause)
            return self._break(cause, (Notice("device-fault", str(error)),))
        self._lost = None
        if self._cause not in ABSENCES:
            return self._news()
        return self._news(Notice("device-back", "It is back. If it was switched off, check its zero."))

    def _resume(self, offset: float) -> None:
        """The device counts from now. Its drift so far is carried on, so that the stream keeps one clock."""
        rate, own = self._description.rate, float(self.arrivals.drift.from_host(offset))
        if rate:
            own = max(own, self._latest + 2 / rate)
            zero = self._offset - self._shift - self._base / rate
            self._base = round((own - zero) * rate)
            own = zero + self._base / rate if abs(zero + self._base / rate - own) <= LARGEST_SNAP else own
        else:
            self._base, own = self._next, max(own, self._latest + 1e-6) if self._has_clock else offset
        self._offset, self._shift, self._started = offset, offset - own, True
        self._ahead = NONE_AHEAD
