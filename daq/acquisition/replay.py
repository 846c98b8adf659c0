"""A run played through the live path into new runs: with triggers, alarms, formulas and calibrations of today."""

import copy
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from analysis.results import Floats
from analysis.signal.drift import measure_drift
from daq.acquisition.outcome import Outcome
from daq.acquisition.panel import Panel
from daq.acquisition.plan import Plan, computed_channel
from daq.acquisition.recorder import Watch, record_devices
from daq.calibration.store import check_fits, setup_warnings
from daq.errors import InputError, StorageError, suggest
from daq.stands import Stand, read_document, stand_from_document
from daq.stands.computed import place_computed
from daq.stands.devices import OpenDevice
from daq.stands.files import find_stand
from daq.storage.calibration import Calibration
from daq.storage.durable import checksum
from daq.storage.home import new_id, recordings_home, require_unused
from daq.storage.manifest import MANIFEST, RAW, Manifest, Origin, Stream
from daq.storage.run import Run
from drivers import Channel, Description, DeviceError, Notice
from drivers.replay import ReplayDevice, Tape

SLOWEST = 0.02
# Streams that must keep in step, with each other or with a trigger, are played in blocks of at most so many seconds.
IN_STEP = 0.5
AS_BEFORE = Notice("missing", "has no value in the original run")


@dataclass(frozen=True)
class Replay:
    """`rules` is a stand, or a file with only some of a stand's tables, which go over the run's own.

    A run's own trigger has had its effect, so it counts only if it is `triggered` again, or changed.
    """

    run: Run
    speed: float = 1.0
    out: Path | None = None
    home: Path = field(default_factory=recordings_home)
    rules: str | None = None
    overrides: Mapping[str, str] = field(default_factory=dict)
    calibrations: Sequence[Calibration] = ()
    triggered: bool = False

    def __post_init__(self) -> None:
        if not self.speed >= SLOWEST:
            raise InputError(f"--speed must be at least {SLOWEST}, or max.")
        if self.run.status == "recording":
            raise InputError(f"{self.run.id} is still being recorded.")

    def plan(self) -> Plan:
        manifest, named = self.run.manifest, read_document(find_stand(self.rules)) if self.rules else {}
        document = named if "devices" in named else _merged(manifest.configuration or _bare_stand(manifest), named)
        document = {key: own for key, own in document.items() if key != "emulation"}
        scenario = manifest.scenario if manifest.scenario in document.get("scenarios", {}) else None
        stand = stand_from_document(document, self.rules or f"the stand of {manifest.id}", scenario, self.overrides)
        triggered = self.triggered or "trigger" in named or any(key.startswith("trigger.") for key in self.overrides)
        if triggered and (stand.trigger is None or stand.trigger.kind == "manual"):
            raise InputError(
                "A replay needs a level, edge or timed trigger. Give it with --stand or --set trigger.KEY."
            )
        ends = [own["end"] + 2 / (own["rate"] or 1e6) for own in self.run.info()["streams"] if own["samples"]]
        if not ends:
            raise InputError(f"{manifest.id} has no samples.")
        # Other clocks drift against the first, and no last sample may fall behind the end.
        seconds = max(ends) + 1e-6 + (1 + 0.1 * max(ends)) * (len(manifest.streams) > 1)
        return Plan(stand, self.out, self.home, seconds, fast=True, triggered=triggered)


def replay(
    asked: Replay,
    plan: Plan,
    stop: threading.Event | None = None,
    watch: Watch | None = None,
    panel: Panel | None = None,
) -> Outcome:
    """`plan` is that of `asked`."""
    if plan.out:
        require_unused(plan.out)
    streams = asked.run.manifest.streams
    longest = IN_STEP if plan.trigger or len(streams) > 1 else math.inf
    devices = [_device(asked.run, own, asked.speed, longest) for own in streams]
    return record_devices(plan, devices, _manifest(asked, plan.stand), stop, watch, panel)


