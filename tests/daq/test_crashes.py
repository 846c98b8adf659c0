"""The real command in a process of its own, stopped in every way."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import daq
from tests.signals import said

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")
RUN = Path("run")
FLAT_OUT = ("--fast", "--duration", "40", "--set", "rate=20000")


@contextmanager
def recording(*arguments, prelude=""):
    script = f"{prelude}\nfrom daq.cli import main; main()"
    command = [sys.executable, "-c", script, "record", "generator", "--out", RUN, "--json", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(name, process):
    deadline = time.monotonic() + 60
    while not (RUN / name).exists():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.001)


def checked_length(rate):
    """The seconds in the run, every one of whose samples is the generator's sine."""
    frame = pd.read_parquet(RUN / "signals.parquet")
    assert np.array_equal(frame["time"], np.arange(len(frame)) / rate)
    assert np.allclose(frame["ch1"], np.sin(20 * np.pi * frame["time"]), rtol=0, atol=1e-9)
    return len(frame) / rate


@pytest.mark.parametrize("delay", [0.0, 0.37, 1.13])
def test_a_kill_loses_half_a_second_at_most(tenzo, delay):
    with recording("--duration", "inf") as process:
        wait_for("run.json", process)
        begun = time.monotonic()
        time.sleep(delay)
        process.kill()
        lived = time.monotonic() - begun
    assert tenzo.json("recover", RUN)["status"] == "recovered"
    assert tenzo("verify", RUN).code == 0
    assert checked_length(1000) >= lived - 0.5


def test_a_kill_during_conversion_loses_nothing(tenzo):
    with recording(*FLAT_OUT) as process:
        wait_for("signals.parquet.partial", process)
    assert tenzo.json("recover", RUN)["status"] == "recovered"
    assert tenzo("verify", RUN).code == 0
    assert checked_length(20_000) == 40


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_run_cleanly(name):
    with recording("--duration", "inf") as process:
        wait_for("signals.arrows", process)
        while not len(daq.open_run(RUN).read()):
            time.sleep(0.02)
        assert daq.open_run(RUN).status == "recording"
        process.send_signal(getattr(signal, name))
        out, _ = process.communicate(timeout=60)
    info = json.loads(out)
    assert (process.returncode, info["status"], info["events"][-1]["kind"]) == (0, "complete", "stop")
    assert checked_length(1000) > 0


def test_a_write_that_the_system_refuses_ends_the_run_and_keeps_it(tenzo):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))"
    with recording(*FLAT_OUT, prelude=limit) as process:
        out, err = process.communicate(timeout=60)
    assert (process.returncode, json.loads(out)["status"]) == (1, "failed")
    assert "disk refused a write" in err
    assert "Traceback" not in err
    assert said(tenzo.json("recover", RUN)["warnings"], "disk refused")
    assert checked_length(20_000) == 1


def test_help_loads_no_heavy_library():
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from daq.cli import main; main()"
    words = subprocess.run([sys.executable, "-c", script, "--help"], capture_output=True, text=True, check=True).stdout
    assert "record" in words
    assert {"numpy", "pandas", "scipy", "pint", "pyarrow"}.isdisjoint(words.split())


def test_a_console_that_is_not_utf8_gets_no_traceback():
    Path("a.csv").write_text("Время [с],Сила [кН]\n0,1\n1,2.5\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [sys.executable, "-m", "daq", "import", "a.csv"], env=environment, capture_output=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, b"")
