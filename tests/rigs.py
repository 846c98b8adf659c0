"""A stand with one instrument of every kind, and running it on the stand-ins."""

import copy
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from daq.stands import stand_from_document
from daq.stands.emulating import emulate, write_stand

ROOT = Path(__file__).resolve().parents[1]
# The emulator replaces both addresses.
SERIAL = {"port": "loop://", "timeout": 0.3}
VISA = {"resource": "TCPIP::127.0.0.1::1::SOCKET", "timeout": 0.3, "rate": 10}
FORCE = {"unit": "N"}
CELL = FORCE | {"sensor": {"kind": "load-cell", "capacity": 500, "sensitivity": "2 mV/V"}}
HEAT = {"unit": "degC", "sensor": {"kind": "thermocouple", "type": "K"}}

# By device: its table, and the channel table and input table of each input.
INSTRUMENTS = {
    "ni": (
        {"driver": "ni-daqmx", "rate": 2000, "timeout": 0.3},
        {"cell": (CELL, {"channel": "Mod1/ai0"}), "heat": (HEAT, {"channel": "Mod2/ai0"})},
    ),
    "scanner": (
        {"driver": "keysight-daq", **VISA},
        {"cell": (CELL, {"channel": 101, "excitation_channel": 103}), "heat": (HEAT, {"channel": 102})},
    ),
    "meter": ({"driver": "scpi-meter", **VISA}, {"force": (FORCE, {"scale": 50})}),
    "mark10": ({"driver": "mark-10", **SERIAL}, {"force": (FORCE, {"capacity": 500})}),
    "mark10_stream": (
        {"driver": "mark-10", "stream": True, "rate": 25, **SERIAL},
        {"force": (FORCE, {"capacity": 500})},
    ),
    "sauter": ({"driver": "sauter-fh", **SERIAL}, {"force": (FORCE, {"capacity": 500})}),
    "imada": ({"driver": "imada", **SERIAL}, {"force": (FORCE, {})}),
    "sics": ({"driver": "mt-sics", **SERIAL}, {"force": (FORCE, {})}),
    "sics_stream": ({"driver": "mt-sics", "stream": True, **SERIAL}, {"force": (FORCE, {})}),
    "and": ({"driver": "a-and-d", **SERIAL}, {"force": (FORCE, {})}),
    "and_stream": ({"driver": "a-and-d", "stream": True, **SERIAL}, {"force": (FORCE, {})}),
    "board": (
        {"driver": "serial-lines", "counter": 1, **SERIAL},
        {"force": (FORCE, {"field": 2}), "other": (FORCE, {"field": 3, "scale": 0.001})},
    ),
    "plain_board": ({"driver": "serial-lines", **SERIAL}, {"force": (FORCE, {"field": 1})}),
    "owen": (
        {"driver": "modbus-rtu", "address": 16, "preset": "owen-mv110-8a", "rate": 10, **SERIAL},
        {"heat": ({"unit": "degC"}, {"input": 3})},
    ),
    "modbus": (
        {"driver": "modbus-rtu", "address": 1, "rate": 10, **SERIAL},
        {"force": (FORCE, {"value_register": 10, "type": "int32", "scale": 0.001, "status_register": 12})},
    ),
}


# These tests keep real time, so a host that stalls for a second fails them. A true fault fails again.
in_real_time = pytest.mark.flaky(reruns=1)


@contextmanager
def longest_stall(live):
    """Gives a list whose one item is the most by which a short sleep was overslept, once `live` was set."""
    longest, over = [0.0], threading.Event()

    def watch():
        before = time.monotonic()
        while not over.wait(0.05):
            if live.is_set():
                longest[0] = max(longest[0], time.monotonic() - before - 0.05)
            before = time.monotonic()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield longest
    finally:
        over.set()
        watcher.join()


def bench(*names, **tables):
    """The stand file's content. A channel is named after its device, as in ni_cell."""
    document = {"name": "bench", "channels": {}, "devices": {}}
    for name in names or INSTRUMENTS:
        table, inputs = INSTRUMENTS[name]
        document["channels"] |= {f"{name}_{own}": channel for own, (channel, _) in inputs.items()}
        document["devices"][name] = table | {"inputs": {f"{name}_{own}": keys for own, (_, keys) in inputs.items()}}
    return copy.deepcopy(document) | tables


def saved(document, path="stand.toml"):
    Path(path).write_text(tomli_w.dumps(document), encoding="utf-8")
    return str(path)


def felt(time, place=0):
    """What an emulated force or temperature does where the stand has no physics, as the manual says."""
    return (100 + 10 * place) * (1 + np.interp(np.asarray(time) % 20, [0, 10, 20], [0, 1, 0]))


@contextmanager
def emulated(document, *faults, pty=False):
    """The stand-ins in this process. Gives the stand file."""
    with emulate(stand_from_document(document, "bench"), faults=faults, pty=pty) as content:
        write_stand(content, Path("emulated.toml"))
        yield "emulated.toml"


@contextmanager
def emulator(stand, out, *arguments):
    """`tenzo emulate` in a process of its own, as a user runs it."""
    command = [sys.executable, "-m", "daq", "emulate", str(stand), "--out", str(out), *arguments]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL) as process:
        try:
            while not out.exists():
                assert process.poll() is None
                time.sleep(0.05)
            yield out
        finally:
            process.terminate()
    assert process.returncode == 0
