"""All the runs in a recordings folder."""

from pathlib import Path
from typing import Any

from daq.errors import InputError, StorageError
from daq.storage.home import run_folders
from daq.storage.run import Run


def list_runs(home: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """`info` documents, newest first; and a warning for each run that cannot be opened or needs recovery."""
    found, warnings = [], []
    for folder in run_folders(home):
        try:
            found.append(Run(folder).info(scan=False))
        except (StorageError, InputError, OSError) as error:
            warnings.append(str(error))
    warnings += [
        f"{info['id']} was interrupted. Run tenzo recover on it." for info in found if info["status"] == "interrupted"
    ]
    return sorted(found, key=lambda info: info["started"], reverse=True), warnings
