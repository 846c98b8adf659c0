"""The operator's side of a recording. Any thread may use it."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from daq.acquisition.feed import Delivery
from daq.errors import InputError, quoted, suggest
from daq.storage.manifest import Manifest
from daq.units import to_number
from drivers import Keypad

LONGEST_MARK = 1000
MOST_MESSAGES = 1000


@dataclass(frozen=True)
class Request:
    """A mark with its text; with none, the manual trigger. `moment` is on `time.monotonic`."""

    moment: float
    mark: str | None


class Panel:
    """While a trigger is armed, `readings` has each channel's latest value and unit. `messages` tell of
    what is in no run's events. `live` is set once the devices are started. `template` is then what each run starts
    with, and `alarms` has the kind and message of those that are raised.

    `tap` sees every delivery on the writer's thread, so it must only take note and return.
    """

    def __init__(self) -> None:
        self.requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self.messages: deque[str] = deque(maxlen=MOST_MESSAGES)
        self.readings: Mapping[str, tuple[float, str]] = {}
        # The device and the unit of each typed channel.
        self.keypads: Mapping[str, tuple[Keypad, str]] = {}
        self.live = threading.Event()
        self.template: Manifest | None = None
        self.alarms: dict[tuple[str, int], tuple[str, str]] = {}
        self.tap: Callable[[Delivery], None] | None = None

    def mark(self, text: str = "") -> None:
        if len(text) > LONGEST_MARK:
            raise InputError(f"A mark may have up to {LONGEST_MARK} characters.")
        self.requests.put(Request(time.monotonic(), text.strip() or "mark"))

    def trigger(self) -> None:
        """Start a run; or end one that has no set length."""
        self.requests.put(Request(time.monotonic(), None))

    def enter(self, channel: str, value: float | str) -> str:
        """A typed reading: a number in the channel's unit, or text with a unit. Returns it as understood."""
        if channel not in self.keypads:
            raise InputError(f"{quoted(channel)} is no typed channel. {suggest(channel, self.keypads)}")
        keypad, unit = self.keypads[channel]
        number = to_number(value, unit)
        keypad.enter(channel, number)
        return f"{channel} = {number:.10g} {unit}"
