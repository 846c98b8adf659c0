"""`runs`, `tag`, `query` and `batch`."""

import contextlib
import json
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from daq.cli import options as o
from daq.cli.analyse import End, Method, Stand, Start
from daq.cli.console import say, show, show_json, show_remarks, show_table
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.archive.catalogue import Catalogue

MOST_SHOWN, MOST_IN_JSON = 200, 100_000
Words = Annotated[str, Option("--search", metavar="TEXT", help="Only runs with these words.", show_default=False)]
Tags = Annotated[list[str] | None, Option("--tag", metavar="TAG", help="Only runs with this tag; repeatable.")]
Since = Annotated[str | None, Option(metavar="DATE", help="Only runs from this day or time on, in UTC.")]
Until = Annotated[str | None, Option(metavar="DATE", help="Only runs up to this day or time.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace a file of that name.")]


def _counter(what: str) -> Callable[[int, int], None]:
    """Quiet for work that takes under a second."""
    last, redraws, drawn = time.monotonic(), sys.stderr.isatty(), False

    def progress(done: int, total: int) -> None:
        nonlocal last, drawn
        if time.monotonic() - last > (0.1 if redraws and drawn else 1.0) or (drawn and done == total):
            last, drawn = time.monotonic(), True
            print(
                f"{what}: {done} of {total}",
                end="\r" if redraws and done < total else "\n",
                file=sys.stderr,
                flush=True,
            )

    return progress


@contextlib.contextmanager
def _catalogue(recordings: Path | None) -> Iterator["Catalogue"]:
    from daq.archive.catalogue import Catalogue
    from daq.storage.home import recordings_home

    with contextlib.closing(Catalogue(recordings_home(recordings), _counter("Reading the runs"))) as opened:
        yield opened


def runs(
    recordings: o.Home = None,
    as_json: o.Json = False,
    words: Words = "",
    stand: Annotated[str | None, Option(metavar="NAME", help="Only this stand's runs.")] = None,
    operator: Annotated[str | None, Option(metavar="NAME", help="Only this operator's runs.")] = None,
    tags: Tags = None,
    since: Since = None,
    until: Until = None,
    results: Annotated[
        list[str] | None,
        Option("--result", metavar="TEST", help='Of a saved analysis, as "peak_force > 8 kN"; repeatable.'),
    ] = None,
    limit: Annotated[int | None, Option(metavar="N", min=0, help="Only the newest so many.")] = None,
    rebuild: Annotated[bool, Option("--rebuild", help="Read every run's folder anew.")] = False,
) -> None:
    """List or find runs, newest first."""
    from daq.archive.search import Search

    search = Search(words, stand, None, operator, None, since, until, tags or (), results or ())
    with _catalogue(recordings) as catalogue:
        if rebuild:
            catalogue.rebuild()
        found, total = catalogue.find(search, -1 if limit is None else limit)
    warnings = [own["problem"] for own in found if own["problem"]]
    total -= len(warnings)
    found = [own for own in found if not own["problem"]]
    warnings += [
        f"{own['id']} was interrupted. Run tenzo recover on it." for own in found if own["status"] == "interrupted"
    ]
    if as_json:
        from daq.storage.run import Run

        infos = [
            Run(catalogue.home / own["path"]).info(scan=False) | {key: own[key] for key in ("tags", "remarks")}
            for own in found
        ]
        show_json({"runs": infos, "total": total, "warnings": warnings})
        return
    rows = [
        [
            own["id"],
            own["status"],
            "" if own["seconds"] is None else f"{own['seconds']:.4g}",
            own["data"],
            own["operator"],
            own["specimen"],
            ", ".join(own["tags"]),
        ]
        for own in found
    ]
    if rows:
        show_table(["id", "status", "seconds", "data", "operator", "specimen", "tags"], rows, (2,))
    elif search == Search() and limit is None:
        show(f"There are no runs in {catalogue.home}. Try: tenzo record hoist")
    if search != Search() or total > len(rows):
        show(f"{total} run(s) found.")
    show_remarks(warnings)


def tag(
    run: o.RunName,
    tags: Annotated[list[str] | None, Argument(metavar="[TAG]...", help="To add.")] = None,
    remove: Annotated[list[str] | None, Option(metavar="TAG", help="To take off; repeatable.")] = None,
    remarks: Annotated[str | None, Option(metavar="TEXT", help="Replaces the run's remarks.")] = None,
    recordings: o.Home = None,
    as_json: o.Json = False,
) -> None:
    """Show or change a run's tags and remarks."""
    from daq.storage.additions import load_labels, save_labels
    from daq.storage.run import open_run

    folder, warnings = open_run(run, recordings).path, list[str]()
    labels, gone = load_labels(folder, warnings), {own.casefold() for own in remove or ()}
    if tags or remove or remarks is not None:
        labels = save_labels(
            folder, [own for own in [*labels.tags, *(tags or ())] if own.casefold() not in gone], remarks
        )
    if as_json:
        show_json({"tags": labels.tags, "remarks": labels.remarks, "warnings": warnings})
    else:
        show(f"tags: {', '.join(labels.tags)}\nremarks: {labels.remarks}")
        show_remarks(warnings)


