"""A driver from outside the project, written as the docs say, which stands in for real hardware."""

import threading
import time
from pathlib import Path

import numpy as np

from daq.stands import built_in_stands
from drivers import Block, Channel, Description, Driver, Notice, Options


class BenchOptions(Options):
    rate: float | None = 200.0
    behaviour: str = "good"


class Bench:
    """Reads `Bench.reading` on every input. Stand files find it as the driver "bench"."""

    reading = 0.05
    release = threading.Event()

    def __init__(self, setup):
        self.options, self.inputs = setup.options, setup.inputs
        self.random = np.random.default_rng(0)

    def open(self):
        channels = tuple(Channel(name, "mV/V" if wired.sensor else "degC") for name, wired in self.inputs.items())
        return Description("Bench amplifier 7", channels, self.options.rate)

    def start(self, origin):
        self.origin, self.count = origin, 0
        return 0.0

    def read(self):
        size, behaviour = 10 if self.options.rate else 1, self.options.behaviour
        if self.count >= 20 and behaviour == "hangs":
            self.release.wait(30)
        if self.count >= 20 and behaviour == "crashes":
            raise KeyError("a fault in the driver")
        first = 0 if behaviour == "repeats" else self.count
        self.count += size
        values = Bench.reading + self.random.normal(0, 1e-4, (len(self.inputs), size))
        if self.options.rate:
            return Block(first, values, notices=(Notice("range", "The range was set."),) * (not first))
        time.sleep(0.02)
        return Block(first, values, times=np.array([time.monotonic() - self.origin]))

    def stop(self):
        pass

    def close(self):
        pass


DRIVER = Driver(BenchOptions, Options, Bench)


def install(monkeypatch):
    folder = Path("site/bench-1.0.dist-info")
    folder.mkdir(parents=True)
    (folder / "METADATA").write_text("Name: bench\nVersion: 1.0\n", encoding="utf-8")
    (folder / "entry_points.txt").write_text(f"[tenzo.drivers]\nbench = {__name__}:DRIVER\n", encoding="utf-8")
    monkeypatch.syspath_prepend(folder.parent.resolve())
    monkeypatch.setattr(Bench, "reading", Bench.reading)
    monkeypatch.setattr(Bench, "release", threading.Event())


def hoist_file(devices=None, extra=""):
    """The built-in hoist with its device table replaced, or with more tables after it."""
    text = built_in_stands()["hoist"].read_text(encoding="utf-8")
    text = text[: text.index("[devices.")] + devices if devices else text
    Path("stand.toml").write_text(text + extra, encoding="utf-8")
    return "stand.toml"


REAL = '[devices.bridge]\ndriver = "bench"\ninputs.rope_force = {}\n'
