"""At the stand: watching, checking, zeroing, calibrating and recording."""

import math
from dataclasses import replace
from typing import Any

from fastapi import APIRouter

from daq.acquisition.plan import Plan
from daq.errors import InputError
from daq.service.routes.common import Key, Served, Worded
from daq.service.schemas.runs import Info
from daq.service.schemas.station import (
    Answer,
    Arm,
    AtStand,
    Calibrate,
    Mark,
    Record,
    StandOffer,
    State,
    TakeZero,
    Typed,
)
from daq.service.station.viewing import RESET_PEAKS, TRIGGER
from daq.service.work.runs import info_of
from daq.storage.run import Run
from daq.units import to_number

router = APIRouter(tags=["stand"])
CHECK_SECONDS = 3.0
# It is never fired, so nothing is recorded, unless an alarm stops the stand.
NEVER = {"kind": "manual", "pre": 2.0}


def _plan(service: Served, given: AtStand, trigger: dict[str, Any] | None = None, **more: Any) -> Plan:
    if isinstance(given, Record):
        more |= given.model_dump(include={"operator", "specimen", "notes", "fast"})
        if given.duration is not None:
            more["duration"] = math.inf if given.duration == "inf" else to_number(given.duration, "s")
    plan = Plan(service.stands.load(given, trigger), home=service.home, **more)
    return plan if given.seed is None else replace(plan, seed=given.seed)


@router.get("/stands", response_model=list[StandOffer])
def stands(service: Served, worded: Worded) -> Any:
    return worded(service.stands.offers())


@router.get("/station", response_model=State)
def state(service: Served, worded: Worded) -> Any:
    """The WebSocket `/api/live` sends this as it changes, with the live plots."""
    return worded(service.completed(service.station.state))


@router.delete("/station", response_model=State)
def stop(service: Served, worded: Worded) -> Any:
    """Ends whatever the stand is doing. A run is finished; a calibration is dropped."""
    service.station.stop()
    return state(service, worded)


@router.post("/station/watch", response_model=State)
def watch(given: AtStand, service: Served, worded: Worded) -> Any:
    """Live readings with no recording. A simulated stand stays at rest."""
    service.station.start("watch", given, _plan(service, given, NEVER, at_rest=True))
    return state(service, worded)


@router.post("/station/check", response_model=State)
def check(given: AtStand, service: Served, worded: Worded) -> Any:
    """As `tenzo check`. It answers once it has listened for three seconds."""
    service.station.start("check", given, _plan(service, given, duration=CHECK_SECONDS, triggered=False))
    return worded(service.completed(service.station.wait()))


@router.post("/station/zeros", response_model=State)
def zero(given: TakeZero, service: Served, worded: Worded) -> Any:
    """Takes the unloaded sensors' readings as zero, until they are calibrated again or the service ends."""
    service.station.start("zero", given, _plan(service, given), given.channels)
    return worded(service.completed(service.station.wait()))


@router.delete("/station/zeros/{stand}", response_model=State)
def forget_zeros(stand: Key, service: Served, worded: Worded) -> Any:
    service.station.forget_zeros(stand)
    return state(service, worded)


@router.post("/station/calibration", response_model=State)
def calibrate(given: Calibrate, service: Served, worded: Worded) -> Any:
    """Begins a calibration. Each step is a prompt in the state, and the last asks whether to store it."""
    service.station.start("calibrate", given, _plan(service, given), given)
    return state(service, worded)


@router.post("/station/calibration/answer", status_code=204)
def answer(given: Answer, service: Served) -> None:
    service.station.answer(given)


@router.post("/station/arm", response_model=State)
def arm(given: Arm, service: Served, worded: Worded) -> Any:
    """Waits for the trigger, and records a run each time it fires."""
    plan = _plan(service, given, given.trigger.model_dump(exclude_none=True) if given.trigger else None)
    if plan.trigger is None:
        raise InputError("This stand has no trigger of its own. Give one.")
    service.station.start("arm", given, plan)
    return state(service, worded)


@router.post("/station/trigger", status_code=204)
def trigger(service: Served) -> None:
    """Fires a manual trigger, or ends its run."""
    service.station.command(TRIGGER)


@router.delete("/station/peaks", status_code=204)
def reset_peaks(service: Served) -> None:
    service.station.command(RESET_PEAKS)


@router.post("/recording", response_model=Info)
def record(given: Record, service: Served, worded: Worded) -> Any:
    """Records at once, whatever the stand's trigger, until the end or until it is stopped."""
    live = service.station.start("record", given, _plan(service, given, triggered=False)).live
    if not (live and live.run):
        raise InputError("The recording was stopped before it began.")
    return worded(info_of(Run(service.folder(live.run)), scan=False))


@router.delete("/recording", response_model=Info)
def stop_recording(service: Served, worded: Worded) -> Any:
    """Answers once the run is finished."""
    return worded(service.info(service.station.stop_recording()))


@router.post("/recording/marks", status_code=204)
def mark(given: Mark, service: Served) -> None:
    service.station.command(given)


@router.post("/recording/readings", status_code=204)
def typed_reading(given: Typed, service: Served) -> None:
    """For a channel that is read off a dial and typed."""
    service.station.command(given)
