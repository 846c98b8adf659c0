"""A simulated card whose every sample is known from its index, and whose buffer overruns as a real one does."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from analysis.results import Floats
from drivers import Block, Channel, Description

BLOCK_SECONDS, BUFFER_SECONDS = 0.05, 1.0
RANGE, STEPS = 10.0, 2**23


def signal(index: np.ndarray, channel: int) -> Floats:
    """A 24-bit converter's readings of a sawtooth with 10 bits of noise. Integer arithmetic makes them exact."""
    index = index.astype(np.uint64)
    mixed = (index + np.uint64(1 + 7919 * channel)) * np.uint64(0x9E3779B97F4A7C15)
    noise = ((mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)) >> np.uint64(54)
    counts = (index * np.uint64(997 + 2 * channel)) % np.uint64(STEPS) + noise
    return np.asarray((counts.astype(np.float64) - STEPS / 2) * (RANGE / STEPS))


class Card:
    """In real time, what is not read within `BUFFER_SECONDS` is lost. `started` is told the time of sample 0."""

    def __init__(
        self,
        names: Sequence[str],
        unit: str,
        rate: float,
        real_time: bool = True,
        started: Callable[[float], object] = lambda _: None,
    ) -> None:
        self._channels = tuple(Channel(name, unit, (-RANGE, RANGE)) for name in names)
        self._rate, self._real_time, self._started = rate, real_time, started
        self._origin, self._next = 0.0, 0

    def open(self) -> Description:
        return Description("Card of known signals", self._channels, self._rate, simulated=True)

    def start(self, origin: float) -> float:
        self._origin, self._next = origin, 0
        self._started(origin)
        return 0.0

    def read(self) -> Block:
        first, size = self._next, round(BLOCK_SECONDS * self._rate)
        if self._real_time:
            time.sleep(max(self._origin + (first + size) / self._rate - time.monotonic(), 0))
            elapsed = time.monotonic() - self._origin
            first = max(first, int((elapsed - BUFFER_SECONDS) * self._rate))
        lost, self._next = "overrun" if first > self._next else None, first + size
        index = np.arange(first, first + size)
        values = np.array([signal(index, n) for n in range(len(self._channels))])
        return Block(first, values, lost=lost)

    def stop(self) -> None:
        pass

    def close(self) -> None:
        pass
