"""What is asked of a source, what comes back, and the reading of a channel for it."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analysis.results import Result
from analysis.signal.conditioning import Conditioning
from analysis.signal.trace import Trace
from daq.analyses.reading import extent, is_longer
from daq.analyses.source import Source
from daq.errors import InputError
from daq.stands import Stand
from daq.validation import checked_window

HELD_BYTES, LEAST_HELD = 450, 10_000_000


def _most_held() -> int:
    """The samples of a channel that an analysis may hold whole: what the machine has room for, at `HELD_BYTES` each."""
    if (given := os.environ.get("TENZO_MOST_HELD", "")).isdecimal():
        return int(given)
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else 0
    return max(memory // HELD_BYTES // 10**6 * 10**6, LEAST_HELD)


MOST_HELD = _most_held()


@dataclass(frozen=True)
class Request:
    """`settings` are the pairs of `--set`. `start` and `end` are seconds from the source's start.

    A table that is too long for memory goes to a file in the folder `tables`. With none, only its summary is kept.
    `progress` is called with the share that is done, which rises from 0 to 1.
    """

    method: str | None = None
    stand: str | None = None
    scenario: str | None = None
    channel: str | None = None
    start: float | None = None
    end: float | None = None
    settings: Mapping[str, str] = field(default_factory=dict)
    tables: Path | None = None
    progress: Callable[[float], None] | None = None

    @property
    def window(self) -> tuple[float, float]:
        return checked_window(self.start, self.end)


@dataclass(frozen=True)
class Analysis:
    """A result with all that it came from. `stand` is set when an experiment ran.

    `others` are the further channels that it used. Where there are more `samples` than `trace` has, that is only the
    outline of the record. `written` are the part's data and the settings, as the user gave them.
    """

    source: Source
    request: Request
    method: str
    channel: str
    trace: Trace
    settings: Conditioning
    result: Result
    stand: Stand | None = None
    others: Mapping[str, Trace] = field(default_factory=dict)
    samples: int = 0
    written: Mapping[str, Any] = field(default_factory=dict)


def require_held(source: Source, channel: str, request: Request) -> None:
    if is_longer(source, channel, request.window, MOST_HELD):
        raise InputError(
            f"This analysis holds {channel} in memory, and takes up to {MOST_HELD} samples of it. "
            "Choose a part with --from and --to."
        )


def read_channel(source: Source, channel: str, request: Request, aligned: bool, needed: bool = True) -> Trace:
    require_held(source, channel, request)
    trace = ((aligned and source.read_aligned) or source.read)(channel, *request.window)
    if needed and not trace.time.size and (whole := extent(source, channel)):
        raise InputError(f"{channel} has no samples in that window. It runs from {whole[0]:g} to {whole[-1]:g} s.")
    return trace


def first_channel(source: Source, warnings: list[str], other_than: str | None = None) -> str:
    channels = [own for own in (source.run.channels if source.run else source.units) if own != other_than]
    if len(channels) > 1:
        warnings.append(f"This is {channels[0]}, the first of {len(channels)} channels. Choose another with --channel.")
    return channels[0] if channels else other_than or ""
