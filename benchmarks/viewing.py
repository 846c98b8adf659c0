"""The service's traces and live view under load: `.venv/bin/python benchmarks/viewing.py [MILLIONS [SECONDS]]`.

It starts `tenzo serve` on loopback, beside a run of 100 million samples, and records for a minute.
"""

import json
import socket
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import httpx
import numpy as np
import pyarrow.parquet as pq
from websockets.sync.client import connect

import daq
from benchmarks.long_runs import RATE, SPIKE, write_run

WINDOWS, POINTS, VIEWERS = 300, 2000, 10
STAND = 'name = "eight"\n[devices.signals]\ndriver = "generator"\nrate = "10 kHz"\nchannels = 8\n'
STAND += 'signals = [{ shape = "sine", noise = "20 mV" }]'
FATIGUE = {"method": "fatigue", "save": False, "tables": False}
PART = {"area": "10 mm^2", "endurance_limit": "80 MPa", "slope": 6}


def traces(client: httpx.Client, folder: Path, spike: float, length: float) -> None:
    def traced(start: float, end: float) -> tuple[float, float]:
        began = time.perf_counter()
        found = client.get("/runs/long/trace", params={"from": start, "to": end, "points": POINTS}).json()
        return time.perf_counter() - began, max(found["max"])

    print(f"Opening the run: {traced(0, length)[0]:.1f} s")
    random, times, kept = np.random.default_rng(1), [], 0
    for n, span in enumerate(np.geomspace(10 / RATE, length, WINDOWS)):
        # Every other window holds the spike, some at their very edge; the rest lie anywhere.
        start = spike - span * random.choice([0, random.random()]) if n % 2 else random.uniform(0, length - span)
        took, top = traced(start, start + span)
        times.append(took)
        kept += (top == SPIKE) == (start <= spike <= start + span)
    began = time.perf_counter()
    force = pq.read_table(folder / "bridge.parquet", columns=["force"])["force"].to_numpy().reshape(POINTS, -1)
    assert force.max(axis=1).max() == SPIKE > force.min(axis=1).max()
    plain = time.perf_counter() - began
    print(f"{WINDOWS} windows of any length: median {1e3 * np.median(times):.0f} ms, slowest {1e3 * max(times):.0f} ms")
    print(f"The spike is shown, or rightly absent, in {kept} of {WINDOWS}")
    print(f"The whole run: {plain / times[-1]:.0f} times as fast as reading it with pyarrow ({plain:.1f} s)")


def watch(address: str, paced: bool, started: float, done: threading.Event) -> list[float]:
    """How old the newest sample on screen is at its oldest: just before the next frame comes."""
    ages, shown = [], None
    with connect(f"{address}/live?paced={paced}", proxy=None, max_size=None) as live:
        while not done.is_set() and (frame := json.loads(live.recv()))["state"]["phase"] == "recording":
            if shown is not None:
                ages.append(time.time() - started - shown)
            shown = frame["state"]["live"]["time"]
            live.send("")
    return ages


def stall(address: str, port: int, done: threading.Event) -> None:
    """It never reads, so its connection fills up."""
    with socket.create_connection(("127.0.0.1", port)) as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        lines = ["GET /api/live HTTP/1.1", f"Host: {address}", "Connection: Upgrade", "Upgrade: websocket"]
        lines += ["Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==", "", ""]
        stalled.sendall("\r\n".join(lines).encode())
        assert stalled.recv(12) == b"HTTP/1.1 101"
        done.wait()


def live_view(client: httpx.Client, port: int, seconds: float) -> None:
    info = client.post("/recording", json={"stand": "eight", "duration": seconds}).json()
    started, done, address = datetime.fromisoformat(info["started"]).timestamp(), threading.Event(), f"127.0.0.1:{port}"
    with ThreadPoolExecutor(VIEWERS) as viewers:
        stalled = viewers.submit(stall, address, port, done)
        watching = [
            viewers.submit(watch, f"ws://{address}/api", bool(n % 2), started, done) for n in range(VIEWERS - 1)
        ]
        try:
            while time.time() < started + seconds:
                client.post("/runs/long/analyses", json=FATIGUE | {"settings": PART}).raise_for_status()
        finally:
            done.set()
        ages = 1e3 * np.concatenate([own.result() for own in watching])
        stalled.result()
    (stream,) = client.delete("/recording").json()["streams"]
    steps = np.diff(daq.open_run(info["path"]).read("ch1")["time"]) * 10_000
    print(
        f"Recorded {stream['samples']} of {seconds * 10_000:.0f} samples a channel, "
        f"{len(stream['gaps'])} gaps, longest step {steps.max():.3f}"
    )
    print(
        f"Lag in {ages.size} frames: median {np.median(ages):.0f} ms, "
        f"99 % {np.percentile(ages, 99):.0f} ms, worst {ages.max():.0f} ms"
    )


def main(millions: float = 100, seconds: float = 60) -> None:
    samples = int(millions * 1e6)
    with tempfile.TemporaryDirectory() as home:
        write_run(Path(home, "long"), samples, spike := samples // 3)
        Path(home, "eight.toml").write_text(STAND, encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "daq",
            "serve",
            "--port",
            "0",
            "--recordings",
            home,
            "--stand",
            f"{home}/eight.toml",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
            try:
                assert service.stdout
                address = service.stdout.readline().split()[-1]
                with httpx.Client(base_url=f"{address}/api", timeout=600, trust_env=False) as client:
                    traces(client, Path(home, "long"), spike / RATE, samples / RATE)
                    live_view(client, int(address.rpartition(":")[2]), seconds)
            finally:
                service.terminate()


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
