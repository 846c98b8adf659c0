"""Tasks on this PC's cores, or on a Dask cluster. A task that kills its worker fails alone."""

import logging
import os
import queue
import threading
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from typing import Any

from daq.errors import InputError
from daq.failures import Failure, Fault
from daq.processes import Link, Worker

Answer = dict[str, Any]
Task = Callable[..., Answer]
# By each task's key, as they finish. One that failed has only an "error".
Outcomes = Generator[tuple[str, Answer], None, None]
CONNECT_SECONDS = 10


def on_cores(task: Task, tasks: Mapping[str, tuple[Any, ...]], count: int | None) -> Outcomes:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    waiting, done, stop = list(tasks.items())[::-1], queue.Queue[tuple[str, Answer]](), threading.Event()
    workers = [Worker() for _ in range(min(count or cores, len(tasks)))]

    def work(n: int) -> None:
        with suppress(IndexError):
            while not stop.is_set():
                key, arguments = waiting.pop()
                done.put((key, attempt(n, arguments, again=True)))

    def attempt(n: int, arguments: tuple[Any, ...], again: bool) -> Answer:
        try:
            return workers[n].call(_apply, task, arguments)
        except (Failure, Fault, InputError) as error:
            if not stop.is_set():
                workers[n].close()
                workers[n] = Worker()
            return attempt(n, arguments, False) if again and not stop.is_set() else {"error": str(error)}

    threads = [threading.Thread(target=work, args=(n,), daemon=True) for n in range(len(workers))]
    try:
        for thread in threads:
            thread.start()
        for _ in tasks:
            yield _next(done, threads)
    finally:
        stop.set()
        for n, thread in enumerate(threads):
            workers[n].kill()
            thread.join()
            workers[n].close()


def _apply(_: Link, task: Task, arguments: tuple[Any, ...]) -> Answer:
    return task(*arguments)


def _next(done: queue.Queue[tuple[str, Answer]], threads: list[threading.Thread]) -> tuple[str, Answer]:
    """Windows does not deliver Ctrl-C during a wait with no end."""
    while any(thread.is_alive() for thread in threads) or not done.empty():
        with suppress(queue.Empty):
            return done.get(timeout=0.2)
    raise Failure("No worker could be started.")


def on_cluster(task: Task, tasks: Mapping[str, tuple[Any, ...]], address: str, tell: Callable[[str], None]) -> Outcomes:
    """The scheduler gives a dead worker's tasks to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise InputError('--scheduler needs Dask. Install it in the checkout: pip install ".[cluster]"') from error

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise Failure(f"No Dask scheduler answers at {address}.") from error
    except (ValueError, RuntimeError) as error:
        raise InputError(f"--scheduler takes an address such as tcp://127.0.0.1:8786. {error}") from error
    with client:
        if not client.nthreads():
            tell("The scheduler has no worker yet. Waiting for one.")
        keys = dict(zip(client.map(task, *zip(*tasks.values(), strict=True), pure=False), tasks, strict=True))
        for future in as_completed(list(keys), loop=client.loop):
            try:
                answer = future.result()
            except KilledWorker:
                answer = {"error": "The process that did the work died. It may have run out of memory."}
            except Exception as error:
                raise Failure(f"The cluster failed: {error!r}. The same command goes on from here.") from error
            yield keys[future], answer
