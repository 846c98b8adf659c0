"""Journals into Parquet files: the last step of recording, and all of recovery."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from daq.storage.columns import Columns, regrouped, tally
from daq.storage.durable import checksum, discard, rename
from daq.storage.journal import JournalReader
from daq.storage.manifest import Manifest, Stream
from daq.storage.parquet import read_parquet, write_parquet

DAMAGED = ".damaged"
# A crash tears the last batch. More unread bytes than this, or than a few batches, may still hold data.
TORN_BYTES, TORN_BATCHES = 65536, 2


def convert_journals(folder: Path, manifest: Manifest, status: str) -> None:
    """A journal is deleted only after its Parquet file is verified and the manifest says so.

    A crash at any point leaves the journals in charge, and the work can be done again. If this
    raises, `manifest` is unchanged.
    """
    done = manifest.model_copy(deep=True, update={"status": status})
    journalled = [stream for stream in done.streams if done.in_journal(stream)]
    for stream in journalled:
        only_copy = (folder / stream.file).exists() and not (folder / stream.journal).exists()
        (_adopt if only_copy else _convert)(folder, done, stream)
    done.events.sort(key=lambda event: event.time)
    done.save(folder)
    for stream in journalled:
        # The run is finished by now, whatever becomes of its journals.
        with contextlib.suppress(OSError):
            retire_journal(folder, done, stream)


def retire_journal(folder: Path, manifest: Manifest, stream: Stream) -> None:
    """Delete a converted journal, unless the manifest promises to keep it. So a crash cannot undo that."""
    if any(_kept(stream) in warning for warning in manifest.warnings):
        rename(folder / stream.journal, folder / (stream.journal + DAMAGED))
    else:
        discard(folder / stream.journal)


def _kept(stream: Stream) -> str:
    return f"The journal is kept as {stream.journal}{DAMAGED}."


def _adopt(folder: Path, manifest: Manifest, stream: Stream) -> None:
    """A Parquet file that the manifest has lost track of. One that cannot be read is an error, and is left alone."""
    for _ in tally(stream, read_parquet(folder / stream.file, list(stream.columns))):
        pass
    manifest.checksums[stream.file] = checksum(folder / stream.file)
    message = f"{stream.file} had neither a checksum nor a journal, and is taken as it was found."
    manifest.log(stream.end or 0.0, "recovery", message, always=True)
    manifest.warn(message)


def _convert(folder: Path, manifest: Manifest, stream: Stream) -> None:
    journal = JournalReader(folder / stream.journal, stream)
    groups = _noting_gaps(manifest, stream, journal)
    manifest.checksums[stream.file] = write_parquet(folder / stream.file, stream, groups)
    keep = bool(journal.damaged) or journal.torn > max(TORN_BYTES, TORN_BATCHES * journal.largest_batch)
    keep = keep or (journal.torn > 0 and not stream.samples)
    losses = []
    if not journal.path.exists():
        losses.append(f"The journal of {stream.name} is missing, so the stream is empty.")
    if journal.damaged:
        losses.append(f"{journal.damaged} damaged bytes inside the journal of {stream.name} were dropped.")
    if journal.torn:
        after = f"after {stream.end:.6g} s" if stream.end is not None else "all that it held"
        losses.append(
            f"The last {journal.torn} bytes of the journal of {stream.name}, {after}, "
            "were no whole batch and were dropped."
        )
    if keep:
        losses.append(_kept(stream))
        manifest.attachments[stream.journal + DAMAGED] = checksum(journal.path)
    if losses:
        manifest.log(stream.end or 0.0, "recovery", " ".join(losses), always=True)
        manifest.warn(" ".join(losses))


def _noting_gaps(manifest: Manifest, stream: Stream, journal: JournalReader) -> Iterator[Columns]:
    """List the holes in time that the manifest lacks: a damaged batch, or a gap just before a crash."""
    listed = np.sort([gap.end for gap in stream.gaps] + [np.inf])
    before: list[float] = []
    for group in regrouped(journal if journal.path.exists() else ()):
        if stream.rate:
            step = 1 / stream.rate
            # A stream may begin late, so its beginning is a hole only if the journal's is damaged.
            time = np.r_[before or [-step] * bool(journal.damaged_start), group["time"]]
            for n in np.flatnonzero(np.diff(time) > 1.5 * step):
                if listed[np.searchsorted(listed, time[n])] > time[n + 1] + step / 2:
                    manifest.add_gap(stream, float(time[n] + step), float(time[n + 1]), "not in the journal")
            before = [time[-1]]
        yield group
