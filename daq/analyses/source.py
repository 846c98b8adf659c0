"""A run or an outside file, as traces."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from analysis.results import UNIFORM
from analysis.signal.trace import Trace
from daq.errors import InputError, quoted, suggest
from daq.formats import ReadOptions, read_recordings
from daq.formats.headings import split_heading
from daq.formats.timebase import NoTimeError
from daq.storage.durable import checksum
from daq.storage.manifest import MANIFEST
from daq.storage.run import Run, open_run
from daq.storage.scaling import uncertainty_curve

# Events that say nothing against the data, or that are among the run's warnings already.
NO_WARNING = ("stop", "recalibration", "recovery", "failure", "warning", "setup", "trigger", "mark", "alarm-cleared")


@dataclass(frozen=True)
class Source:
    """`read` takes a channel and a window in seconds. `options` are those that a file was read with.

    `read_aligned` gives a run's times on its first stream's clock. A table with no times has its rows
    numbered in their place, and `untimed` is then the refusal for whatever needs time. `read_pieces` reads a run's
    channel in bounded memory.
    """

    name: str
    path: Path
    units: Mapping[str, str | None]
    read: Callable[[str, float, float], Trace]
    checksums: Mapping[str, str]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    run: Run | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    read_aligned: Callable[[str, float, float], Trace] | None = None
    untimed: str | None = None
    read_pieces: Callable[[str, float, float], Iterator[Trace]] | None = None

    @property
    def simulated(self) -> bool:
        return self.run is not None and self.run.manifest.simulated

    def channel(self, name: str) -> str:
        """The channel that a user means: exactly, with its unit attached, or in another case."""
        for wanted in (name, split_heading(name)[0]):
            if wanted in self.units:
                return wanted
            if len(found := [own for own in self.units if own.casefold() == wanted.casefold()]) == 1:
                return found[0]
        raise InputError(f"{self.name} has no channel {quoted(name)}. {suggest(name, self.units)}")


def open_source(source: str | Path, options: ReadOptions | None = None, home: Path | None = None) -> Source:
    path, options = Path(source), options or ReadOptions()
    if path.is_file() and path.name != MANIFEST:
        return _from_file(path, options)
    if path.suffix and not path.exists():
        try:
            run = open_run(source, home)
        except InputError as error:
            raise InputError(f"There is no file or run {source}.") from error
    else:
        run = open_run(source, home)
    if options != ReadOptions(units=options.units):
        raise InputError(
            "--rate, --time, --encoding, --delimiter, --decimal and --read are for files; a run has its own times."
        )
    return _from_run(run, options)


def _from_file(path: Path, options: ReadOptions) -> Source:
    try:
        found, untimed = read_recordings(path, options), None
    except NoTimeError as error:
        found, untimed = [error.by_rows], str(error)
    table = found[0].table
    traces = {column.name: (own.time, column) for own in found for column in own.table.columns}

    def read(channel: str, start: float, end: float) -> Trace:
        time, column = traces[channel if channel in traces else table.column(channel).name]
        return Trace(time, column.values, column.unit).between(start, end)

    units = {name: column.unit for name, (_, column) in traces.items()}
    checksums = {path.name: checksum(path)}
    return Source(
        path.name,
        path,
        units,
        read,
        checksums,
        tuple(table.warnings),
        tuple(table.assumptions),
        None,
        options,
        None,
        untimed,
    )


def _from_run(run: Run, options: ReadOptions) -> Source:
    manifest = run.manifest
    units = {name: unit for stream in manifest.streams for name, unit in stream.columns.items() if name != "time"}
    for name, unit in options.units.items():
        if units.get(name, "known") is not None:
            raise InputError(f"--unit {name}: in a run it is for a channel that has no unit.")
        units[name] = unit

    def read(channel: str, start: float, end: float, aligned: bool = False) -> Trace:
        @cache
        def trace(name: str) -> Trace:
            stream = run.stream_of(name)
            columns = (run.aligned_columns if aligned else run.columns)(stream, [name], start, end)
            curve = uncertainty_curve(manifest, stream, name, trace)
            return Trace(columns["time"], columns[name], units[name], curve, stream.clock_tolerance / UNIFORM)

        try:
            return trace(channel)
        finally:
            trace.cache_clear()

    def model(channel: str, start: float, end: float) -> Trace:
        """With no samples. Only a formula has any read, to weigh its inputs."""
        stream = run.stream_of(channel)
        curve = uncertainty_curve(manifest, stream, channel, lambda name: read(name, start, end))
        return Trace(np.empty(0), np.empty(0), units[channel], curve, stream.clock_tolerance / UNIFORM)

    def read_pieces(channel: str, start: float, end: float) -> Iterator[Trace]:
        """A formula's uncertainty is that of the first piece."""
        stream, first = run.stream_of(channel), None
        for piece in run.pieces(stream, [channel], start, end):
            time = piece["time"]
            first = first or model(channel, float(time[0]), float(time[-1]))
            yield replace(first, time=time, values=piece[channel])

    logged = [event for event in manifest.events if event.kind not in NO_WARNING]
    warnings = run.warnings + [f"At {event.time:.6g} s: {event.message}" for event in logged[:5]]
    if len(logged) > 5:
        warnings.append(f"tenzo info lists {len(logged) - 5} more event(s).")
    notes = (
        ["The data are simulated."] if manifest.simulated else manifest.origin.assumptions if manifest.origin else []
    )
    return Source(
        run.id,
        run.path,
        units,
        read,
        manifest.checksums,
        tuple(warnings),
        tuple(notes),
        run,
        options,
        partial(read, aligned=True),
        read_pieces=read_pieces,
    )
