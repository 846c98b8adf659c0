"""The service's side of the stand. Any thread may use it, and no page has to be open."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from daq.acquisition.plan import Plan
from daq.calibration.zeroing import Zero
from daq.errors import InputError, quoted, suggest
from daq.failures import Failure, explained
from daq.processes import STOP, Worker
from daq.reports.numbers import with_uncertainty
from daq.service.refusals import Conflict
from daq.service.schemas.station import Answer, AtStand, Check, Ending, Live, State, Task, Typed, ZeroTaken
from daq.service.station import tasks
from daq.service.station.curves import Curves
from daq.service.station.viewing import TRIGGER, Bin, Frame
from daq.units import to_number

WORK: dict[Task, Callable[..., Any]] = {"check": tasks.check, "zero": tasks.zero, "calibrate": tasks.calibrate}
# A task that does not stop in this time is ended by force, unless the recorder runs: that sees to its own devices.
PATIENCE = 10.0
RECORDS = ("record", "arm")


class Station:
    """`ended` is given each run's id once its recording is over, and gives what is to be shown of it."""

    def __init__(self, ended: Callable[[str], Ending]) -> None:
        self._ended, self._changed, self._starting = ended, threading.Condition(), threading.Lock()
        self._worker = Worker([tasks.__name__], vital=True)
        self._state, self._curves = State(), Curves()
        self._zeros: dict[tuple[str, str], tuple[Zero, ZeroTaken]] = {}
        self._threads: list[threading.Thread] = []
        self._failure: Exception | None = None
        self._unclaimed: str | None = None
        self._closed = False

    @property
    def state(self) -> State:
        with self._changed:
            return self._state.model_copy(update={"zeros": [shown for _, shown in self._zeros.values()]})

    def news(self, serial: int, seen: dict[str, Bin]) -> tuple[State, dict[str, list[Bin]]]:
        """With the bins after those that were `seen` in the task `serial`."""
        with self._changed:
            if serial != self._state.serial:
                seen.clear()
            return self.state, self._curves.since(seen)

    def start(self, task: Task, given: AtStand, plan: Plan, *more: object) -> State:
        """Watching gives way to any other task. Returns once the task is under way, and raises if it cannot be."""
        with self._starting:
            if self._state.task == "watch" and task != "watch":
                self.stop()
            with self._changed:
                if self._state.task or self._closed:
                    raise Conflict(f"The stand {self._state.stand} is in use. Stop that first.")
                self._begin(task, given, plan, more)
                state = self._state
        with self._changed:
            self._changed.wait_for(lambda: state.phase != "starting")
            if state is self._state and self._failure and not state.live:
                raise self._failure
            return state.model_copy()

    def wait(self) -> State:
        """Until the task is over. Raises its error."""
        with self._changed:
            serial = self._state.serial
            self._changed.wait_for(lambda: self._state.serial != serial or not self._state.task)
            if self._state.serial == serial and self._failure:
                raise self._failure
            return self.state

    def stop(self) -> None:
        with self._changed:
            serial, task = self._state.serial, self._state.task

            def is_over() -> bool:
                return self._state.serial != serial or not self._state.task

            if task:
                self._state.phase = "finishing"
                self._worker.tell(STOP)
            if not self._changed.wait_for(is_over, PATIENCE) and not self._state.live:
                self._worker.kill()
            self._changed.wait_for(is_over)

    def stop_recording(self) -> str:
        """The id of the last run. One that has just ended by itself is still given, once."""
        if self._state.task in RECORDS:
            self.stop()
        with self._changed:
            run, self._unclaimed = self._unclaimed, None
        if run is None:
            raise Conflict("Nothing is being recorded.")
        return run

    def command(self, message: object) -> None:
        """For a recording, or for the live view."""
        with self._changed:
            if (
                not (live := self._state.live)
                or not self._state.task
                or (self._state.task == "watch" and message == TRIGGER)
            ):
                raise Conflict("Nothing is being recorded.")
            if isinstance(message, Typed):
                units = {own.name: own.printed_unit for own in live.readouts if own.typed}
                if message.channel not in units:
                    raise InputError(
                        f"{quoted(message.channel)} is no typed channel. {suggest(message.channel, units)}"
                    )
                to_number(message.value, units[message.channel])
            self._worker.tell(message)

    def answer(self, given: Answer) -> None:
        with self._changed:
            shown = self._state.calibration
            if not shown or not (prompt := shown.prompt) or prompt.number != given.number:
                raise Conflict("That step is answered already.")
            load = None if given.load is None or prompt.unit is None else to_number(given.load, prompt.unit)
            self._state.calibration = shown.model_copy(update={"prompt": None})
            self._worker.tell(Answer(number=given.number, load=load))

    def forget_zeros(self, stand: str, channel: str | None = None) -> None:
        with self._changed:
            self._zeros = {key: own for key, own in self._zeros.items() if key != (stand, channel or key[1])}

    def close(self) -> None:
        """Finishes any run."""
        with self._starting:
            self._closed = True
        self.stop()
        self._worker.close()

    def join(self) -> None:
        for thread in self._threads:
            thread.join()

    def _begin(self, task: Task, given: AtStand, plan: Plan, more: tuple[object, ...]) -> None:
        if not self._worker.is_alive:
            self._worker.close()
            self._worker = Worker(vital=True)
        zeros = [zero for (stand, _), (zero, _) in self._zeros.items() if stand == given.stand]
        self._worker.heard = self._heard
        self._worker.begin(WORK.get(task, tasks.record), replace(plan, zeros=zeros), *more)
        self._state = State(
            serial=self._state.serial + 1,
            task=task,
            phase="busy" if task in ("check", "zero") else "starting",
            stand=given.stand,
            scenario=plan.stand.scenario,
            manual=task == "arm" and plan.trigger is not None and plan.trigger.kind == "manual",
            **given.model_dump(include={"operator", "specimen", "notes", "duration", "parameters"}),
        )
        self._curves, self._failure, self._unclaimed = Curves(), None, None
        self._spawn(self._follow, task, given.stand)

    def _spawn(self, target: Callable[..., None], *arguments: object) -> None:
        thread = threading.Thread(target=target, args=arguments, name="station")
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]

    def _heard(self, message: Any) -> None:
        with self._changed:
            state = self._state
            if isinstance(message, Frame):
                before, state.live = state.live, message.live
                self._curves.add(message.bins)
                self._unclaimed = message.live.run
                if state.phase != "finishing":
                    state.phase = _phase(state.task, message.live)
                if before and (before.run != message.live.run or state.phase == "armed"):
                    self._conclude(before.run)
            else:
                state.calibration, state.phase = message, "busy" if state.phase == "starting" else state.phase
            self._changed.notify_all()

    def _follow(self, task: Task, stand: str) -> None:
        result, failure = None, None
        try:
            result = self._worker.finish()
        except Exception as error:
            failure = explained(error)
        with self._changed:
            state = self._state
            try:
                if task == "calibrate":
                    state.calibration = result
                if result:
                    failure = self._keep(task, stand, result)
            finally:
                self._failure, state.error = failure, str(failure) if failure else None
                state.task, state.phase = None, "idle"
                self._conclude(state.live.run if state.live else None)
                self._changed.notify_all()

    def _keep(self, task: Task, stand: str, result: Any) -> Failure | None:
        if task == "check":
            self._state.check = Check.model_validate(result)
        elif task == "calibrate":
            self.forget_zeros(stand, result.channel)
        elif task == "zero":
            taken, self._state.warnings = result
            for zero, shift in taken:
                about = {
                    "stand": stand,
                    "channel": zero.channel,
                    "date": zero.date.isoformat(),
                    "printed_unit": shift.unit,
                }
                self._zeros[stand, zero.channel] = (
                    zero,
                    ZeroTaken(shift=with_uncertainty(shift.value, shift.uncertainty), **about),
                )
        elif result[1]:
            return Failure(result[1])
        return None

    def _conclude(self, run: str | None) -> None:
        """Once for each run."""
        if run and not (self._state.ending and self._state.ending.run == run):
            self._state.ending = Ending(run=run)
            self._spawn(self._show_ending, run)

    def _show_ending(self, run: str) -> None:
        ending = self._ended(run)
        with self._changed:
            if self._state.ending and self._state.ending.run == run:
                self._state.ending = ending


def _phase(task: Task | None, live: Live) -> Any:
    if live.run and (live.duration is None or live.time < live.start + live.duration - 1e-6):
        return "recording"
    return {"watch": "watching", "arm": "armed"}.get(task or "", "finishing" if live.run else "starting")
