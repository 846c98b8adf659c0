"""One thread to a device, so that a slow device never holds up another."""

import math
import threading
import time
from collections import deque

from daq.acquisition.feed import Delivery, Feed
from daq.stands.devices import OpenDevice
from drivers import DeviceError

__all__ = ["Backlog", "Convoy", "Delivery", "Reader"]

BACKLOG_BYTES, BURST_BYTES = 128 * 2**20, 16 * 2**20
LONG_BYTES = 8 * 2**20
NEWS_SECONDS = 0.1
CONVOY_SECONDS = 1.0


class Backlog:
    """Blocks on their way to the disk. When it is full the readers wait, and the devices' buffers take over."""

    def __init__(self) -> None:
        self._waiting: deque[Delivery] = deque()
        self._bytes = 0
        self._changed = threading.Condition()

    @property
    def is_empty(self) -> bool:
        return not self._waiting

    @property
    def is_long(self) -> bool:
        return self._bytes > LONG_BYTES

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
            # Waking a reader for every block would cost more than writing the block.
            if self._bytes <= BACKLOG_BYTES - BURST_BYTES:
                self._changed.notify_all()
            return delivery


def _size(delivery: Delivery) -> int:
    return 1024 + (2 * delivery.block.values.nbytes if delivery.block else 0)


class Convoy:
    """Keeps simulations that run flat out within a second of each other, as real devices are."""

    def __init__(self, names: list[str]) -> None:
        self._reached = dict.fromkeys(names, 0.0)
        self._moved = threading.Condition()

    def reach(self, name: str, time: float, stop: threading.Event) -> None:
        with self._moved:
            self._reached[name] = time
            self._moved.notify_all()
            while CONVOY_SECONDS < time - min(self._reached.values()) < math.inf and not stop.is_set():
                self._moved.wait(0.1)


class Reader(threading.Thread):
    """Reads until `duration`, `stop`, the device's last block or its failure, and then delivers the end."""

    def __init__(
        self,
        opened: OpenDevice,
        backlog: Backlog,
        origin: float,
        duration: float,
        stop: threading.Event,
        convoy: Convoy | None = None,
    ) -> None:
        # A daemon, so that a driver that hangs cannot keep the finished program alive.
        super().__init__(name=f"read {opened.name}", daemon=True)
        self._opened, self._backlog, self._origin = opened, backlog, origin
        self._duration, self._halt, self._convoy = duration, stop, convoy
        self.feed = Feed(opened, origin, stop)

    def run(self) -> None:
        error = None
        try:
            try:
                self._read()
            finally:
                self._opened.device.stop()
        except DeviceError as failure:
            error = str(failure)
        except Exception as failure:  # a fault in one driver must not cost the run
            error = f"Its driver raised {type(failure).__name__}: {failure}"
        if self._convoy:
            self._convoy.reach(self._opened.name, math.inf, self._halt)
        self._backlog.put(Delivery(self._opened.name, time.monotonic() - self._origin, error=error), self._halt)

    def _read(self) -> None:
        told = -math.inf
        while not self._halt.is_set():
            if (delivery := self.feed.next()) is None or (block := delivery.block) is None:
                continue
            ended = block.last or delivery.reached >= self._duration - 1e-9
            if block.values.size or block.notices or ended or delivery.arrived - told >= NEWS_SECONDS:
                self._backlog.put(delivery, self._halt)
                told = delivery.arrived
            if ended:
                return
            if self._convoy:
                self._convoy.reach(self._opened.name, delivery.reached, self._halt)
