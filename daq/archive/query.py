"""SQL over the catalogue's tables and the runs' samples, on DuckDB."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from daq.archive.catalogue import TABLES, Catalogue, Row
from daq.archive.search import Search
from daq.errors import InputError, StorageError

TYPES = {"TEXT": pa.string(), "DOUBLE": pa.float64(), "BIGINT": pa.int64()}
PRIVATE = ("words", "stamp", "unfinished")
BATCH_ROWS = 2**16
# DuckDB fetches no extension by itself, so a query stays on this PC.
SETTINGS = {"autoinstall_known_extensions": "false", "python_enable_replacements": "false", "memory_limit": "2GB"}


@contextmanager
def query(catalogue: Catalogue, sql: str, search: Search, warnings: list[str]) -> Iterator[Any]:
    """Gives a reader of Arrow batches. The tables hold the runs that `search` finds. Nothing can be changed."""
    runs, _ = catalogue.find(search)
    with tempfile.TemporaryDirectory() as spill, duckdb.connect(config={**SETTINGS, "temp_directory": spill}) as engine:
        try:
            statements = engine.extract_statements(sql)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise InputError('Give one SELECT, as in "SELECT * FROM runs". A query cannot change anything.')
            engine.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
            channels = _add_catalogue(engine, catalogue, runs)["channels"]
            warnings += [run["problem"] for run in runs if run["problem"]]
            try:
                answer = engine.sql(sql)
            except duckdb.CatalogException:
                # Only now, because it opens every run's files.
                _add_samples(engine, catalogue.home, runs, channels, warnings)
                warnings += _mixed_units(sql, channels)
                answer = engine.sql(sql)
            yield answer.to_arrow_reader(BATCH_ROWS)
        except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
            raise StorageError(str(error)) from error
        except (duckdb.Error, pa.ArrowException) as error:
            raise InputError(f"{error}\nThe tables are {', '.join(TABLES)} and samples.") from error


def _add_catalogue(engine: Any, catalogue: Catalogue, runs: list[Row]) -> dict[str, list[Row]]:
    keys, added = {run["path"]: run["key"] for run in runs}, {}
    for name, columns in TABLES.items():
        fields = [(own, TYPES[kind]) for own, kind in map(str.split, columns.split(", ")) if own not in PRIVATE]
        rows = [row | {"run": keys[row["path"]]} for row in catalogue.rows(name) if row["path"] in keys]
        schema = pa.schema([("run", pa.string()), *fields, *[("path", pa.string())] * (name == "runs")])
        engine.register("given", pa.Table.from_pylist(rows, schema))
        typed = "REPLACE (CAST(started AS TIMESTAMP) AS started)" * (name == "runs")
        engine.execute(f"CREATE TABLE {name} AS SELECT * {typed} FROM given")
        engine.unregister("given")
        added[name] = rows
    return added


def _add_samples(engine: Any, home: Path, runs: list[Row], channels: list[Row], warnings: list[str]) -> None:
    """A column for each channel's name, and null where a stream lacks it."""
    unfinished = {run["key"] for run in runs if run["unfinished"]}
    warnings += [f"{key} is unfinished, and its samples are left out." for key in sorted(unfinished)]
    streams = sorted({(own["run"], own["stream"], own["path"]) for own in channels if own["run"] not in unfinished})
    files = []
    for run, stream, path in streams:
        if (file := home.resolve() / path / f"{stream}.parquet").is_file():
            files.append({"run": run, "stream": stream, "file": str(file)})
        else:
            warnings.append(f"{file} is missing. Restore it from a copy of the run.")
    if not files:
        engine.execute("CREATE TABLE samples (run TEXT, stream TEXT, time DOUBLE)")
        return
    engine.register("tenzo_files", pa.Table.from_pylist(files))
    # A name is no pattern, whatever is in it.
    engine.execute("SET VARIABLE files = ?", [[re.sub(r"[*?[]", r"[\g<0>]", own["file"]) for own in files]])
    engine.execute(
        "CREATE VIEW samples AS SELECT f.run, f.stream, s.* EXCLUDE (tenzo_file) FROM read_parquet("
        "getvariable('files'), union_by_name = true, hive_partitioning = false, filename = 'tenzo_file') s "
        "JOIN tenzo_files f ON f.file = s.tenzo_file"
    )


def _mixed_units(sql: str, channels: list[Row]) -> list[str]:
    units: dict[str, set[str]] = {}
    for own in channels:
        units.setdefault(own["name"].casefold(), set()).add(own["unit"] or "no unit")
    return [
        f"The column {name} mixes units: {', '.join(sorted(found))}. The table channels gives each run's."
        for name, found in units.items()
        if len(found) > 1 and (name in sql.casefold() or "*" in sql)
    ]
