"""What the stand's own process does. Each function takes the `Link` to the service first."""

from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

import numpy as np

from analysis.results import Quantity
from daq.acquisition.check import check_stand
from daq.acquisition.plan import Plan
from daq.acquisition.recorder import record_series
from daq.calibration.choice import choose_calibration
from daq.calibration.procedure import Guide, Procedure
from daq.calibration.results import calibration_result
from daq.calibration.sensor import sensor_channel
from daq.calibration.store import save_calibration
from daq.calibration.zeroing import Zero, shift_of, take_zero
from daq.errors import InputError
from daq.processes import Link
from daq.reports.checkup import check_document
from daq.service.schemas.results import Document
from daq.service.schemas.station import Answer, Calibrate, Calibrating, Prompt
from daq.service.station.viewing import Viewer
from daq.service.work.views import shown_document
from daq.stands.channels import known_load
from daq.stands.devices import open_device
from daq.storage.calibration import Calibration
from daq.units import si_unit, to_number, to_tolerance


def record(link: Link, plan: Plan) -> tuple[list[Path], str | None]:
    """The runs' folders, and the failure if there was one."""
    viewer = Viewer(link, plan)
    viewer.start()
    try:
        outcome = record_series(plan, link.stop, viewer.watch, viewer.panel)
    finally:
        viewer.done.set()
        viewer.join()
    return outcome.folders, str(outcome.failure) if outcome.failure else None


def check(_: Link, plan: Plan) -> dict[str, Any]:
    return check_document(plan.stand.name, check_stand(plan))


def zero(link: Link, plan: Plan, names: list[str]) -> tuple[list[tuple[Zero, Quantity]], list[str]]:
    """Each with what it takes off its channel; and the warnings. If it is stopped, it gives none."""
    stand, found, warnings = plan.stand, [], list[str]()
    calibrated = [name for name, own in stand.channels.items() if own.is_calibrated]
    for channel in [sensor_channel(stand, name) for name in names or calibrated] or [sensor_channel(stand, None)]:
        with open_device(stand, channel.device, plan.seed, fast=stand.emulation is None) as opened:
            taken = take_zero(Procedure(stand, channel, opened, Guide()))
            calibration, _ = choose_calibration(stand, channel, opened, plan.home, ())
        found.append((taken, shift_of(taken, calibration, channel, warnings)))
        if link.stop.is_set():
            return [], []
    return found, warnings


class _Stopped(Exception):
    pass


class _Dialogue(Guide):
    """Each question is a prompt in the state, and waits for its answer."""

    def __init__(self, link: Link, shown: Calibrating) -> None:
        self._link, self._asked, self.shown, self.automatic = link, 0, shown, False

    def load(self, step: str, nominal: float, unit: str) -> float:
        if self.automatic:
            return nominal
        given = self.ask("load", step, nominal, unit).load
        return nominal if given is None else float(given)

    def wait(self, instruction: str) -> None:
        if not self.automatic:
            self.ask("wait", instruction)

    def tell(self, message: str) -> None:
        self.shown.log.append(message)
        self._link.send(self.shown)

    def measured(self, load: float, reading: Quantity) -> None:
        x, y = np.array([*(own[:2] for own in self.shown.points), (load, reading.value or 0.0)]).T
        with np.errstate(all="ignore"):
            across, up = x - x.mean(), y - y.mean()
            residuals = np.nan_to_num(up * (across @ across) / (across @ up) - across, posinf=0, neginf=0)
        self.shown.points = list(zip(x.tolist(), y.tolist(), residuals.tolist(), strict=True))
        self._link.send(self.shown)

    def try_again(self, problem: str) -> bool:
        return bool(self.ask("retry", problem))

    def ask(self, kind: Any, text: str, load: float | None = None, unit: str | None = None) -> Answer:
        self._asked += 1
        self.shown.prompt = Prompt(number=self._asked, kind=kind, text=text, load=load, unit=unit)
        self._link.send(self.shown)
        while not self._link.stop.is_set():
            with suppress(Empty):
                if isinstance(answer := self._link.inbox.get(timeout=0.1), Answer) and answer.number == self._asked:
                    self.shown.prompt = None
                    return answer
        raise _Stopped


def calibrate(link: Link, plan: Plan, given: Calibrate) -> Calibrating | None:
    """It is stored only once it has been seen and accepted."""
    channel = sensor_channel(plan.stand, given.channel)
    guide = _Dialogue(
        link, Calibrating(channel=channel.name, printed_unit=channel.unit, reading_unit=channel.reading_unit)
    )
    try:
        made = _measured(plan, given, guide)
        slope = made.curve.coefficients[1]
        guide.shown.points = [(own.reference, own.reading, own.residual / slope) for own in made.points]
        guide.shown.document = Document.model_validate(shown_document(calibration_result(made), None, ["factor"]))
        guide.ask("accept", "")
    except _Stopped:
        return None
    save_calibration(made, plan.home)
    return guide.shown.model_copy(update={"stored": made.id})


def _measured(plan: Plan, given: Calibrate, guide: _Dialogue) -> Calibration:
    stand, channel = plan.stand, sensor_channel(plan.stand, given.channel)
    loads = [known_load(own, si_unit(channel.unit), channel.calibration.arm) * channel.per_si for own in given.loads]
    shunt = to_number(given.shunt or 0, "ohm")
    if given.method == "shunt" and shunt <= 0:
        raise InputError("--shunt must be above 0 ohm.")
    with open_device(stand, channel.device, plan.seed, fast=stand.emulation is None) as opened:
        if given.auto and opened.fixture is None:
            raise InputError(f"The device {opened.name} cannot apply loads by itself. Leave out --auto.")
        guide.automatic, procedure = given.auto, Procedure(stand, channel, opened, guide, given.operator)
        if given.method == "shunt":
            return procedure.with_shunt(shunt, to_tolerance(given.shunt_tolerance, "ohm", shunt))
        return procedure.with_loads(loads, given.degree) if given.method == "loads" else procedure.with_data_sheet()
