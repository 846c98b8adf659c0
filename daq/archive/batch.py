"""One analysis of every run in a folder, as one table."""

import hashlib
import json
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from daq.archive.catalogue import Catalogue, Row
from daq.archive.executors import Outcomes, on_cluster, on_cores
from daq.archive.search import Search
from daq.archive.sheets import check_sheet_path, write_sheet
from daq.errors import InputError
from daq.storage.additions import Asked
from daq.storage.durable import checksum, write_atomically
from daq.storage.manifest import MANIFEST

# These need no check, which would load all of the analysis before any worker starts.
USUAL_METHODS = ("summary", "peaks", "spectrum", "decay", "loop", "rainflow", "fatigue")
ABOUT = ("path", "started", "stand", "scenario", "operator", "specimen", "data")
TEXTS = ("run", *ABOUT, "error", "warnings", "method", "channel")
PARTS = {"value": "", "uncertainty": "_uncertainty", "unit": "_unit", "theory": "_theory"}


@dataclass(frozen=True)
class Batch:
    """`workers` is for this PC, which has one for each core by default. With `save`, each run keeps its results."""

    folder: Path
    asked: Asked
    out: Path
    search: Search
    scheduler: str | None = None
    workers: int | None = None
    save: bool = False
    overwrite: bool = False


def run_batch(batch: Batch, progress: Callable[[int, int], None], tell: Callable[[str], None]) -> dict[str, Any]:
    """A run that this very question was answered for before, and that is unchanged, is not analysed again."""
    if not batch.folder.is_dir():
        raise InputError(f"There is no folder {batch.folder}.")
    if batch.asked.method and batch.asked.method not in USUAL_METHODS:
        from daq.analyses.analyse import require_method

        require_method(batch.asked.method)
    log = _Log(batch.out)
    check_sheet_path(batch.out, batch.overwrite or log.wrote(batch.out))
    with closing(Catalogue(batch.folder)) as catalogue:
        runs = sorted(catalogue.find(batch.search)[0], key=lambda run: (run["started"] or "", run["path"]))
    if not runs:
        raise InputError(f"No run was found in {batch.folder}. Give the folder that holds the runs.")
    question = _question(batch)
    folders = {_stamp(question, batch.folder, run): batch.folder.resolve() / run["path"] for run in runs}
    answers = {} if batch.overwrite else {key: own for key, own in log.answers.items() if key in folders}
    resumed = len(answers)
    log.restart(answers)
    progress(resumed, len(runs))
    tasks = {
        key: (str(folder), batch.asked.model_dump(), batch.save)
        for key, folder in folders.items()
        if key not in answers
    }
    with closing(_outcomes(batch, tasks, tell)) as outcomes:
        for key, answer in outcomes:
            answers[key] = answer
            if "error" not in answer:
                log.add({"key": key, "answer": answer})
            progress(len(answers), len(runs))
    rows = [
        {"run": run["key"]} | {name: run[name] for name in ABOUT} | answers[key]
        for run, key in zip(runs, folders, strict=True)
    ]
    _write(batch.out, rows)
    log.add({"wrote": checksum(batch.out)})
    failed = [{"run": row["run"], "path": row["path"], "error": row["error"]} for row in rows if "error" in row]
    warned = sum(bool(row.get("warnings")) for row in rows)
    return {
        "path": str(batch.out.resolve()),
        "runs": len(rows),
        "resumed": resumed,
        "failed": failed,
        "warnings": [f"{warned} run(s) have warnings, which stand in the table."] * bool(warned),
    }


def analyse_run(folder: str, asked: dict[str, Any], save: bool) -> Row:
    """A worker's part. It takes and gives plain data, so that it can run on another machine."""
    from dataclasses import replace

    from daq.analyses import analyse, open_source, saving
    from daq.analyses.document import result_document
    from daq.failures import explained

    try:
        done = analyse(open_source(folder), saving.as_request(Asked(**asked)))
        if save:
            saving.save(done)
    except Exception as error:
        return {"error": str(explained(error))}
    document = result_document(replace(done.result, tables={}), Path())
    row = {"warnings": " ".join(document["warnings"]) or None, "method": done.method, "channel": done.channel}
    for name, number in document["results"].items():
        row |= {
            name + ending: number[part] for part, ending in PARTS.items() if part == "value" or number[part] is not None
        }
    return row


def _outcomes(batch: Batch, tasks: dict[str, tuple[Any, ...]], tell: Callable[[str], None]) -> Outcomes:
    if tasks and batch.scheduler:
        yield from on_cluster(analyse_run, tasks, batch.scheduler, tell)
    elif tasks:
        yield from on_cores(analyse_run, tasks, batch.workers)


def _question(batch: Batch) -> str:
    stand = Path(batch.asked.stand or "")
    return f"{version('tenzo')} {batch.asked.id} {batch.save} {stand.is_file() and checksum(stand)}"


def _stamp(question: str, home: Path, run: Row) -> str:
    """An unfinished run may have grown, so it is never taken as answered."""
    state = secrets.token_hex() if run["unfinished"] else ""
    with suppress(OSError):
        state += checksum(home / run["path"] / MANIFEST)
    return hashlib.sha256(f"{question} {run['path']} {state}".encode()).hexdigest()


def _write(path: Path, rows: Sequence[Row]) -> None:
    import pyarrow as pa

    names = dict.fromkeys([*TEXTS, *(name for row in rows for name in row)])
    schema = pa.schema((own, pa.string() if own in TEXTS or own.endswith("_unit") else pa.float64()) for own in names)
    write_sheet(path, schema, pa.Table.from_pylist(rows, schema).to_batches())


class _Log:
    """Beside the table: each answer as it comes, and the checksums of the tables that were made of them."""

    def __init__(self, out: Path) -> None:
        self._path = out.with_name(f"{out.name}.progress")
        entries = list(self._entries())
        self.answers: dict[str, Row] = {own["key"]: own["answer"] for own in entries if "key" in own}
        self._written = [own for own in entries if "wrote" in own][-1:]

    def wrote(self, out: Path) -> bool:
        return out.is_file() and {"wrote": checksum(out)} in self._written

    def restart(self, answers: dict[str, Row]) -> None:
        entries = [*self._written, *({"key": key, "answer": own} for key, own in answers.items())]
        self._path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self._path, b"".join(map(_line, entries)))

    def add(self, entry: Row) -> None:
        with self._path.open("ab") as file:
            file.write(_line(entry))

    def _entries(self) -> Iterator[Row]:
        """A line that was torn or damaged is passed over."""
        for line in self._path.read_bytes().splitlines(keepends=True) if self._path.is_file() else ():
            with suppress(ValueError):
                if _line(entry := json.loads(line.partition(b" ")[2])) == line:
                    yield entry


def _line(entry: Row) -> bytes:
    text = json.dumps(entry).encode()
    return b"%s %s\n" % (hashlib.sha256(text).hexdigest()[:8].encode(), text)
