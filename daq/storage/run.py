"""Reading a run: finished, interrupted or still being recorded.

Arrow loads with the first samples, so that `tenzo info` is quick.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.signal.drift import Alignment, Drift, measure_drift
from daq.errors import InputError, quoted, suggest
from daq.storage.durable import checksum
from daq.storage.home import find_run
from daq.storage.lock import is_live
from daq.storage.manifest import Manifest, Stream, load_manifest

if TYPE_CHECKING:
    import pandas as pd

    from daq.storage.columns import Columns

# A recalibrated file has this ending from when the manifest names it until it is moved into place.
NEXT = ".next"
EDITED = "run.json does not match its checksum: it was edited or damaged."


def current_file(folder: Path, manifest: Manifest, stream: Stream) -> Path:
    """The Parquet file that the manifest means."""
    successor = folder / (stream.file + NEXT)
    if successor.exists() and checksum(successor) == manifest.checksums[stream.file]:
        return successor
    return folder / stream.file


class Run:
    """A run's folder. Each `read` and `info` sees the run as it is at that moment."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._refresh()

    def _refresh(self) -> None:
        self.manifest, self._intact = load_manifest(self.path)
        self._live = self.manifest.status == "recording" and is_live(self.path)
        if self.manifest.status == "recording" and not self._live:
            # The recorder may have finished between the two looks.
            self.manifest, self._intact = load_manifest(self.path)

    @property
    def id(self) -> str:
        return self.manifest.id

    @property
    def status(self) -> str:
        return "interrupted" if self.manifest.status == "recording" and not self._live else self.manifest.status

    @property
    def made_by(self) -> str | None:
        """If it was not recorded: "replayed" or "imported". An imported file's name has no folder in it."""
        origin = self.manifest.origin
        return None if origin is None else "replayed" if "/" in origin.file else "imported"

    @property
    def channels(self) -> list[str]:
        return [channel.name for stream in self.manifest.streams for channel in stream.channels]

    @property
    def warnings(self) -> list[str]:
        """What anyone who uses this run should know."""
        by_status = {
            "interrupted": "The run was interrupted. It can be read as it is; tenzo recover finishes it.",
            "recording": "The run is still being recorded.",
        }
        found = [by_status.get(self.status), None if self._intact else EDITED]
        return [*filter(None, found), *self.manifest.all_warnings]

    def read(
        self,
        channels: str | Sequence[str] | None = None,
        start: float | None = None,
        end: float | None = None,
        *,
        aligned: bool = True,
    ) -> "pd.DataFrame":
        """`time` and the channels, from `start` to `end` (seconds, both included).

        Raw readings come by name, as in "rope_force_raw". Channels of different streams are joined on
        time, with NaN where a stream has no sample. `attrs["units"]` holds the units.

        Times are `aligned` to the first stream's clock, or else are each stream's own, as in its file.
        """
        import pandas as pd

        names = self.channels if channels is None else [channels] if isinstance(channels, str) else list(channels)
        names = [name for name in dict.fromkeys(names) if name != "time"]
        streams = {stream.name: stream for stream in map(self.stream_of, names)} or {"": self.manifest.streams[0]}
        read = self.aligned_columns if aligned else self.columns
        frames = [
            pd.DataFrame(read(stream, [name for name in names if name in stream.columns], start, end))
            for stream in streams.values()
        ]
        frame = reduce(lambda left, right: left.merge(right, on="time", how="outer"), frames)[["time", *names]]
        frame.attrs["units"] = {"time": "s"} | {name: self.stream_of(name).columns[name] for name in names}
        return frame

    def stream_of(self, column: str) -> Stream:
        for stream in self.manifest.streams:
            if column in stream.columns:
                return stream
        raise InputError(f"The run has no channel {quoted(column)}. {suggest(column, self.channels)}")

    def columns(
        self, stream: Stream, names: list[str], start: float | None = None, end: float | None = None
    ) -> "Columns":
        """Time and the named columns of one stream, as arrays."""
        from daq.storage.columns import joined

        low, high, wanted = (-np.inf if start is None else start, np.inf if end is None else end, ["time", *names])
        if not low <= high:
            raise InputError(f"The window from {low:g} to {high:g} s ends before it starts.")
        parts = []
        for group in self.groups(stream, wanted, low, high):
            inside = (group["time"] >= low) & (group["time"] <= high)
            parts.append({name: group[name][inside] for name in wanted})
        return joined(parts, wanted)

    def aligned_columns(
        self, stream: Stream, names: list[str], start: float | None = None, end: float | None = None
    ) -> "Columns":
        """As `columns`, with the window and the times on the first stream's clock."""
        clock = self.alignment(stream)
        columns = self.columns(stream, names, *(t if t is None else clock.to_own(t) for t in (start, end)))
        return columns | {"time": clock.to_base(columns["time"])}

    def alignment(self, stream: Stream) -> Alignment:
        """Of this stream's clock to the first stream's."""
        first = self.manifest.streams[0]
        if stream.name == first.name:
            return Alignment(Drift(), Drift())
        return Alignment(measure_drift(stream.arrivals), measure_drift(first.arrivals))

    def groups(
        self, stream: Stream, names: list[str], start: float = -np.inf, end: float = np.inf
    ) -> Iterator["Columns"]:
        """The stream in pieces of bounded size, covering at least the window and the columns."""
        from daq.storage.parquet import read_parquet

        return self._from_either(stream, iter, lambda path: read_parquet(path, names, start, end))

    def pieces(
        self, stream: Stream, names: list[str], start: float = -np.inf, end: float = np.inf
    ) -> Iterator["Columns"]:
        """Time and the named columns in just the window. It takes less memory than `groups`, and no piece is empty."""
        from daq.storage.batches import cut, read_batches

        wanted = ["time", *names]

        def from_journal(groups: Iterator["Columns"]) -> Iterator["Columns"]:
            for group in takewhile(lambda own: own["time"][0] <= end, groups):
                yield from cut([{name: group[name] for name in wanted}], start, end)

        return self._from_either(stream, from_journal, lambda path: read_batches(path, wanted, start, end))

    def _from_either(
        self,
        stream: Stream,
        from_journal: Callable[[Iterator["Columns"]], Iterator["Columns"]],
        from_parquet: Callable[[Path], Iterator["Columns"]],
    ) -> Iterator["Columns"]:
        from daq.storage.columns import regrouped
        from daq.storage.journal import JournalReader

        if self.manifest.in_journal(stream):
            try:
                yield from from_journal(regrouped(JournalReader(self.path / stream.journal, stream)))
                return
            except FileNotFoundError:
                # Either it has just become a Parquet file, or the recorder has yet to make it.
                self._refresh()
        if not self.manifest.in_journal(stream):
            yield from from_parquet(current_file(self.path, self.manifest, stream))

    def info(self, *, scan: bool = True) -> dict[str, Any]:
        """The `info` document. Without `scan`, an unfinished run's samples are not counted."""
        self._refresh()
        manifest, warnings = self.manifest, self.warnings
        status, streams = self.status, []
        for stream in manifest.streams:
            journalled = manifest.in_journal(stream)
            if journalled and scan:
                from daq.storage.columns import tally

                for _ in tally(stream, self.groups(stream, list(stream.columns))):
                    pass
            if not journalled and not current_file(self.path, manifest, stream).exists():
                warnings.append(f"{stream.file} is missing.")
            if scan or not journalled:
                warnings += _sensor_warnings(stream, status == "recording")
            streams.append(
                {
                    "name": stream.name,
                    "file": stream.journal if journalled else stream.file,
                    **stream.model_dump(include={"rate", "samples", "start", "end", "gaps", "device"}),
                    "clock_error": measure_drift(stream.arrivals).clock_error,
                    "channels": [
                        channel.model_dump(include={"name", "unit", "min", "max", "missing", "calibration"})
                        for channel in stream.channels
                    ],
                }
            )
        described = {"stand", "scenario", "simulated", "started", "seed", "operator", "notes", "origin", "events"}
        return {
            "id": manifest.id,
            "path": str(self.path.resolve()),
            "status": status,
            **manifest.model_dump(mode="json", include=described | {"specimen"}),
            "streams": streams,
            "warnings": warnings,
        }


def _sensor_warnings(stream: Stream, live: bool) -> list[str]:
    if not stream.samples:
        return [] if live else [f"{stream.name} has no samples."]
    warnings = []
    if stream.gaps:
        lost = sum(gap.end - gap.start for gap in stream.gaps)
        warnings.append(f"{stream.name} has {len(stream.gaps)} gap(s), {lost:.4g} s in all.")
    for channel in stream.channels:
        if channel.missing and (not stream.sparse or channel.missing == stream.samples):
            warnings.append(f"{channel.name} lacks {channel.missing} of {stream.samples} values.")
        if channel.calibration and channel.min is not None and channel.min == channel.max and stream.samples > 20:
            warnings.append(f"{channel.name} never changes. A live sensor shows some noise: check it.")
    return warnings


def open_run(path: str | Path, recordings: str | Path | None = None) -> Run:
    """Open a run by its folder, or by its id in `recordings`."""
    return Run(find_run(path, Path(recordings) if recordings else None))
