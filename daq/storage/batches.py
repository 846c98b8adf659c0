"""A window of a stream in small pieces, for work that passes over a long run."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from daq.storage.columns import Columns, joined
from daq.storage.parquet import read_parquet

ROWS = 2**18


def read_batches(path: Path, names: list[str], start: float, end: float) -> Iterator[Columns]:
    """Just the window, and no row group is ever whole in memory. The first name is `time`."""
    return cut(read_parquet(path, names, start, end, ROWS), start, end)


def cut(parts: Iterable[Columns], start: float, end: float) -> Iterator[Columns]:
    """The rows from `start` to `end` seconds, in pieces of `ROWS` and a last one of what is left."""

    def rows(columns: Columns, first: int, stop: int | None) -> Columns:
        return {name: values[first:stop] for name, values in columns.items()}

    held: Columns = {}
    for part in parts:
        time = part["time"]
        own = rows(part, int(time.searchsorted(start)), int(time.searchsorted(end, "right")))
        held = joined([held, own], own) if held and held["time"].size else own
        while held["time"].size >= ROWS:
            yield rows(held, 0, ROWS)
            held = rows(held, ROWS, None)
        if time.size and time[-1] > end:
            break
    if held and held["time"].size:
        yield held
