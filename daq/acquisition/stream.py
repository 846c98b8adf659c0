"""A device's blocks as a stream's columns, with its gaps and its sensors' faults logged."""

import math

import numpy as np

from analysis.results import Floats, Mask
from daq.storage.columns import engineering, overloaded
from daq.storage.manifest import RAW, Channel, Stream
from daq.storage.writer import RunWriter
from drivers import Block

CLOCK_SECONDS = 10.0
MOST_CLOCK_PAIRS = 2000
# A fault that returns within this time is the same event.
QUIET_SECONDS = 1.0


class StreamRecorder:
    def __init__(self, writer: RunWriter, stream: Stream, duration: float) -> None:
        self._writer, self._manifest, self._duration = writer, writer.manifest, duration
        self.stream = stream
        self.samples = 0
        self.time: float | None = None
        self.latest: dict[str, float] = {}
        self._curves = {
            channel.name: calibration.curve
            for channel in stream.channels
            if channel.calibration and (calibration := self._manifest.calibration_of(channel.name))
        }
        self._next_index = 0
        self._faulty_until: dict[tuple[str, str], float] = {}
        self._pair: tuple[int, float] | None = None
        self._pair_every = CLOCK_SECONDS

    def take(self, block: Block, times: Floats, arrived: float) -> None:
        for notice in block.notices:
            self._log(float(times[0]) if times.size else self.time or 0.0, notice.kind, notice.message)
        if not times.size:
            return
        self._note_gap(block, float(times[0]))
        self._next_index = block.first + times.size
        self._note_clock(self._next_index - 1, arrived)
        count = int(np.searchsorted(times, self._duration - 1e-9))
        if not count:
            return
        times = times[:count]
        columns = {"time": times}
        for channel, row in zip(self.stream.channels, block.values, strict=True):
            readings = np.ascontiguousarray(row[:count], dtype=np.float64)
            values = columns[channel.name] = engineering(readings, channel.limits, self._curves.get(channel.name))
            if channel.calibration:
                columns[channel.name + RAW] = readings
            if (missing := np.isnan(values)).any():
                self._note_faults(channel, times, readings, missing)
            self.latest[channel.name] = float(values[-1])
        self._writer.append(self.stream.name, columns)
        self.samples += count
        self.time = float(times[-1])

    def finish(self) -> None:
        if self._pair and self._pair not in self.stream.clock[-1:]:
            self.stream.clock.append(self._pair)

    def _log(self, time: float, kind: str, message: str) -> None:
        self._manifest.log(time, kind, message)
        self._writer.changed = True

    def _note_gap(self, block: Block, resumed: float) -> None:
        if self.stream.rate and block.first > self._next_index:
            start = resumed - (block.first - self._next_index) / self.stream.rate
        elif block.lost and not self.stream.rate:
            start = self.time or 0.0
        else:
            return
        self._manifest.add_gap(self.stream, round(start, 9), min(resumed, self._duration), block.lost or "unknown")
        self._writer.changed = True

    def _note_clock(self, index: int, arrived: float) -> None:
        self._pair, clock = (index, round(arrived, 6)), self.stream.clock
        if not clock or arrived - clock[-1][1] >= self._pair_every:
            clock.append(self._pair)
            if len(clock) > MOST_CLOCK_PAIRS:
                clock[:], self._pair_every = clock[::2], 2 * self._pair_every
            self._writer.changed = True

    def _note_faults(self, channel: Channel, times: Floats, readings: Floats, missing: Mask) -> None:
        over, absent = overloaded(readings, channel.limits), np.isnan(readings)
        for kind, problem, faulty in (
            ("overload", "is at the limit of its range", over),
            ("open-sensor", "gives no valid reading; its sensor may be open", absent),
            ("out-of-range", "reads where its calibration curve does not reach", missing & ~over & ~absent),
        ):
            if not faulty.any():
                continue
            moments = np.r_[self._faulty_until.get((channel.name, kind), -math.inf), times[faulty]]
            quiet = max(QUIET_SECONDS, 1.5 / (self.stream.rate or math.inf))
            for moment in moments[1:][np.diff(moments) > quiet]:
                self._log(float(moment), kind, f"{channel.name} {problem}. Its values are missing meanwhile.")
            self._faulty_until[channel.name, kind] = float(moments[-1])