def _bare_stand(manifest: Manifest) -> dict[str, Any]:
    """Of an imported run. Its devices name their own channels."""
    return {"name": "replay", "devices": {own.name: {"driver": "replay"} for own in manifest.streams}}


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """Named tables join those of the base; a trigger replaces its trigger."""
    joined = {key: base.get(key, {}) | own for key, own in over.items() if isinstance(own, dict) and key != "trigger"}
    return copy.deepcopy({**base, **over, **joined})


def _device(run: Run, stream: Stream, speed: float, longest: float) -> OpenDevice:
    measured = [own for own in stream.channels if not own.formula]
    columns = [own.name + RAW * own.has_raw for own in measured]

    def pieces() -> Iterator[tuple[Floats, Floats]]:
        try:
            for group in run.groups(stream, ["time", *columns]):
                yield group["time"], np.array([group[name] for name in columns])
        except StorageError as error:
            raise DeviceError(str(error)) from error

    is_first, drift = stream.name == run.manifest.streams[0].name, measure_drift(stream.arrivals)
    tape = Tape(
        pieces,
        [(gap.start, gap.end, gap.cause) for gap in stream.gaps],
        [(own.time, Notice(own.kind, own.message)) for own in run.manifest.events if own.kind == "mark" and is_first],
        {own.name: AS_BEFORE for own in measured if not own.has_raw},
        lambda time: float(drift.to_host(time)),
    )
    description = Description(
        stream.device or "",
        tuple(Channel(own.name, own.raw_unit or own.unit or "", own.limits) for own in measured),
        stream.rate,
        run.manifest.simulated,
        own_times=bool(stream.arrivals),
        sparse=stream.sparse,
        replayed=True,
    )
    return OpenDevice(stream.name, ReplayDevice(description, tape, speed, longest), description)


def _manifest(asked: Replay, stand: Stand) -> Manifest:
    old, kept = asked.run.manifest, {"name", "rate", "channels", "driver", "device", "clock_tolerance", "sparse"}
    origin = Origin(
        file=f"{old.id}/{MANIFEST}",
        checksum=checksum(asked.run.path / MANIFEST),
        assumptions=[f"This is a replay of the run {old.id}.", *(old.origin.assumptions if old.origin else ())],
    )
    manifest = Manifest(
        id=new_id(stand.name, stand.scenario),
        **old.model_dump(include={"simulated", "seed", "operator", "notes", "specimen"}),
        stand=stand.name if old.stand or stand.experiment else None,
        scenario=stand.scenario,
        origin=origin,
        configuration=dict(stand.document),
        streams=[Stream.model_validate(own.model_dump(include=kept)) for own in old.streams],
        calibrations=list(old.calibrations),
        # Alarms are raised anew.
        warnings=[own for own in old.warnings if not own.startswith("At ")],
    )
    for stream in manifest.streams:
        stream.channels = [own for own in stream.channels if not (own.formula and own.name in stand.computed)]
    streams = {own.name: own for own in manifest.streams}
    homes = {channel.name: own.name for own in manifest.streams for channel in own.channels}
    for name, home in place_computed(stand, homes).items():
        streams[home].channels.append(computed_channel(stand, stand.computed[name]))
    for calibration in asked.calibrations:
        _calibrate(manifest, stand, calibration)
    return manifest


def _calibrate(manifest: Manifest, stand: Stand, calibration: Calibration) -> None:
    raw = {own.name: own for stream in manifest.streams for own in stream.channels if own.calibration}
    if (channel := raw.get(calibration.channel)) is None:
        fix = suggest(calibration.channel, raw) if raw else "It has no raw readings."
        raise InputError(f"The calibration {calibration.id} is for {calibration.channel}, which the run lacks. {fix}")
    check_fits(calibration, channel.name, channel.unit, channel.raw_unit, manifest.simulated)
    wired = stand.channels.get(channel.name)
    channel.calibration = calibration.id
    channel.warnings = [*(setup_warnings(calibration, stand, wired) if wired else ()), *calibration.warnings]
    manifest.calibrations += [calibration] * all(own.id != calibration.id for own in manifest.calibrations)
