"""A table that grows: in memory while it is small, and in a Parquet file once it is not."""

from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np

from analysis.results import Table
from daq.storage.columns import to_arrow
from daq.storage.durable import discard, partial, rename
from daq.storage.home import new_id

MOST_INLINE_ROWS = 100_000


def row_count(table: Table) -> int:
    return len(next(iter(table.values()), ()))


class GrowingTable:
    """With no `folder`, a table that outgrows the memory's share is only counted. `path` is its file, if it has one."""

    def __init__(self, name: str, folder: Path | None) -> None:
        self._name, self._folder = name, folder
        self._writer: Any = None
        self._waiting: list[Table] = []
        self.path: Path | None = None
        self.rows = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, failure: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._writer and self.path:
            try:
                self._writer.close()
                if failure is None:
                    rename(partial(self.path), self.path)
            finally:
                discard(partial(self.path))

    def add(self, rows: Table) -> None:
        self.rows += row_count(rows)
        self._waiting.append(rows)
        if self.rows > MOST_INLINE_ROWS:
            for own in self._waiting if self._folder else ():
                self._write(own)
            self._waiting = []

    @property
    def inline(self) -> Table | None:
        if not self._waiting:
            return None
        return {name: np.concatenate([own[name] for own in self._waiting]) for name in self._waiting[0]}

    def _write(self, rows: Table) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        floats = {name: own for name, own in rows.items() if isinstance(own, np.ndarray) and own.dtype == np.float64}
        arrays = {name: to_arrow(floats[name]) if name in floats else pa.array(own) for name, own in rows.items()}
        table = pa.Table.from_arrays(list(arrays.values()), list(arrays))
        if self._writer is None and self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)
            self.path = (self._folder / f"{new_id(self._name)}.parquet").resolve()
            self._writer = pq.ParquetWriter(str(partial(self.path)), table.schema, use_dictionary=False)
        self._writer.write_table(table)
