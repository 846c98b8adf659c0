"""Devices in, blocks of raw samples out. Knows nothing of files or theory."""

from drivers.device import Block, Channel, Description, Device, DeviceError, LoadFixture, Notice, ShuntSwitch
from drivers.registry import driver_names, find_driver
from drivers.setup import Driver, Input, Options, Setup, SetupError

__all__ = [
    "Block",
    "Channel",
    "Description",
    "Device",
    "DeviceError",
    "Driver",
    "Input",
    "LoadFixture",
    "Notice",
    "Options",
    "Setup",
    "SetupError",
    "ShuntSwitch",
    "driver_names",
    "find_driver",
]
