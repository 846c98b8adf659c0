"""A stand's check as a JSON document."""

from collections.abc import Sequence
from typing import Any

from analysis.results import Quantity
from daq.acquisition.check import ChannelCheck, DeviceCheck
from daq.storage.sealed import now

FIGURES = ("level", "noise", "hum", "drift")


def check_document(stand: str, devices: Sequence[DeviceCheck]) -> dict[str, Any]:
    parts: list[DeviceCheck | ChannelCheck] = []
    for device in devices:
        parts += [device, *device.channels]
    faults = [fault for part in parts for fault in part.faults]
    return {
        "stand": stand,
        "ok": not faults,
        "simulated": any(device.simulated for device in devices),
        "devices": [
            {key: getattr(device, key) for key in ("name", "driver", "identity", "simulated", "rate", "samples")}
            | {"real_rate": _number(device.real_rate), "status": _status(device)}
            | {"channels": [_channel(channel) for channel in device.channels]}
            for device in devices
        ],
        "faults": faults,
        "warnings": [warning for part in parts for warning in part.warnings],
        "notes": [note for device in devices for note in device.notes],
    }


def _number(figure: Quantity) -> dict[str, Any]:
    return {"value": figure.value, "unit": figure.unit, "uncertainty": figure.uncertainty}


def _status(part: DeviceCheck | ChannelCheck) -> str:
    return "fault" if part.faults else "warning" if part.warnings else "ok"


def _channel(channel: ChannelCheck) -> dict[str, Any]:
    made = channel.calibration
    return {
        **{key: getattr(channel, key) for key in ("name", "unit", "range_used", "overloaded", "open")},
        **{key: _number(getattr(channel.health, key)) for key in FIGURES},
        "hum_frequency": channel.health.hum_frequency,
        "calibration": made and {"id": made.id, "method": made.method, "age_days": (now() - made.date).days},
        "status": _status(channel),
    }
