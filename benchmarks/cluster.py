"""A real Dask scheduler and its workers, as processes on loopback."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@dataclass
class Workers:
    """Each is named by its place in `processes`. `status` is the scheduler's own account of them."""

    processes: list[subprocess.Popen[bytes]]
    status: Path

    def busy(self) -> list[int]:
        return [int(line) for line in self.status.read_text(encoding="ascii").split()] if self.status.exists() else []

    def kill_a_busy_one(self) -> None:
        self.processes[self.busy()[-1]].kill()


# Loaded into the scheduler, to note which worker each task is given to.
PLUGIN = """
from distributed import SchedulerPlugin

class Notes(SchedulerPlugin):
    def transition(self, key, start, finish, *_, **__):
        if finish == "processing":
            with open({status!r}, "a") as file:
                print(self.scheduler.tasks[key].processing_on.name, file=file)

def dask_setup(scheduler):
    Notes.scheduler = scheduler
    scheduler.add_plugin(Notes())
"""


@contextmanager
def cluster(count: int) -> Iterator[tuple[str, Workers]]:
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
        file, status, plugin = folder / "scheduler.json", folder / "given", folder / "notes.py"
        plugin.write_text(PLUGIN.format(status=str(status)), encoding="utf-8")

        def start(*arguments: Any) -> subprocess.Popen[bytes]:
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK, "--scheduler-file", str(file)]
            process = held.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            held.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", 0, "--preload", plugin)
        workers = [start("worker", "--nthreads", 1, "--no-nanny", "--name", n) for n in range(count)]
        while not (file.exists() and file.read_text(encoding="utf-8").endswith("}")):
            if scheduler.poll() is not None:
                raise SystemExit("The scheduler did not start.")
            time.sleep(0.1)
        yield json.loads(file.read_text(encoding="utf-8"))["address"], Workers(workers, status)
