"""Which runs a recording makes: one from start to end, or one for each firing of its trigger."""

import math
from collections import deque
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime, timedelta

from analysis.signal.thresholds import Capture
from daq.acquisition.clocks import Clocks
from daq.acquisition.feed import Delivery
from daq.acquisition.history import History
from daq.acquisition.outcome import Outcome
from daq.acquisition.panel import Panel
from daq.acquisition.plan import Plan
from daq.acquisition.sentries import Alarm, Sentries
from daq.acquisition.take import Happening, Take
from daq.storage.home import new_id
from daq.storage.manifest import MOST_EVENTS, Manifest
from daq.storage.writer import RunFailed, disk_trouble
from drivers import DeviceError

# The sample that raises an alarm belongs to the run that it stops.
INCLUSIVE = 1e-7


class Director:
    """Times are on the run clock of `clocks`, from `began`. One thread calls it; another finishes its runs."""

    def __init__(
        self, plan: Plan, template: Manifest, clocks: Clocks, drifting: Collection[str], panel: Panel, began: datetime
    ) -> None:
        self._plan, self._template, self._trigger = plan, template, plan.trigger
        self._clocks, self._drifting, self._panel, self._began = clocks, drifting, panel, began
        self._sentries = Sentries(plan, template)
        self._history = History(template.streams, self._trigger.pre) if self._trigger else None
        self.takes: list[Take] = []
        self.outcome, self._log_file = Outcome(), plan.home / "logs" / f"{template.id}.jsonl"
        runs = self._trigger.runs if self._trigger else 0
        self._left = math.inf if runs == "unlimited" else runs
        self._captures: list[tuple[Capture, Take]] = []
        self._recent: deque[Happening] = deque(maxlen=MOST_EVENTS)
        self._raised: dict[tuple[str, int], list[Happening]] = {}
        self._ended: dict[str, str | None] = {}
        self._armed_from = self._trigger.delay if self._trigger else 0.0
        self._host_time, self._stop_at = 0.0, math.inf
        self._finisher = ThreadPoolExecutor(1, "finish")
        self._finishing: list[Future[None]] = []

    @property
    def is_done(self) -> bool:
        return not self._left and all(take.is_whole for take in self.takes)

    @property
    def _now(self) -> float:
        return self._clocks.to_run(None, self._host_time)

    def begin(self) -> None:
        if not self._trigger:
            self._open(0.0, self._plan.seconds)

    def deliver(self, delivery: Delivery) -> None:
        name = delivery.stream
        if self._panel.tap:
            self._panel.tap(delivery)
        captures, alarms = self._sentries.watch(delivery)
        stops = [alarm.change.time for alarm in alarms if alarm.table.stop and alarm.change.raised]
        for capture in captures:
            if capture.time <= min(stops, default=math.inf) and (
                take := self._fire(self._clocks.to_run(name, capture.time), "The signal")
            ):
                self._captures.append((capture, take))
        for capture, take in self._captures if name == self._sentries.trigger_stream else ():
            # A level trigger with no post ends at the first sample that is back.
            take.end_at(self._clocks.to_run(name, capture.end))
        for alarm in alarms:
            self._sound(alarm, self._clocks.to_run(name, alarm.change.time))
        for take in self.takes:
            take.feed(delivery)
        if self._history:
            self._history.add(delivery)
            self._between_runs(delivery)

    def end_stream(self, name: str, error: str | None) -> None:
        self._ended[name] = error
        cut_short = [take for take in self.takes if not (self._trigger and take.has_passed(name))]
        for take in self.takes:
            take.end_stream(name, error if take in cut_short else None)
        if error and not cut_short:
            self._outside(Happening(self._now, "failure", f"The device {name} failed. {error}", grave=True))
            self.outcome.failure = self.outcome.failure or DeviceError(f"The device {name} failed. {error}")
        if name == self._sentries.trigger_stream:
            self._left = 0

    def tick(self, host_time: float, origin: float, more: bool = False) -> None:
        """Act on the time and on the operator's requests, sync, and finish the runs that are whole.

        With `more`, deliveries are waiting.
        """
        while not self._panel.requests.empty():
            request = self._panel.requests.get()
            time = self._clocks.to_run(None, max(request.moment - origin, 0.0))
            if request.mark is None:
                self._by_hand(time)
            else:
                self._log(Happening(time, "mark", request.mark))
        trigger, self._host_time = self._trigger, host_time
        while (
            trigger
            and trigger.kind == "timed"
            and self._left
            and self._armed_from <= min(self._now, self._plan.seconds)
        ):
            self._fire(self._armed_from, "The timer", self._armed_from + self._plan.post)
            self._armed_from += trigger.every or math.inf
        for take in list(self.takes):
            take.writer.sync_if_due(more)
            if (
                trigger
                and take.is_whole
                and take.end <= self._plan.seconds
                and self._ended.keys() != take.streams.keys()
            ):
                self._finish(take)
        self._collect(wait=False)

    def close(self, stopped: bool, error: BaseException | None) -> Outcome:
        """Finish every run, whatever happened."""
        for take in list(self.takes):
            whole = all(map(take.has_passed, take.streams))
            if stopped and not whole:
                take.writer.log("stop", "The recording was stopped on request.")
            cut_short = not whole or take.end > self._plan.seconds
            if self._trigger and cut_short and math.isfinite(take.end) and error is None:
                take.writer.manifest.warn("The run ends before its post-trigger time is over.")
            self._finish(take, error)
        self._finisher.shutdown()
        self._collect(wait=True)
        return self.outcome

    def _between_runs(self, delivery: Delivery) -> None:
        """A run logs its own faults. A dead sensor must not be silent while none is recorded, either."""
        before, latest = self._panel.readings, self._sentries.latest(delivery)
        self._panel.readings = {**before, **latest}
        time, block = self._clocks.to_run(None, delivery.arrived), delivery.block
        if block is None or any(take.start <= time < take.end for take in self.takes):
            return
        for notice in block.notices:
            self._outside(Happening(time, notice.kind, f"{delivery.stream}: {notice.message}"))
        for name, (value, _) in latest.items() if block.values.size else ():
            if math.isnan(value) and not (name in before and math.isnan(before[name][0])):
                self._outside(Happening(time, "sensor-fault", f"{name} gives no valid reading."))

    def _by_hand(self, time: float) -> None:
        endless = [take for take in self.takes if math.isinf(take.end)]
        if not self._trigger or self._trigger.kind != "manual":
            self._panel.messages.append("This stand has no manual trigger.")
        elif endless:
            endless[0].end_at(time)
            self._armed_from = time + self._trigger.hold_off
        elif time < self._armed_from or not self._left:
            self._panel.messages.append("The trigger is not armed yet." if self._left else "That was the last run.")
        else:
            self._fire(time, "The operator", time + self._plan.post)
            self._armed_from = time + self._plan.post + self._trigger.hold_off

    def _fire(self, time: float, who: str, end: float = math.inf) -> Take | None:
        if not self._left or not self._trigger or time >= self._plan.seconds:
            return None
        self._left -= 1
        take = self._open(max(time - self._trigger.pre, 0.0), end)
        take.log(Happening(time, "trigger", f"{who} fired the trigger, {time:.6g} s after the devices were started."))
        return take

    def _open(self, start: float, end: float) -> Take:
        plan, number = self._plan, len(self.outcome.folders) + 1
        started = self._began + timedelta(seconds=self._clocks.from_run(None, start))
        manifest = self._template.model_copy(
            deep=True, update={"id": new_id(plan.stand.name, plan.stand.scenario), "started": started}
        )
        several = self._trigger and self._trigger.runs != 1
        folder = (plan.out / f"{number:03}" if several else plan.out) if plan.out else plan.home / manifest.id
        take = Take(folder, manifest, start, plan.seconds, self._clocks, self._drifting)
        self.takes.append(take)
        self.outcome.folders.append(folder)
        take.end_at(end)
        for key, changes in self._raised.items():
            for change in changes:
                take.inherit(key, change)
        for happening in self._recent:
            if take.log(happening) and happening in self.outcome.events:
                self.outcome.events.remove(happening)
        for delivery in self._history or ():
            take.feed(delivery)
        for name, error in self._ended.items():
            take.end_stream(name, error)
        return take

    def _sound(self, alarm: Alarm, time: float) -> None:
        if time >= min(self._stop_at, self._plan.seconds):
            return
        happening = Happening(time, alarm.kind, alarm.message, grave=alarm.change.raised)
        if alarm.change.raised:
            self._panel.alarms[alarm.key] = alarm.kind, alarm.message
        else:
            self._panel.alarms.pop(alarm.key, None)
        stops = alarm.table.stop and alarm.change.raised and math.isinf(self._stop_at)
        if stops:
            self._stop_at = time + alarm.table.after + INCLUSIVE
            # What led to a stop is always on record.
            if self._trigger and self._left and not any(take.start <= time < take.end for take in self.takes):
                self._fire(time, "An alarm")
            self._left = 0
        changes = self._raised.setdefault(alarm.key, [])
        changes[:] = [*changes[-100:], happening]
        for take in self.takes:
            take.inherit(alarm.key, happening)
        self._log(happening)
        for take in self.takes if stops else ():
            take.log(Happening(time, "stop", f"The recording was stopped by the alarm {alarm.key[0]}.", grave=True))
            take.end_at(self._stop_at)

    def _log(self, happening: Happening) -> None:
        self._recent.append(happening)
        if not [take for take in self.takes if take.log(happening)]:
            self._outside(happening)

    def _outside(self, happening: Happening) -> None:
        self._panel.messages.append(f"Outside a run, {happening.kind}: {happening.message}")
        try:
            self.outcome.note(happening, self._began, self._log_file)
        except OSError as error:
            self._panel.messages.append(f"{disk_trouble(error)}, so that is not in {self._log_file}.")

    def _finish(self, take: Take, error: BaseException | None = None) -> None:
        self.takes.remove(take)
        self._captures = [pair for pair in self._captures if pair[1] is not take]
        self._finishing.append(self._finisher.submit(take.close, error))

    def _collect(self, wait: bool) -> None:
        while self._finishing and (wait or self._finishing[0].done()):
            try:
                self._finishing.pop(0).result()
            except RunFailed as failure:
                self.outcome.failure = self.outcome.failure or failure
