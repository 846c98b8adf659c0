"""A recording in a terminal: its progress, and stopping it cleanly."""

import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from daq.cli.console import safe, say, terminal

if TYPE_CHECKING:
    from daq.acquisition.recorder import Progress

# SIGHUP is a closed terminal, and SIGBREAK is Ctrl-Break on Windows.
STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
REDRAW_SECONDS, LOG_SECONDS = 0.2, 2.0
SHOWN_CHANNELS = 3


@contextlib.contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """The signals only ask for a stop, so a second Ctrl-C cannot break off the saving."""
    stop = threading.Event()
    numbers = [getattr(signal, name) for name in STOP_SIGNALS if hasattr(signal, name)]
    # Under nohup a closed terminal is meant to change nothing.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def live_progress() -> Iterator[Callable[["Progress"], None]]:
    """The terminal is written from a thread of its own: a paused one must not hold up the recorder."""
    display = _Display()
    display.start()
    try:
        yield display.watch
    finally:
        display.done.set()
        display.join(timeout=2)


class _Display(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="progress", daemon=True)
        self.done = threading.Event()
        self._progress: Progress | None = None
        self._events = 0

    def watch(self, progress: "Progress") -> None:
        self._progress = progress

    def run(self) -> None:
        with contextlib.suppress(OSError, SystemExit):
            while self._progress is None:
                if self.done.wait(0.02):
                    return
            self._follow(self._progress)

    def _follow(self, progress: "Progress") -> None:
        say(f"Recording to {progress.writer.folder}. Ctrl-C stops and saves.")
        for channel in (channel for stream in progress.streams for channel in stream.stream.channels):
            if made := channel.calibration and progress.writer.manifest.calibration_of(channel.name):
                say(f"{channel.name} uses the calibration by {made.method} of {made.date:%Y-%m-%d %H:%M} UTC.")
            for warning in channel.warnings:
                say(f"Warning: {warning}", "yellow")
        width = terminal(stderr=True).width - 1 if sys.stderr.isatty() else 0
        wipe, logged = f"\r{' ' * width}\r" if width else "", time.monotonic()
        while not self.done.wait(REDRAW_SECONDS):
            sys.stderr.write(wipe)
            for event in progress.writer.manifest.events[self._events :]:
                say(f"{event.time:g} s, {event.kind}: {event.message}", "yellow")
                self._events += 1
            if width:
                sys.stderr.write(_status(progress)[:width])
                sys.stderr.flush()
            elif time.monotonic() - logged > LOG_SECONDS:
                logged = time.monotonic()
                say(_status(progress))
        sys.stderr.write(wipe)


def _status(progress: "Progress") -> str:
    reached = max(stream.time or 0.0 for stream in progress.streams)
    end = f" of {progress.duration:g}" if math.isfinite(progress.duration) else ""
    readings = [
        f"{channel.name} " + ("no reading" if math.isnan(value) else f"{value:.5g} {channel.unit}")
        for stream in progress.streams
        for channel in stream.stream.channels[:SHOWN_CHANNELS]
        if (value := stream.latest.get(channel.name)) is not None
    ]
    samples = sum(stream.samples for stream in progress.streams)
    return safe("   ".join([f"{reached:.1f}{end} s", f"{samples} samples", *readings]))
