"""One thread to a device, so that a slow device never holds up another."""

import threading
import time
from collections import deque
from dataclasses import dataclass

import numpy as np

from analysis.results import Floats
from daq.stands.devices import OpenDevice
from drivers import Block, DeviceError

BACKLOG_BYTES = 128 * 2**20


@dataclass(frozen=True)
class Delivery:
    """A block with its times, or the end of a stream. `arrived` is host time since the run's start."""

    stream: str
    arrived: float
    block: Block | None = None
    times: Floats | None = None
    error: str | None = None


class Backlog:
    """Blocks on their way to the disk. When it is full the readers wait, and the devices' buffers take over."""

    def __init__(self) -> None:
        self._waiting: deque[Delivery] = deque()
        self._bytes = 0
        self._changed = threading.Condition()

    @property
    def is_empty(self) -> bool:
        return not self._waiting

    def put(self, delivery: Delivery, stop: threading.Event) -> None:
        with self._changed:
            while self._bytes > BACKLOG_BYTES and not stop.is_set():
                self._changed.wait(0.1)
            self._waiting.append(delivery)
            self._bytes += _size(delivery)
            self._changed.notify_all()

    def get(self, timeout: float) -> Delivery | None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._waiting, timeout):
                return None
            delivery = self._waiting.popleft()
            self._bytes -= _size(delivery)
            self._changed.notify_all()
            return delivery


def _size(delivery: Delivery) -> int:
    return 1024 + (2 * delivery.block.values.nbytes if delivery.block else 0)


class Reader(threading.Thread):
    """Reads until `duration`, `stop`, the device's last block or its failure, and then delivers the end."""

    def __init__(self, opened: OpenDevice, backlog: Backlog, origin: float, duration: float, stop: threading.Event):
        # A daemon, so that a driver that hangs cannot keep the finished program alive.
        super().__init__(name=f"read {opened.name}", daemon=True)
        self._opened, self._backlog, self._origin = opened, backlog, origin
        self._duration, self._halt = duration, stop

    def run(self) -> None:
        error = None
        try:
            offset = self._opened.device.start(self._origin)
            try:
                self._read(offset)
            finally:
                self._opened.device.stop()
        except DeviceError as failure:
            error = str(failure)
        except Exception as failure:  # a fault in one driver must not cost the run
            error = f"Its driver raised {type(failure).__name__}: {failure}"
        self._backlog.put(Delivery(self._opened.name, time.monotonic() - self._origin, error=error), self._halt)

    def _read(self, offset: float) -> None:
        rate, latest = self._opened.description.rate, -np.inf
        while not self._halt.is_set():
            block = self._opened.device.read()
            arrived = time.monotonic() - self._origin
            if block is None:
                if rate is None and arrived >= self._duration:
                    return
                continue
            times = self._opened.times(block, offset)
            if times.size and (times[0] <= latest or (np.diff(times) <= 0).any()):
                raise DeviceError("Its samples go back in time.")
            self._backlog.put(Delivery(self._opened.name, arrived, block, times), self._halt)
            latest = times[-1] if times.size else latest
            if block.last or latest + (1 / rate if rate else 0) >= self._duration - 1e-9:
                return