def query(
    sql: Annotated[str, Argument(metavar="SQL", help="A SELECT over runs, tags, channels, results and samples.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Write all rows to a .csv, .tsv or .parquet file.")] = None,
    overwrite: Overwrite = False,
    words: Words = "",
    tags: Tags = None,
    since: Since = None,
    until: Until = None,
    recordings: o.Home = None,
    as_json: o.Json = False,
) -> None:
    """Ask the whole archive a question in SQL."""
    from daq.archive import query as asking
    from daq.archive.search import Search
    from daq.archive.sheets import check_sheet_path, write_sheet

    search, warnings = Search(words, since=since, until=until, tags=tags or ()), list[str]()
    if out:
        check_sheet_path(out, overwrite)
    most, rows = MOST_IN_JSON if as_json else MOST_SHOWN, list[tuple[Any, ...]]()
    with _catalogue(recordings) as catalogue, asking.query(catalogue, sql, search, warnings) as reader:
        count = write_sheet(out, reader.schema, reader) if out else 0
        for found in () if out else reader:
            rows += zip(*(own.to_pylist() for own in found[: most + 1].columns), strict=True)
            if len(rows) > most:
                warnings.append(f"These are the first {most} rows. --out FILE writes all.")
                break
        names = reader.schema.names
    if as_json:
        keys = [name if name not in names[:n] else f"{name}_{n + 1}" for n, name in enumerate(names)]
        text = json.dumps([dict(zip(keys, row, strict=True)) for row in rows[:most]], default=_in_json)
        strict = json.loads(text, parse_constant=lambda _: warnings.append("A number that is not finite is null."))
        about = {"path": str(out.resolve()), "count": count} if out else {"rows": strict}
        show_json({"columns": keys, **about, "warnings": list(dict.fromkeys(warnings))})
        return
    if out:
        show(f"Wrote {out}: {count} rows")
    else:
        cells = [
            ["" if own is None else f"{own:.10g}" if isinstance(own, float) else str(own) for own in row]
            for row in rows[:most]
        ]
        show_table(names, cells, [n for n in range(len(names)) if any(isinstance(row[n], int | float) for row in rows)])
    show_remarks(warnings)


def _in_json(value: Any) -> float | str:
    from decimal import Decimal

    return float(value) if isinstance(value, Decimal) else str(value)


def batch(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder that holds the runs.")],
    out: Annotated[Path, Option(metavar="FILE", help="The table: .csv, .tsv or .parquet.")],
    method: Method = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Of a Dask cluster that sees the same folder.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", min=1, max=256, help="On this PC; else one for each core.")
    ] = None,
    stand: Stand = None,
    scenario: o.Scenario = None,
    channel: o.Channel = None,
    start: Start = None,
    end: End = None,
    sets: o.Sets = None,
    words: Words = "",
    tags: Tags = None,
    since: Since = None,
    until: Until = None,
    save: Annotated[bool, Option("--save", help="Also keep the results with each run, for searches.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a file of that name, and start anew.")] = False,
    as_json: o.Json = False,
) -> None:
    """Analyse every run in a folder into one table.

    The same command again goes on where it stopped, and takes up new and changed runs."""
    from daq.archive.batch import Batch, run_batch
    from daq.archive.search import Search
    from daq.storage.additions import Asked

    if scheduler and workers:
        raise InputError("Give --scheduler or --workers, not both.")
    asked = Asked(
        method=method,
        stand=str(Path(stand).resolve()) if stand and Path(stand).is_file() else stand,
        scenario=scenario,
        channel=channel,
        start=o.number(start, "s", "--from"),
        end=o.number(end, "s", "--to"),
        settings=o.pairs(sets),
    )
    search = Search(words, since=since, until=until, tags=tags or ())
    made = run_batch(Batch(folder, asked, out, search, scheduler, workers, save, overwrite), _counter("Analysed"), say)
    if as_json:
        show_json(made)
    else:
        for own in made["failed"]:
            show(f"Failed: {own['path']}: {own['error']}", "red")
        show_remarks(made["warnings"])
        show(f"Wrote {out}: {made['runs']} runs, {len(made['failed'])} failed, {made['resumed']} done before")
    if len(made["failed"]) == made["runs"]:
        raise InputError(f"No run could be analysed. {made['failed'][0]['error']}")
