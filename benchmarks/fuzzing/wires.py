"""The real drivers on a scripted wire, with a clock that costs no time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any
from unittest.mock import patch

from drivers import Device, DeviceError
from drivers.registry import BUILT_IN
from drivers.setup import Input, Setup

TIMED = ["polling", "serial.port", "serial.stream", "serial.gauges", "visa.meter", "visa.scanner"]


class Clock:
    def __init__(self) -> None:
        self.now = 1000.0

    def monotonic(self) -> float:
        self.now += 1e-6
        return self.now

    def sleep(self, seconds: float) -> None:
        self.now += seconds


@contextmanager
def scripted(target: str, wire: Callable[..., object], clock: Clock) -> Iterator[None]:
    """`wire` stands in for the function `target`, so nothing is opened."""
    with ExitStack() as held:
        held.enter_context(patch(target, wire))
        for module in TIMED:
            held.enter_context(patch(f"drivers.{module}.time", clock))
        yield


def build(name: str, options: dict[str, Any], inputs: list[dict[str, Any]]) -> Device:
    module, _, attribute = BUILT_IN[name].partition(":")
    driver = getattr(__import__(module, fromlist=[attribute]), attribute)
    wired = {f"ch{n}": Input(driver.input_options(**own), unit="V") for n, own in enumerate(inputs)}
    device: Device = driver.create(Setup(driver.options(**options), wired))
    return device


def samples(device: Device, clock: Clock, started: Callable[[], object], reads: int) -> list[list[float]]:
    """Each with its time last. A device that gives up has refused, which is always allowed once it has started."""
    found: list[list[float]] = []
    with closing(device):
        device.open()
        device.start(clock.now)
        started()
        try:
            for _ in range(reads):
                if (block := device.read()) is not None and block.times is not None:
                    found += [
                        [*values, time] for values, time in zip(block.values.T.tolist(), block.times, strict=True)
                    ]
        except DeviceError:
            pass
    return found
