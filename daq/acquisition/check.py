"""`tenzo check`: every device and sensor of a stand, looked at before a test."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from analysis.results import Floats, Quantity
from analysis.signal.health import Health, assess
from analysis.signal.trace import Trace
from daq.acquisition.listening import Heard, listen
from daq.acquisition.plan import Plan, first_manifest
from daq.acquisition.stream import OPEN
from daq.stands import StandChannel
from daq.stands.devices import open_device
from daq.stands.sensors import BridgeSensor
from daq.storage.calibration import Calibration
from daq.storage.columns import overloaded
from daq.storage.manifest import Channel, Manifest, Stream
from daq.storage.scaling import Scaling, uncertainty_curve
from drivers import DeviceError, Notice

# With no limit in the stand file, more noise, hum or drift a minute than this share of the span is a warning.
USUAL_LIMIT = 1e-3
NEARLY_SATURATED = 0.9
# A figure is over its limit only if it is so by this many uncertainties.
SURE = 3.0
# The share by which a clock may be off, and by which a device with none may fall short of its rate.
CLOCK_OFF, TOO_SLOW = 0.02, 0.2
ADVICE = {
    "noise": "Check its shield and connectors, and that the stand is at rest.",
    "hum": "Earth its shield at one end only, and keep its cable away from power lines.",
    "drift": "Let it warm up, and look for moisture or a loose gauge.",
}


@dataclass(frozen=True)
class ChannelCheck:
    """`range_used` is the largest reading as a share of the device's range. `overloaded` and `open` count samples."""

    name: str
    unit: str | None
    health: Health
    range_used: float | None
    overloaded: int
    open: int
    calibration: Calibration | None
    faults: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class DeviceCheck:
    """`rate` is what the device says or was asked for. With no `identity`, it could not be opened."""

    name: str
    driver: str
    identity: str | None = None
    simulated: bool = False
    rate: float | None = None
    real_rate: Quantity = field(default_factory=lambda: Quantity(None, "Hz"))
    samples: int = 0
    channels: list[ChannelCheck] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def check_stand(plan: Plan) -> list[DeviceCheck]:
    """Listens for the plan's duration, and writes nothing. A device that fails does not spoil the others' check."""
    stand, checks, devices = plan.stand, {}, []
    with ExitStack() as held:
        for name, table in stand.devices.items():
            try:
                devices.append(held.enter_context(open_device(stand, name, plan.seed, plan.flat_out)))
            except DeviceError as error:
                checks[name] = DeviceCheck(name, table.driver)
                (checks[name].warnings if table.optional else checks[name].faults).append(str(error))
        manifest = first_manifest(plan, devices)
        for heard, stream in zip(listen(devices, plan.seconds), manifest.streams, strict=True):
            checks[stream.name] = _device(plan, manifest, stream, heard)
    return [checks[name] for name in stand.devices]


def _device(plan: Plan, manifest: Manifest, stream: Stream, heard: Heard) -> DeviceCheck:
    name, opened, times, readings = stream.name, heard.opened, heard.times, heard.readings
    rate, real = 1 / opened.interval if opened.interval else None, heard.real_rate
    check = DeviceCheck(name, stream.driver or "", stream.device, opened.description.simulated, rate, real, times.size)
    for notice in heard.notices:
        kept = {"setup": check.notes, "device-fault": check.faults}.get(notice.kind, check.warnings)
        kept.append(f"{name}: {notice.message}")
    if heard.error:
        check.faults.append(f"The device {name} failed. {heard.error}")
    if heard.breaks:
        check.faults.append(f"{name} lost samples: {', '.join(heard.breaks)}.")
    if not times.size and not stream.sparse:
        check.faults.append(f"{name} gave no sample in {plan.seconds:g} s.")
    elif rate and real.value and not heard.breaks:
        off = abs(real.value - rate) - SURE * (real.uncertainty or 0.0)
        if stream.rate and off > CLOCK_OFF * rate:
            check.faults.append(f"{name} says that it runs at {rate:.6g} Hz, but gives {real.value:.4g} Hz.")
        elif real.value < rate and off > TOO_SLOW * rate:
            check.warnings.append(f"{name} gives {real.value:.3g} Hz, not {rate:.4g}. Lower its rate, or raise baud.")
    values, traces = Scaling(manifest, stream).values(readings), dict[str, Trace]()
    for channel in stream.channels:
        curve = uncertainty_curve(manifest, stream, channel.name, traces.__getitem__)
        trace = traces[channel.name] = Trace(times, values[channel.name], channel.unit, curve)
        made = manifest.calibration_of(channel.name)
        # The data sheet that stands in for a missing calibration is none.
        made = None if made and made.method == "data-sheet" and made.date >= manifest.started else made
        own, wired = readings.get(channel.name, np.empty(0)), plan.stand.channels.get(channel.name)
        check.channels.append(_channel(channel, wired, made, trace, own, heard.faults.get(channel.name, OPEN)))
    return check


def _channel(
    channel: Channel,
    wired: StandChannel | None,
    calibration: Calibration | None,
    trace: Trace,
    readings: Floats,
    absence: Notice,
) -> ChannelCheck:
    """A computed channel has no `readings`, and its faults are those of its inputs."""
    name, health, count = channel.name, assess(trace), readings.size
    over, absent = int(overloaded(readings, channel.limits).sum()), int(np.isnan(readings).sum())
    used = None
    if channel.limits and absent < count:
        middle, half = np.mean(channel.limits), np.ptp(channel.limits) / 2
        used = min(float(np.nanmax(np.abs(readings - middle)) / half), 1.0)
    faults, warnings = [], list(channel.warnings)
    if over:
        faults.append(f"{name} is overloaded in {over} of {count} samples. Look for a broken wire, or widen its range.")
    elif used and used > NEARLY_SATURATED:
        warnings.append(f"{name} uses {100 * used:.0f} % of its range already.")
    if absent:
        faults.append(f"{name} {absence.message}, in {absent} of {count} samples.")
    if count and (unscaled := int(np.isnan(trace.values).sum()) - over - absent) > 0:
        faults.append(f"{name} is outside its sensor's range, or lacks its cold junction, in {unscaled} samples.")
    if wired and health.constant and count > 20 and isinstance(wired.sensor, BridgeSensor):
        faults.append(f"{name} never changes. A live bridge shows some noise: check its excitation and wires.")
    for stated, message in _over_limits(wired, health) if wired else ():
        (faults if stated else warnings).append(message)
    return ChannelCheck(name, channel.unit, health, used, over, absent, calibration, faults, warnings)


def _over_limits(wired: StandChannel, health: Health) -> Iterator[tuple[bool, str]]:
    """Each with whether the stand file states its limit."""
    for key, advice in ADVICE.items():
        figure: Quantity = getattr(health, key)
        limit = wired.check.get(key, USUAL_LIMIT * wired.span or np.inf)
        if figure.value is not None and abs(figure.value) - SURE * (figure.uncertainty or 0.0) > limit:
            excess = f"{figure.value:.3g} {figure.unit}, over the limit of {limit:.3g}"
            yield key in wired.check, f"The {key} of {wired.name} is {excess}. {advice}"
