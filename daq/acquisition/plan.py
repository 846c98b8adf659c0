"""What to record, and the manifest that a run starts with."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from daq.calibration.choice import choose_calibration
from daq.errors import InputError, suggest
from daq.stands import Stand
from daq.stands.devices import OpenDevice
from daq.storage.calibration import Calibration
from daq.storage.home import new_id, recordings_home
from daq.storage.manifest import Channel, Manifest, Stream


@dataclass(frozen=True)
class Plan:
    """`duration` (s) overrides the scenario's; infinity, or neither, records until stopped."""

    stand: Stand
    out: Path | None = None
    home: Path = field(default_factory=recordings_home)
    duration: float | None = None
    seed: int = field(default_factory=lambda: secrets.randbits(32))
    fast: bool = False
    operator: str = ""
    notes: str = ""
    calibrations: Sequence[Calibration] = ()

    def __post_init__(self) -> None:
        if not self.seconds > 0:
            raise InputError(f"--duration must be above 0, not {self.duration}. To record until stopped, give inf.")
        if self.fast and math.isinf(self.seconds):
            raise InputError("--fast with no end would fill the disk. Give --duration.")
        sensors = [name for name, channel in self.stand.channels.items() if channel.sensor]
        for calibration in self.calibrations:
            if calibration.channel not in sensors:
                fix = suggest(calibration.channel, sensors)
                raise InputError(
                    f"The calibration {calibration.id} is for {calibration.channel}, no sensor here. {fix}"
                )

    @property
    def seconds(self) -> float:
        return (self.stand.duration or math.inf) if self.duration is None else self.duration


def first_manifest(plan: Plan, devices: Sequence[OpenDevice]) -> Manifest:
    stand = plan.stand
    if plan.fast and (real := [opened.name for opened in devices if not opened.description.simulated]):
        raise InputError(f"--fast is for simulations, and {real[0]} is a real device.")
    simulated = any(opened.description.simulated for opened in devices)
    manifest = Manifest(
        id=new_id(stand.name, stand.scenario),
        stand=stand.name,
        scenario=stand.scenario,
        simulated=simulated,
        seed=plan.seed if simulated else None,
        operator=plan.operator,
        notes=plan.notes,
        configuration=dict(stand.document),
        streams=[],
    )
    taken = {"time": "the clock"}
    for opened in devices:
        stream = Stream(
            name=opened.name,
            rate=opened.description.rate,
            driver=stand.devices[opened.name].driver,
            device=opened.description.identity,
            clock_tolerance=stand.devices[opened.name].clock_tolerance,
            channels=[Channel(name=own.name, unit=own.unit, limits=own.limits) for own in opened.description.channels],
        )
        for channel in stream.channels:
            if channel.name in taken:
                raise InputError(f"{stand.source}: {opened.name} and {taken[channel.name]} both give {channel.name}.")
            taken[channel.name] = opened.name
            wired = stand.channels.get(channel.name)
            if wired and wired.sensor:
                calibration, channel.warnings = choose_calibration(stand, wired, opened, plan.home, plan.calibrations)
                channel.raw_unit, channel.unit, channel.calibration = channel.unit, wired.unit, calibration.id
                manifest.calibrations.append(calibration)
        manifest.streams.append(stream)
    return manifest
