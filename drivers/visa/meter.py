"""Any SCPI meter: the stand file gives the commands that set it up and the query for each input."""

import math
import re
import time
from typing import Annotated

from pydantic import Field

from drivers.device import Description, DeviceLost
from drivers.polling import PolledDevice, Reading, ScaledInput, scaled_channels
from drivers.setup import Driver, Setup, SetupError
from drivers.visa.link import BLANKS, NO_READING, NUMBER, Command, Link, LinkOptions

# SCPI's "not a number"; the marker just below it is infinity.
NOT_A_NUMBER = 9.91e37


class MeterOptions(LinkOptions):
    rate: Annotated[float, "Hz"] = Field(2.0, ge=1e-4, le=1000, description="readings per second")
    remote: bool = Field(False, description="send SYST:REM first, as a 34401A on RS-232 needs")
    setup: tuple[Command, ...] = Field((), max_length=200, description='such as ["CONF:VOLT:DC 10,0.001"]')


class MeterInput(ScaledInput):
    query: Command = "READ?"
    field: int = Field(1, ge=1, le=256, description="which number of the answer, from 1")


class ScpiMeter(PolledDevice):
    def __init__(self, setup: Setup[MeterOptions, MeterInput]) -> None:
        setup.require_inputs()
        if any("?" in command for command in setup.options.setup):
            raise SetupError("setup is for commands; a query belongs to an input")
        super().__init__(setup.options.rate, len(setup.inputs))
        self._options, self._link = setup.options, Link(setup.options)
        self._channels = scaled_channels(setup.inputs)
        self._inputs = [wired.options for wired in setup.inputs.values()]
        self._counts: dict[str, int] = {}

    def open(self) -> Description:
        identity = self._link.open(*["SYST:REM"] * self._options.remote, "*CLS")
        self._link.configure(list(self._options.setup))
        self.poll()
        patience = self._link.patience + self._options.timeout * len(self._counts)
        return Description(identity, self._channels, None, interval=self._interval, patience=patience)

    def poll(self) -> Reading:
        """A meter measures between the query and the answer, so the reading is dated half-way."""
        asked = time.monotonic()
        answers = {query: self._numbers(query) for query in dict.fromkeys(wired.query for wired in self._inputs)}
        values = [wired.reading(answers[wired.query][wired.field - 1]) for wired in self._inputs]
        return Reading((asked + time.monotonic()) / 2, values)

    def close(self) -> None:
        self.stop()
        self._link.close()

    def _numbers(self, query: str) -> list[float]:
        reply = self._link.query(query)
        words = [word.strip(BLANKS) for word in re.split("[,;]", reply)]
        if not all(re.fullmatch(NUMBER, word) for word in words) or self._counts.get(query, len(words)) != len(words):
            raise self._link.garbled(reply)
        if len(words) < (needed := max(wired.field for wired in self._inputs if wired.query == query)):
            raise DeviceLost(
                f"It answers {query} with {len(words)} number(s), so there is no field {needed}.", "corrupt frame"
            )
        self._counts[query] = len(words)
        return [
            n if abs(n) < NO_READING else math.nan if abs(n) == NOT_A_NUMBER else n * math.inf
            for n in map(float, words)
        ]


DRIVER = Driver(MeterOptions, MeterInput, ScpiMeter)
