"""A window of a stream in small pieces, for work that passes over a long run."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from daq.errors import StorageError
from daq.storage.columns import Columns, from_arrow, joined

ROWS = 2**18


def read_batches(path: Path, names: list[str], start: float, end: float) -> Iterator[Columns]:
    """As `read_parquet`, but no row group is ever whole in memory, and the first name is `time`.

    One thread decodes, because the allocator keeps what each thread has freed. That takes a quarter of the memory.
    """
    try:
        with (
            path.open("rb") as opened,
            pq.ParquetFile(opened, page_checksum_verification=True, pre_buffer=False, buffer_size=2**20) as file,
        ):
            if absent := set(names) - set(file.schema_arrow.names):
                raise StorageError(f"{path} is damaged: it has no column {absent.pop()}.")
            for n in range(file.num_row_groups):
                times = file.metadata.row_group(n).column(0).statistics
                if times is None or not times.has_min_max or (times.max >= start and times.min <= end):
                    batches = file.iter_batches(ROWS, [n], names, use_threads=False)
                    yield from cut((from_arrow(batch.select(names)) for batch in batches), start, end)
    except FileNotFoundError as error:
        raise StorageError(f"{path} is missing. Restore it from a copy of the run.") from error
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise StorageError(f"{path} cannot be read: {error}. Run tenzo verify on its folder.") from error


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
    if held and held["time"].size:
        yield held
