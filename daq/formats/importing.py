"""An outside file as a run."""

from pathlib import Path

from daq.formats.table import ReadOptions
from daq.formats.timebase import read_recording
from daq.storage.durable import checksum
from daq.storage.home import new_folder, new_id, recordings_home, require_unused
from daq.storage.manifest import Channel, Manifest, Origin, Stream
from daq.storage.parquet import write_parquet
from daq.storage.run import Run

STREAM = "data"


def import_file(
    path: Path,
    options: ReadOptions,
    out: Path | None = None,
    home: Path | None = None,
    operator: str = "",
    notes: str = "",
) -> Run:
    if out:
        require_unused(out)
    recording = read_recording(path, options)
    table = recording.table
    stream = Stream(
        name=STREAM, rate=recording.rate, channels=[Channel(name=own.name, unit=own.unit) for own in table.columns]
    )
    manifest = Manifest(
        id=new_id(path.stem),
        status="complete",
        operator=operator,
        notes=notes,
        origin=Origin(file=path.name, checksum=checksum(path), start=recording.origin, assumptions=table.assumptions),
        streams=[stream],
        warnings=table.warnings,
    )
    folder = out or recordings_home(home) / manifest.id
    columns = {"time": recording.time} | {column.name: column.values for column in table.columns}
    with new_folder(folder) as draft:
        manifest.checksums[stream.file] = write_parquet(draft / stream.file, stream, [columns])
        manifest.save(draft)
    return Run(folder)
