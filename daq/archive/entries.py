"""What the catalogue keeps of one run's folder."""

from pathlib import Path
from typing import Any

from daq.errors import InputError, StorageError
from daq.storage.additions import load_labels, saved_analyses
from daq.storage.run import Run

Rows = dict[str, list[dict[str, Any]]]


def read_entry(folder: Path) -> Rows:
    """Rows by table. A run that cannot be opened is listed too, with the reason."""
    try:
        run = Run(folder)
        info = run.info(scan=False)
    except (StorageError, InputError, OSError) as error:
        row: dict[str, Any] = {
            "id": folder.name,
            "status": "unreadable",
            "problem": str(error),
            "words": folder.name.casefold(),
        }
        return {"runs": [row | {"warnings": 1}]}
    manifest, warnings = run.manifest, info["warnings"]
    labels, saved = load_labels(folder, warnings), saved_analyses(folder, warnings)
    row = {key: info[key] for key in ("id", "status", "stand", "scenario", "operator", "specimen", "notes")}
    source = manifest.origin.file if manifest.origin else None
    words = [*row.values(), folder.name, source, labels.remarks, *labels.tags, *run.channels]
    row |= {
        "started": manifest.started.isoformat(timespec="microseconds"),
        "data": "simulated" if manifest.simulated else run.made_by or "real",
        "source": source,
        "remarks": labels.remarks,
        "seconds": max((own.end for own in manifest.streams if own.end is not None), default=None),
        "samples": sum(own.samples for own in manifest.streams),
        "warnings": len(warnings),
        "unfinished": manifest.has_journals,
        "words": "\n".join(filter(None, words)).casefold(),
    }
    channels = [
        {"stream": stream.name, "rate": stream.rate, "samples": stream.samples}
        | own.model_dump(include={"name", "unit", "min", "max", "missing", "calibration"})
        for stream in manifest.streams
        for own in stream.channels
    ]
    results = [
        {"analysis": key, "method": own.method, "channel": own.channel, "name": name} | number.model_dump()
        for key, own in saved.items()
        if own.checksums == manifest.checksums
        for name, number in own.results.items()
    ]
    return {"runs": [row], "channels": channels, "results": results, "tags": [{"tag": tag} for tag in labels.tags]}
