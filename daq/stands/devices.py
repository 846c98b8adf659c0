"""A stand's devices, built by their drivers and opened."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from analysis.results import Floats
from daq.errors import InputError, quoted, suggest
from daq.stands.stand import Stand
from daq.stands.tables import READING_UNIT
from daq.validation import validate, within
from drivers import Block, Description, Device, DeviceError, Input, Setup, SetupError, driver_names, find_driver


@dataclass(frozen=True)
class OpenDevice:
    name: str
    device: Device
    description: Description

    def row(self, channel: str) -> int:
        return [own.name for own in self.description.channels].index(channel)

    def times(self, block: Block, offset: float = 0.0) -> Floats:
        """The time of each sample, where `offset` is what `start` returned. A malformed block is refused."""
        description = self.description
        if block.values.ndim != 2 or len(block.values) != len(description.channels):
            raise DeviceError(
                f"It gave a block shaped {block.values.shape} for {len(description.channels)} channel(s)."
            )
        count = block.values.shape[1]
        if description.rate:
            return offset + (block.first + np.arange(count)) / description.rate
        if block.times is None or block.times.shape != (count,) or not np.isfinite(block.times).all():
            raise DeviceError("It has no clock, and gave a block with no time for each sample.")
        return np.asarray(block.times, dtype=np.float64)


def build_device(stand: Stand, name: str, seed: int = 0, fast: bool = False) -> Device:
    """Check the device's table against its driver. No hardware is touched."""
    table = stand.devices[name]
    if table.driver not in driver_names():
        fix = suggest(table.driver, driver_names())
        raise InputError(f"{stand.source}: devices.{name}.driver: {quoted(table.driver)} is not known. {fix}")
    driver = find_driver(table.driver)
    options = validate(driver.options, table.model_extra or {}, within(stand.source, "devices", name))
    inputs = {}
    for channel, content in table.inputs.items():
        place = within(stand.source, "devices", name, "inputs", channel)
        sensor = stand.channels[channel].sensor
        inputs[channel] = Input(validate(driver.input_options, content, place), sensor.model_dump() if sensor else {})
    parameters = stand.parameters.model_dump() if stand.parameters else {}
    # Two devices with one seed would have the same noise.
    own_seed = seed + (list(stand.devices).index(name) << 64)
    try:
        return driver.create(Setup(options, inputs, parameters, own_seed, fast))
    except SetupError as error:
        raise InputError(f"{stand.source}: devices.{name}: {error}.") from error


@contextmanager
def open_device(stand: Stand, name: str, seed: int = 0, fast: bool = False) -> Iterator[OpenDevice]:
    device = build_device(stand, name, seed, fast)
    try:
        try:
            description = device.open()
        except DeviceError as error:
            raise DeviceError(f"The device {name} cannot be opened. {error}") from error
        _check_wiring(stand, name, description)
        yield OpenDevice(name, device, description)
    finally:
        device.close()


def _check_wiring(stand: Stand, name: str, description: Description) -> None:
    units = {channel.name: channel.unit for channel in description.channels}
    for wired in stand.devices[name].inputs:
        channel = stand.channels[wired]
        if wired not in units:
            fix = suggest(wired, units)
            raise InputError(f"{stand.source}: devices.{name}.inputs.{wired}: the device has no such input. {fix}")
        if units[wired] != (needed := READING_UNIT if channel.sensor else channel.unit):
            raise InputError(
                f"{stand.source}: channels.{wired}: it needs readings in {needed}, but {name} gives "
                f"{units[wired]}. Correct its unit or its sensor."
            )
