"""A table of results as a file, written whole or not at all. Text never becomes a spreadsheet's formula."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.storage.durable import discard, partial, rename, sync_file
from daq.storage.manifest import MANIFEST

DELIMITERS = {".csv": ",", ".tsv": "\t"}


def check_sheet_path(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (*DELIMITERS, ".parquet"):
        raise InputError("--out must end in one of: .csv, .tsv, .parquet.")
    if path.exists() and (path.parent / MANIFEST).exists():
        raise InputError(f"{path} lies in a run's folder, and is left as it is. Choose another --out.")
    if path.is_dir() or (path.exists() and not overwrite):
        raise InputError(f"{path} exists already. Choose another --out, or give --overwrite.")


def write_sheet(path: Path, schema: Any, batches: Iterable[Any]) -> int:
    """Of Arrow batches. Gives the count of rows."""
    import pyarrow.parquet as pq

    count, draft = 0, partial(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        if delimiter := DELIMITERS.get(path.suffix.lower()):
            # Excel takes text for UTF-8 only by its mark. It may part a line at any delimiter, so text is quoted.
            with draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
                writer = csv.writer(file, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
                writer.writerow(_as_text(schema.names))
                for batch in batches:
                    writer.writerows(zip(*(_as_text(own.to_pylist()) for own in batch.columns), strict=True))
                    count += batch.num_rows
        else:
            with draft.open("wb") as opened, pq.ParquetWriter(opened, schema, compression="zstd") as stored:
                for batch in batches:
                    stored.write_batch(batch)
                    count += batch.num_rows
        sync_file(draft)
        rename(draft, path)
    finally:
        discard(draft)
    return count


def _as_text(cells: Sequence[Any]) -> list[Any]:
    from daq.formats.grid import FORMULA_STARTS

    return [f"'{own}" if isinstance(own, str) and own.lstrip().startswith(FORMULA_STARTS) else own for own in cells]
