"""A board that prints numbers, line after line: an Arduino with an HX711, for one."""

import re
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import xor
from statistics import median
from typing import Annotated, Literal

from pydantic import Field

from drivers.device import Description, DeviceLost
from drivers.polling import Misread, ScaledInput, garbled, scaled_channels
from drivers.serial.port import Port, PortOptions
from drivers.serial.stream import Line, StreamingDevice
from drivers.setup import Driver, Setup, SetupError

# Digits that follow a letter are part of a label, as in ch1. An Arduino prints nan, inf and ovf.
NUMBER = r"(?<![-+.A-Za-z0-9_])[-+]?(?:[0-9]+(?:{mark}[0-9]+)?(?:e[-+]?[0-9]+)?|(?:nan|inf|ovf)\b)"
# Not all that Python calls white space: a garbled digit or sign can be one of those.
NO_BLANKS = str.maketrans("", "", " \t\r\n")
LINE_ENDS = {"LF": b"\n", "CR": b"\r"}
# A counter may run ahead of the host by this much in seconds, and by this share, and lag by this long.
AHEAD_SECONDS, AHEAD_SHARE, BEHIND_SECONDS = 0.25, 0.02, 60.0


class LinesOptions(PortOptions):
    fields: int | None = Field(None, ge=1, le=256, description="numbers on a line; else the last that is used")
    decimal: Literal[".", ","] = "."
    line_end: Literal["LF", "CR"] = Field("LF", description="LF takes CR LF too")
    checksum: bool = Field(False, description="lines end in * and the XOR of their bytes, in hexadecimal")
    counter: int | None = Field(None, ge=1, le=256, description="the field that holds the board's time")
    counter_step: Annotated[float, "s"] = Field(1e-3, gt=0, le=1)
    counter_bits: int = Field(32, ge=8, le=52, description="after which it wraps")
    startup: Annotated[float, "s"] = Field(6.0, gt=0, le=120, description="wait for the first steady lines")


class LinesInput(ScaledInput):
    field: int = Field(ge=1, le=256, description="which number of the line, from 1")


class LineStream(StreamingDevice):
    """The text between the numbers is learnt when the board is opened. A line that differs is corrupt."""

    def __init__(self, setup: Setup[LinesOptions, LinesInput]) -> None:
        setup.require_inputs()
        options = self._options = setup.options
        super().__init__(Port(options, 115200), LINE_ENDS[options.line_end], len(setup.inputs))
        self._channels = scaled_channels(setup.inputs)
        self._inputs = [wired.options for wired in setup.inputs.values()]
        used = [wired.field for wired in self._inputs] + [options.counter or 0]
        self._fields = options.fields or max(used)
        if max(used) > self._fields or used[-1] in used[:-1]:
            raise SetupError("each input's field must be within fields, and must not be the counter's")
        self._number = re.compile(NUMBER.format(mark=re.escape(options.decimal)), re.IGNORECASE)
        self._shape: list[str] | None = None
        self._learning = False
        # Of the last good line: its count, and how much later than that the earliest lines arrive.
        self._anchor: tuple[float, float] | None = None
        self._jumps = 0

    def open(self) -> Description:
        self._port.open()
        self._learning = True
        try:
            lines = self.learn(self._options.startup)
        finally:
            self._learning = False
        if self._options.counter:
            counts = [self.parse(line.text)[-1] for line in lines]
            by_counter = median(self._seconds(*pair) for pair in pairwise(counts))
            if not self._interval / 3 < by_counter < 3 * self._interval:
                raise DeviceLost(
                    f"Its lines come every {self._interval:.3g} s, but by field {self._options.counter} every "
                    f"{by_counter:.3g} s. Check counter and counter_step.",
                    "corrupt frame",
                )
            self._interval = by_counter
        return Description(
            self._port.identity("Serial line stream"),
            self._channels,
            None,
            interval=self._interval,
            own_times=bool(self._options.counter),
            patience=self._options.startup,
        )

    def start(self, origin: float) -> float:
        self._anchor, self._jumps = None, 0
        return super().start(origin)

    def parse(self, text: str) -> Sequence[float]:
        body = self._checked(text.strip("\r\n"))
        found = self._number.findall(body)
        if len(found) != self._fields:
            raise Misread(
                f"It sent {body[:40]!a}, with {len(found)} number(s) in place of {self._fields} (fields).",
                "corrupt frame",
            )
        shape = [part.translate(NO_BLANKS) for part in self._number.split(body)]
        if shape != self._shape:
            if self._learning:
                self._shape = shape
            raise garbled(body)
        numbers = [float(word.lower().replace("ovf", "inf").replace(",", ".")) for word in found]
        values = [wired.reading(numbers[wired.field - 1]) for wired in self._inputs]
        return [*values, numbers[self._options.counter - 1]] if self._options.counter else values

    def stamp(self, line: Line, values: Sequence[float], later: int) -> float:
        if not self._options.counter:
            return super().stamp(line, values, later)
        if self._anchor is None:
            moment = super().stamp(line, values, later)
            self._anchor = values[-1], 0.0
            return moment
        count, least_late = self._anchor
        step = self._seconds(count, values[-1])
        late = line.ended - self._latest - step
        if not (
            step > 0 and -AHEAD_SECONDS - AHEAD_SHARE * min(step, BEHIND_SECONDS) < late - least_late < BEHIND_SECONDS
        ):
            self._jumps += 1
            if self._jumps > 1:
                raise DeviceLost("Its counter has started again, so it was reset.", "restarted", reopen=False)
            raise Misread("Its counter jumped.", "corrupt frame")
        if step > 1.8 * self._interval:
            self._lose(Misread("Its counter shows that lines were lost.", "overrun"))
        self._anchor, self._jumps = (values[-1], min(late, least_late + AHEAD_SHARE * step)), 0
        return self._latest + step

    def _seconds(self, before: float, after: float) -> float:
        return float((after - before) % 2**self._options.counter_bits * self._options.counter_step)

    def _checked(self, text: str) -> str:
        if not self._options.checksum:
            return text
        body, _, given = text.removeprefix("$").rpartition("*")
        if given.upper() != f"{reduce(xor, body.encode('latin-1'), 0):02X}":
            raise Misread(f"It sent {text[:40]!a}, whose checksum is wrong.", "corrupt frame")
        return body


DRIVER = Driver(LinesOptions, LinesInput, LineStream)
