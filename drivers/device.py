"""The one protocol that simulated, real and replayed devices meet."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class DeviceError(Exception):
    """The device cannot go on. The message says what to check."""


@dataclass(frozen=True)
class Channel:
    """One row of a device's blocks. A reading at or past `limits` is an overload."""

    name: str
    unit: str
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Description:
    """What an open device really is. `rate` is its clock in Hz, or None if it has none."""

    identity: str
    channels: tuple[Channel, ...]
    rate: float | None
    simulated: bool = False


@dataclass(frozen=True)
class Notice:
    """Something that the device wants in the run's event log."""

    kind: str
    message: str


@dataclass(frozen=True)
class Block:
    """Consecutive samples, shaped (channels, count), with NaN where there is no valid reading.

    `first` counts samples since `start`, lost ones too, so a jump in it is a gap, and `lost` is the
    cause. A device with no clock gives `times`, in seconds from the origin, and sets `lost` after a
    break. `last` ends the stream. The receiver owns the arrays.
    """

    first: int
    values: Floats
    times: Floats | None = None
    lost: str | None = None
    notices: tuple[Notice, ...] = ()
    last: bool = False


class Device(Protocol):
    """Life cycle: `open`, any number of `start`, `read`..., `stop`, and then `close`."""

    def open(self) -> Description:
        """Connect and configure."""

    def start(self, origin: float) -> float:
        """Begin sampling. Return the time of sample 0, in seconds after `origin` on `time.monotonic`."""

    def read(self) -> Block | None:
        """Give the samples that are ready, or None. Never wait longer than a quarter of a second."""

    def stop(self) -> None:
        """Stop sampling and discard what is unread."""

    def close(self) -> None:
        """Release the device. Safe in any state, and more than once."""


@runtime_checkable
class LoadFixture(Protocol):
    """A device that can put known loads on its own sensors."""

    def apply_load(self, channel: str, load: float) -> None:
        """Hold `load` (SI) on the channel's sensor from the next `start`."""


@runtime_checkable
class ShuntSwitch(Protocol):
    """A device that can connect a shunt resistor across one arm of a bridge."""

    def apply_shunt(self, channel: str, resistance: float | None) -> None:
        """Connect `resistance` (ohm) from the next `start`, or disconnect with None."""
