"""A result as the promised JSON document."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from analysis.results import Result, Table
from daq.storage.durable import partial, rename
from daq.storage.home import new_id

MOST_INLINE_ROWS = 100_000
KEYS = ("value", "unit", "uncertainty", "theory", "theory_uncertainty", "error_percent")


def row_count(table: Table) -> int:
    return len(next(iter(table.values()), ()))


def table_rows(table: Table, most: int | None = None) -> list[dict[str, Any]]:
    columns = [
        list(column[:most].tolist() if isinstance(column, np.ndarray) else column[:most]) for column in table.values()
    ]
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def result_document(result: Result, tables_folder: Path) -> dict[str, Any]:
    """Strict JSON. A table of more than 100,000 rows goes to a Parquet file in `tables_folder`."""
    warnings = list(result.warnings)

    def strict(value: Any, name: str) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            warnings.append(f"{name} could not be computed, and is null.")
            return None
        return value

    results = {
        name: {key: strict(getattr(number, key), f"The {key} of {name}") for key in KEYS}
        for name, number in result.results.items()
    }
    tables, files = {}, {}
    for name, table in result.tables.items():
        if row_count(table) > MOST_INLINE_ROWS:
            files[name] = str(_write(table, tables_folder / f"{new_id(name)}.parquet").resolve())
        else:
            tables[name] = [
                {key: strict(cell, f"Some {key} in {name}") for key, cell in row.items()} for row in table_rows(table)
            ]
    return {
        "results": results,
        "tables": tables,
        "files": files,
        "warnings": list(dict.fromkeys(warnings)),
        "notes": list(result.notes),
    }


def _write(table: Table, path: Path) -> Path:
    import pyarrow as pa
    import pyarrow.parquet as pq

    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(dict(table)), str(partial(path)), use_dictionary=False)
    rename(partial(path), path)
    return path
