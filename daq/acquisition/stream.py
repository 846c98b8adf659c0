"""A device's blocks as a stream's columns, with its gaps and its sensors' faults logged."""

import math

import numpy as np

from analysis.results import Floats, Mask
from daq.acquisition.arrivals import Arrivals
from daq.storage.columns import Columns, overloaded
from daq.storage.manifest import RAW, Channel, Stream
from daq.storage.scaling import Scaling
from daq.storage.writer import RunWriter
from drivers import Block, Notice

CLOCK_SECONDS = 10.0
# A fault that returns within this time is the same event.
QUIET_SECONDS = 1.0
SLACK = 1e-9
OVERLOAD = Notice("overload", "is at the limit of its range")
OPEN = Notice("open-sensor", "gives no valid reading; its sensor may be open")


class StreamRecorder:
    """The run holds the device's samples from `start`, on its own clock, for `duration`.

    `host_start` is the same moment on the host's clock. A stream that `drifts` has a clock of its own.
    """

    def __init__(
        self,
        writer: RunWriter,
        stream: Stream,
        duration: float,
        start: float = 0.0,
        host_start: float = 0.0,
        drifts: bool = True,
    ) -> None:
        self._writer, self._manifest, self._scaling = writer, writer.manifest, Scaling(writer.manifest, stream)
        self.stream, self.duration, self.start = stream, duration, start
        self._host_start, self._drifts = host_start, drifts
        self.samples = 0
        self.time: float | None = None
        self.latest: dict[str, float] = {}
        # The cause of a break that has not ended yet.
        self.outage: str | None = None
        self._next_index, self._first_index, self._previous = 0, 0, -start
        self._faulty_until: dict[tuple[str, str], float] = {}
        self._arrivals, self._saved = Arrivals(), -math.inf
        self._pair: tuple[int, float] | None = None

    def take(self, block: Block, times: Floats, arrived: float) -> None:
        times, arrived = (np.round(times - self.start, 9) if self.start else times), arrived - self._host_start
        moment = float(times[0]) if times.size else max(self._previous, arrived)
        for notice in block.notices:
            if moment < self.duration and (moment >= 0 or notice.kind == "warning"):
                self._manifest.notice(max(moment, 0.0), notice.kind, f"{self.stream.name}: {notice.message}")
                self._writer.changed = True
        if not times.size:
            self.outage = block.lost
            return
        self._note_gap(block, moment)
        self._next_index, self._previous, self.outage = block.first + times.size, float(times[-1]), None
        inside = moment >= 0 and self._previous < self.duration - SLACK
        first, stop = (0, times.size) if inside else np.searchsorted(times, [-SLACK, self.duration - SLACK]).tolist()
        if first >= stop:
            return
        if not self.samples and self.start:
            self._first_index = block.first + first
        self._note_clock(self._next_index - 1 - self._first_index, self._previous, arrived)
        self._append(times if inside else np.maximum(times[first:stop], 0.0), block.values[:, first:stop], block)

    def finish(self, end: float = 0.0) -> float:
        """Close a break that lasts to the run's `end`, and return its length."""
        self._save_clock()
        if self._pair and self._pair not in self.stream.clock[-1:]:
            self.stream.clock.append(self._pair)
        start = max(self._previous + (1 / self.stream.rate if self.stream.rate and self._next_index else 0), 0.0)
        if not self.outage or (end := min(end, self.duration)) <= start + SLACK:
            return 0.0
        self._manifest.add_gap(self.stream, round(start, 9) if self.stream.rate else start, round(end, 9), self.outage)
        return end - start

    def _append(self, times: Floats, rows: Floats, block: Block) -> None:
        rows, scaling = np.asarray(rows, np.float64), self._scaling
        readings, sound = dict(zip(scaling.measured, rows, strict=True)), scaling.are_sound(rows)
        columns = {"time": times} | (scaling.sound_values(readings) if sound else scaling.values(readings))
        if sound and not scaling.derived:
            self.latest.update(zip(scaling.measured, rows[:, -1].tolist(), strict=True))
        else:
            self._inspect(columns, readings, block)
        self._writer.append(self.stream.name, columns)
        self.samples += times.size
        self.time = float(times[-1])

    def _inspect(self, columns: Columns, readings: Columns, block: Block) -> None:
        """Add the raw columns, log the faults, and note the latest values."""
        for channel in self.stream.channels:
            values = columns[channel.name]
            if channel.has_raw:
                columns[channel.name + RAW] = readings[channel.name]
            if (missing := np.isnan(values)).any() and not self.stream.sparse:
                self._note_faults(
                    channel, columns, readings.get(channel.name), missing, block.faults.get(channel.name, OPEN)
                )
            if not (self.stream.sparse and missing[-1]):
                self.latest[channel.name] = float(values[-1])

    def _note_gap(self, block: Block, resumed: float) -> None:
        rate = self.stream.rate
        if rate and block.first > self._next_index:
            start = self._previous + 1 / rate if self._next_index else resumed - block.first / rate
        elif block.lost and (not rate or not self._next_index):
            start = self._previous
        else:
            return
        # An end that is a sample's time is that very number, so that comparing the two is exact.
        start = max(round(start, 9) if rate else start, 0.0)
        end = resumed if resumed < self.duration else round(self.duration, 9)
        if start + SLACK / 2 < end:
            self._manifest.add_gap(self.stream, start, end, block.lost or "unknown")
            self._writer.changed = True

    def _note_clock(self, index: int, time: float, arrived: float) -> None:
        self._pair = index, round(arrived, 6)
        if self._arrivals.note(index, time, arrived) and arrived - self._saved >= CLOCK_SECONDS:
            self._saved, self._writer.changed = arrived, True
            self._save_clock()

    def _save_clock(self) -> None:
        self.stream.clock = [(index, arrived) for index, _, arrived in self._arrivals.kept]
        self.stream.arrivals = self._arrivals.pairs if self._drifts else []

    def _note_faults(
        self, channel: Channel, columns: Columns, readings: Floats | None, missing: Mask, absence: Notice
    ) -> None:
        """A value that is missing because another channel's is has its event there."""
        for other in self._scaling.inputs(channel.name):
            missing = missing & ~np.isnan(columns[other])
        if readings is None:
            faults = [(Notice("out-of-range", "has no finite value by its formula"), missing)]
        else:
            over, absent = overloaded(readings, channel.limits), np.isnan(readings)
            unreached = Notice("out-of-range", "reads where its calibration curve does not reach")
            faults = [(OVERLOAD, over), (absence, absent), (unreached, missing & ~over & ~absent)]
        for fault, faulty in faults:
            if not faulty.any():
                continue
            key = channel.name, fault.kind
            moments = np.r_[self._faulty_until.get(key, -math.inf), columns["time"][faulty]]
            fresh = np.diff(moments) > QUIET_SECONDS
            # However slow the samples are, a fault that no good sample interrupts is one event.
            places = np.r_[-1 if moments[0] == self.time else -2, np.flatnonzero(faulty)]
            for moment in moments[1:][fresh & (np.diff(places) > 1)]:
                self._manifest.log(
                    float(moment), fault.kind, f"{channel.name} {fault.message}. Its values are missing meanwhile."
                )
                self._writer.changed = True
            self._faulty_until[key] = float(moments[-1])
