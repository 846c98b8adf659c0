"""The channels and the window to export, stream by stream and piece by piece."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from analysis.results import Floats
from daq.errors import InputError, StorageError
from daq.formats.headings import split_heading
from daq.storage.manifest import Stream
from daq.storage.run import Run
from daq.validation import checked_window

# A piece has no more rows than this, and a piece of all streams together no more values.
ROWS, MOST_VALUES = 2**16, 2**20
# Seconds that are read past a window on another clock, for the rounding of its ends.
SLACK = 1.0


@dataclass(frozen=True)
class ExportOptions:
    """With no `channels`, all are taken. `delimiter` and `decimal` are for text."""

    channels: Sequence[str] = ()
    start: float | None = None
    end: float | None = None
    delimiter: str | None = None
    decimal: str | None = None
    overwrite: bool = False


@dataclass(frozen=True)
class Part:
    """One stream's share. Its times are on the first stream's clock. `rate` is None unless its samples are even.

    `taken` is told how many of the channels' values a writer has dealt with, piece by piece.
    """

    run: Run
    stream: Stream
    names: list[str]
    start: float
    end: float
    count: int = 0
    first: float = 0.0
    rate: float | None = None
    taken: Callable[[int], None] | None = None

    @property
    def units(self) -> list[str | None]:
        """Of the time and the channels."""
        return ["s", *(self.stream.columns[name] for name in self.names)]

    @property
    def headings(self) -> list[str]:
        """A name that looks as if it ended in a unit is told to have none."""
        return [
            f"{name} [{unit or '-'}]" if unit or split_heading(name)[0] != name else name
            for name, unit in zip(["time", *self.names], self.units, strict=True)
        ]

    def pieces(self) -> Iterator[list[Floats]]:
        """Times and channels."""
        clock, rows = self.run.alignment(self.stream), rows_a_piece([self])
        slack = SLACK if clock.differs else 0.0
        window = clock.to_own(self.start) - slack, clock.to_own(self.end) + slack
        given = 0
        for piece in self.run.pieces(self.stream, self.names, *window):
            time = clock.to_base(piece["time"])
            begin, stop = int(time.searchsorted(self.start)), int(time.searchsorted(self.end, "right"))
            for row in range(begin, stop, rows):
                part = slice(row, min(row + rows, stop))
                yield [values[part] for values in (time, *(piece[name] for name in self.names))]
                given += part.stop - row
                if self.taken:
                    self.taken((part.stop - row) * len(self.names))
        if given < self.count:
            raise StorageError(
                f"{self.stream.name} lost samples while it was exported. Run tenzo verify on its folder."
            )


def rows_a_piece(parts: Sequence[Part]) -> int:
    return max(min(ROWS, MOST_VALUES // sum(len(part.names) + 1 for part in parts)), 1)


def select(run: Run, options: ExportOptions) -> list[Part]:
    start, end = checked_window(options.start, options.end)
    names = [name for name in dict.fromkeys(options.channels or run.channels) if name != "time"]
    streams = {stream.name: stream for stream in map(run.stream_of, names)}
    parts = [
        _measured(Part(run, own, [name for name in names if name in own.columns], start, end))
        for own in streams.values()
    ]
    if not any(part.count for part in parts):
        raise InputError(f"{run.id} has no samples to export. If you gave --from, --to or --channel, check them.")
    return parts


def _measured(part: Part) -> Part:
    """It ends at its last sample of now, so that a live run gives no more than was counted."""
    count, first, last = 0, math.nan, math.nan
    for time, *_ in Part(part.run, part.stream, [], part.start, part.end).pieces():
        count, first, last = count + time.size, first if count else float(time[0]), float(time[-1])
    rate = part.stream.rate
    # A gap makes it uneven, and so does a clock that is brought to another's.
    even = rate and abs((last - first) * rate - (count - 1)) < 0.01
    return replace(part, end=last if count else part.end, count=count, first=first, rate=rate if even else None)
