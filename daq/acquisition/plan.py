"""What to record, and the manifest that a run starts with."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.results import UNIFORM
from analysis.signal.formula import Formula
from daq.calibration.choice import choose_calibration
from daq.calibration.zeroing import Zero, with_zero
from daq.errors import InputError, suggest
from daq.stands import Stand
from daq.stands.computed import place_computed
from daq.stands.devices import OpenDevice
from daq.stands.emulation import emulation_table
from daq.stands.rules import TriggerTable
from daq.stands.sensors import Thermocouple
from daq.stands.stand import Computed
from daq.storage.calibration import Calibration
from daq.storage.home import new_id, recordings_home
from daq.storage.manifest import Channel, Junction, Manifest, Stream


@dataclass(frozen=True)
class Plan:
    """`duration` (s) overrides the scenario's; infinity, or neither, records until stopped.

    With a trigger, it is how long the stand is watched, and the scenario's is the usual length of a run.
    """

    stand: Stand
    out: Path | None = None
    home: Path = field(default_factory=recordings_home)
    duration: float | None = None
    seed: int = field(default_factory=lambda: secrets.randbits(32))
    fast: bool = False
    operator: str = ""
    notes: str = ""
    calibrations: Sequence[Calibration] = ()
    triggered: bool = True
    # A simulated stand does not play its scenario.
    at_rest: bool = False
    specimen: str = ""
    zeros: Sequence[Zero] = ()

    def __post_init__(self) -> None:
        if not self.seconds > 0:
            raise InputError(f"--duration must be above 0, not {self.duration}. To record until stopped, give inf.")
        if self.flat_out and math.isinf(self.seconds):
            raise InputError("--fast with no end would fill the disk. Give --duration.")
        sensors = [name for name, channel in self.stand.channels.items() if channel.is_calibrated]
        for calibration in self.calibrations:
            if calibration.channel not in sensors:
                fix = suggest(calibration.channel, sensors)
                raise InputError(
                    f"The calibration {calibration.id} is for {calibration.channel}, no sensor here. {fix}"
                )

    @property
    def trigger(self) -> TriggerTable | None:
        return self.stand.trigger if self.triggered else None

    @property
    def seconds(self) -> float:
        usual = None if self.trigger else self.stand.duration
        return (usual or math.inf) if self.duration is None else self.duration

    @property
    def post(self) -> float:
        """How long a run goes on after its trigger, or after the signal is back for a level trigger."""
        if self.trigger and (self.trigger.post or self.trigger.kind == "level"):
            return self.trigger.post or 0.0
        return self.stand.duration or math.inf

    @property
    def flat_out(self) -> bool:
        """Emulated instruments keep real time."""
        return self.fast and self.stand.emulation is None


def first_manifest(plan: Plan, devices: Sequence[OpenDevice]) -> Manifest:
    """`devices` may lack some of the stand's. The channels computed from theirs are then left out."""
    stand = plan.stand
    if plan.fast and (real := [opened.name for opened in devices if not opened.runs_flat_out and not opened.rig]):
        raise InputError(f"--fast is for simulations, and {real[0]} is a real device.")
    simulated = any(opened.description.simulated for opened in devices)
    manifest = Manifest(
        id=new_id(stand.name, stand.scenario),
        stand=stand.name,
        scenario=stand.scenario,
        simulated=simulated,
        seed=emulation_table(stand).seed if stand.emulation is not None else plan.seed if simulated else None,
        operator=plan.operator,
        notes=plan.notes,
        specimen=plan.specimen,
        configuration=dict(stand.document),
        streams=[],
    )
    homes = {"time": "the clock"}
    for opened in devices:
        for own in opened.description.channels:
            if homes.setdefault(own.name, opened.name) != opened.name:
                raise InputError(f"{stand.source}: {opened.name} and {homes[own.name]} both give {own.name}.")
        manifest.streams.append(_stream(plan, opened, manifest))
        for notice in opened.description.notices:
            manifest.notice(0.0, notice.kind, f"{opened.name}: {notice.message}")
    del homes["time"]
    streams = {stream.name: stream for stream in manifest.streams}
    for name, home in place_computed(stand, {name: own.device for name, own in stand.channels.items()} | homes).items():
        if home in streams:
            streams[home].channels.append(computed_channel(stand, stand.computed[name]))
    return manifest


def _stream(plan: Plan, opened: OpenDevice, manifest: Manifest) -> Stream:
    stand, description = plan.stand, opened.description
    channels = [Channel(name=own.name, unit=own.unit, limits=own.limits) for own in description.channels]
    for channel in channels:
        if (wired := stand.channels.get(channel.name)) is None:
            continue
        sensor, channel.accuracy = wired.sensor, wired.accuracy
        if isinstance(sensor, Thermocouple) and sensor.read_in == "mV":
            channel.thermocouple = Junction(
                type=sensor.type, cold_junction=sensor.cold_junction_channel or sensor.cold_junction
            )
        elif wired.is_calibrated and channel.unit == wired.reading_unit:
            calibration, channel.warnings = choose_calibration(stand, wired, opened, plan.home, plan.calibrations)
            calibration = with_zero(calibration, stand, wired, plan.zeros, channel.warnings)
            channel.calibration = calibration.id
            manifest.calibrations.append(calibration)
        channel.raw_unit, channel.unit = channel.unit if channel.has_raw else None, wired.unit
    return Stream(
        name=opened.name,
        rate=description.rate,
        driver=stand.devices[opened.name].driver,
        device=description.identity,
        clock_tolerance=stand.devices[opened.name].clock_tolerance,
        channels=channels,
        sparse=description.sparse,
    )


def computed_channel(stand: Stand, computed: Computed) -> Channel:
    constants = {
        name: (stand.numbers[name], stand.tolerances.get(name, 0.0) / UNIFORM)
        for name in Formula(computed.formula).names
        if name in stand.numbers and name not in stand.channels and name not in stand.computed
    }
    return Channel(
        name=computed.name,
        unit=computed.unit,
        formula=computed.formula,
        constants=constants,
        accuracy=computed.accuracy,
    )
