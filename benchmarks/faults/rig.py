"""The stand that the campaign records: a calibrated card and a slow logger, both with known signals."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from analysis.signal.curve import Curve
from benchmarks.card import Card
from daq.acquisition.plan import Plan, first_manifest
from daq.acquisition.recorder import record_devices
from daq.stands import Stand, built_in_stands, read_document, stand_from_document
from daq.stands.devices import OpenDevice
from daq.storage.calibration import Calibration
from daq.storage.sealed import now

# Each stream's rate, and the columns that hold its readings.
STREAMS = {"bridge": (2000.0, ["rope_force_raw", "spare"]), "logger": (40.0, ["oil"])}
# Each calibration's reading at no load, and for a newton.
LINES = {"first": (0.25, 2.0**-12), "second": (-0.5, 2.0**-10)}
# Under folders that do not exist yet, as on a new PC.
RUN = Path("lab", "recordings", "run")


@cache
def stand() -> Stand:
    document = dict(read_document(built_in_stands()["hoist"]))
    document["devices"] = document["devices"] | {"logger": {"driver": "generator", "rate": 40, "channels": 1}}
    return stand_from_document(document, "the campaign's stand", None)


def calibration(name: str) -> Calibration:
    return Calibration(
        id=name,
        date=now(),
        method="loads",
        stand="hoist",
        channel="rope_force",
        setup="",
        unit="N",
        reading_unit="mV/V",
        curve=Curve(LINES[name]),
    )


def record(root: Path, seconds: float, real_time: bool, started: Callable[[float], object] = lambda _: None) -> None:
    plan = Plan(stand(), root / RUN, root, seconds, fast=not real_time, calibrations=[calibration("first")])
    devices = []
    for name, (rate, columns) in STREAMS.items():
        card = Card([own.removesuffix("_raw") for own in columns], "mV/V", rate, real_time, started)
        devices.append(OpenDevice(name, card, card.open()))
    if failure := record_devices(plan, devices, first_manifest(plan, devices)).failure:
        raise failure
