"""Keysight 34970A, 34972A and DAQ970A: the instrument scans on its own timer, and its memory is emptied."""

import random
import re
import time
from contextlib import suppress
from typing import Annotated

import numpy as np
from pydantic import Field

from drivers.device import Block, Description, DeviceError, DeviceLost, Notice
from drivers.setup import Driver, Setup
from drivers.visa.link import NUMBER, Link, LinkOptions
from drivers.visa.scan_list import ScanInput, ScanPoint, scan_commands

# Any CONF undoes these, so they come after the channels.
FORMAT = ("TIME ON", "TIME:TYPE REL", "CHAN ON", "UNIT OFF", "ALAR OFF")
# It is looked for after a comma only, or a long run of digits would take hours.
READING = re.compile(rf"(?<![^,])({NUMBER}),({NUMBER}),\+?([0-9]{{3}})(?:,(?=.)|$)")
# So many readings take under a second on a slow LAN. RS-232 asks for fewer.
MOST_READINGS, CHARACTERS_IN_READING = 1000, 36
MEMORY_OVERFLOW = 1 << 12
# The pauses between polls vary, so that they cannot beat with the sweeps and pass for clock drift.
PAUSES = (0.01, 0.1)
RETRY_PAUSE = 0.2
# The slowest integration, with its autozero, takes about this long for one channel.
SLOWEST_CHANNEL = 1.0


class ScannerOptions(LinkOptions):
    rate: Annotated[float, "Hz"] = Field(1.0, ge=1e-4, le=1000, description="sweeps per second")


class Scanner:
    """A sweep is one sample, with the instrument's time of its first reading.

    The scan goes on while the link is down, so only the link is mended, and the readings are fetched late.
    """

    def __init__(self, setup: Setup[ScannerOptions, ScanInput]) -> None:
        setup.require_inputs()
        options = setup.options
        self._link, self._interval, self._timeout = (
            Link(options),
            max(round(1 / options.rate, 3), 1e-3),
            options.timeout,
        )
        self._points = [ScanPoint.of(name, wired) for name, wired in setup.inputs.items()]
        self._commands = scan_commands(self._points)
        self._batch = MOST_READINGS
        if options.resource.upper().startswith("ASRL"):
            self._batch = max(
                1, min(MOST_READINGS, int(options.baud / 10 * options.timeout / 2 / CHARACTERS_IN_READING))
            )
        self._identity = ""
        self._origin: float | None = None
        self._began = self._heard = self._latest = 0.0
        self._count, self._behind, self._overflowed = 0, False, False
        self._sweep: list[tuple[float, float, int]] = []

    def open(self) -> Description:
        self._identity = self._link.open("ABOR", "*CLS")
        self._link.configure(
            [
                *(step for steps in self._commands.values() for step in steps),
                f"ROUT:SCAN (@{','.join(map(str, self._commands))})",
                *(f"FORM:READ:{setting}" for setting in FORMAT),
                *("TRIG:SOUR TIM", f"TRIG:TIM {self._interval:.3f}", "TRIG:COUN INF"),
            ]
        )
        channels = tuple(point.channel for point in self._points)
        return Description(
            self._identity, channels, None, interval=self._interval, own_times=True, patience=self._link.patience
        )

    def start(self, origin: float) -> float:
        self._link.configure(["*CLS"])
        self._link.write("INIT")
        self._began = self._heard = time.monotonic()
        if errors := self._link.errors():
            raise DeviceError(f"It refused to scan: {errors[0]}. Check that its multimeter is fitted and on.")
        self._origin, self._count, self._latest, self._sweep, self._overflowed = origin, 0, -1.0, [], False
        return self._began - origin

    def read(self) -> Block | None:
        if self._origin is None:
            raise DeviceError("The device was read before it was started.")
        time.sleep(RETRY_PAUSE if not self._link.is_open else 0 if self._behind else random.uniform(*PAUSES))
        try:
            identity = self._identity if self._link.is_open else self._link.open()
            readings = self._fetch() if identity == self._identity else None
        except DeviceLost as error:
            # R? erases what it sends, so a part of a sweep may be gone.
            self._sweep, self._heard = [], time.monotonic()
            return Block.empty(len(self._points), self._count, error.cause, Notice("device-fault", str(error)))
        if readings is None or not self._in_order(readings):
            raise DeviceLost("Its scan is not the one that was started; it may have been switched off.", "restarted")
        return self._block(self._sweeps(readings), self._began - self._origin)

    def stop(self) -> None:
        origin, self._origin = self._origin, None
        if origin is not None and self._link.is_open:
            with suppress(DeviceError):
                self._link.write("ABOR")

    def close(self) -> None:
        self.stop()
        self._link.close()

    def _fetch(self) -> list[tuple[float, float, int]] | None:
        """Value, time and channel of each reading; or None if it is no longer set up for that."""
        reply = self._link.query(f"R? {self._batch}")
        digits = int(reply[1]) if re.match("#[1-9]", reply) else 0
        size, content = reply[2 : 2 + digits], reply[2 + digits :]
        if not (size.isascii() and size.isdigit() and int(size) == len(content)):
            raise self._link.garbled(reply)
        if re.fullmatch(rf"{NUMBER}(?:,{NUMBER})*", content) and READING.sub("", content):
            return None
        if READING.sub("", content):
            raise self._link.garbled(content)
        readings = [(float(value), float(moment), int(channel)) for value, moment, channel in READING.findall(content)]
        self._behind = len(readings) >= self._batch
        # A full memory overwrites its oldest readings, and says so nowhere else.
        if readings:
            status = self._link.query("STAT:QUES:EVEN?")
            if not re.fullmatch(r"\+?[0-9]{1,5}", status):
                raise self._link.garbled(status)
            if int(status) & MEMORY_OVERFLOW:
                self._sweep, self._overflowed = [], True
        return readings

    def _in_order(self, readings: list[tuple[float, float, int]]) -> bool:
        now = time.monotonic()
        if not readings:
            return now - self._heard < 2 * self._interval + max(self._timeout, SLOWEST_CHANNEL)
        moments = np.array([self._latest, *(moment for _, moment, _ in readings)])
        self._heard, self._latest = now, float(moments[-1])
        return bool((np.diff(moments) >= 0).all() and self._latest < 1.01 * (now - self._began) + 1)

    def _sweeps(self, readings: list[tuple[float, float, int]]) -> list[list[tuple[float, float, int]]]:
        """An answer may end in mid-sweep; the rest comes with the next. A sweep with a hole is dropped."""
        order, whole = list(self._commands), []
        for reading in readings:
            if reading[2] != order[len(self._sweep)]:
                self._sweep = []
            if reading[2] == order[len(self._sweep)]:
                self._sweep.append(reading)
            if len(self._sweep) == len(order):
                whole.append(self._sweep)
                self._sweep = []
        return whole

    def _block(self, sweeps: list[list[tuple[float, float, int]]], offset: float) -> Block | None:
        if not sweeps:
            return None
        rows = [
            [point.reading({channel: value for value, _, channel in sweep}) for sweep in sweeps]
            for point in self._points
        ]
        faults = {point.name: fault for point, row in zip(self._points, rows, strict=True) for _, fault in row if fault}
        values, times = (
            np.array([[value for value, _ in row] for row in rows]),
            np.array([sweep[0][1] for sweep in sweeps]),
        )
        notices = () if self._count else _delays(sweeps[0])
        first, lost = self._count, "overrun" if self._overflowed else None
        self._count, self._overflowed = first + len(sweeps), False
        return Block(first, values, offset + times, lost, notices, faults=faults)


def _delays(sweep: list[tuple[float, float, int]]) -> tuple[Notice, ...]:
    later = ", ".join(f"{channel} by {moment - sweep[0][1]:.3f} s" for _, moment, channel in sweep[1:])
    return (
        (Notice("setup", f"A sweep has the time of channel {sweep[0][2]}. The others follow it: {later}."),)
        if later
        else ()
    )


DRIVER = Driver(ScannerOptions, ScanInput, Scanner)
