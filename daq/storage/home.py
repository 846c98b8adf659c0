"""The recordings folder: new runs in it, and finding the old ones. It loads no large library."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from daq.errors import InputError, suggest
from daq.storage.durable import rename

MANIFEST = "run.json"
HOME_VARIABLE = "TENZO_RECORDINGS"
DEEPEST = 4
# All that is in this subfolder can be deleted, and is made again.
CACHE = ".cache"


def recordings_home(given: Path | None = None) -> Path:
    return given or Path(os.environ.get(HOME_VARIABLE) or "recordings")


def new_id(*words: str | None) -> str:
    """UTC time, the words, and a random tail so that two made in one second differ."""
    label = [re.sub(r"[^\w-]+", "-", word)[:40].strip("-") for word in words if word]
    return "-".join([f"{datetime.now(UTC):%Y%m%d-%H%M%S}", *filter(None, label), secrets.token_hex(2)])


def require_unused(folder: Path) -> None:
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} exists already, and nothing is ever overwritten. Choose another --out.")


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """Where to write a new run's first files. They appear at `folder` together, or not at all."""
    require_unused(folder)
    if folder.exists():
        # An empty folder may be a mount point or someone's working directory, so it is kept.
        yield folder
        return
    draft = folder.with_name(f".{secrets.token_hex(4)}.partial")
    draft.mkdir(parents=True)
    try:
        yield draft
        require_unused(folder)
        rename(draft, folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def run_folders(home: Path, depth: int = DEEPEST) -> Iterator[Path]:
    """Every run in the folder and its subfolders."""
    try:
        entries = sorted(home.iterdir())
    except OSError:
        return
    for entry in entries:
        if entry.name.startswith(".") or not os.path.isdir(entry):  # noqa: PTH112 (it never raises)
            continue
        if os.path.isfile(entry / MANIFEST):  # noqa: PTH113
            yield entry
        elif depth > 1:
            yield from run_folders(entry, depth - 1)


def id_of(folder: Path) -> str:
    """The id is the third key of the file, so the rest need not be parsed."""
    with (folder / MANIFEST).open("rb") as file:
        found = re.search(r'"id": "([^"]*)"', file.read(1024).decode(errors="replace"))
    return found[1] if found else folder.name


def find_run(run: str | Path, home: Path | None = None) -> Path:
    """`run` is a run's folder, its `run.json`, or the id or folder name of a run in the home."""
    path, home = Path(run), recordings_home(home)
    for folder in (path, home / path):
        if (folder / MANIFEST).is_file():
            return folder
    if path.name == MANIFEST and path.is_file():
        return path.parent
    if path.exists():
        advice = "It has no run.json." if path.is_dir() else "To make one of a file, use tenzo import."
        raise InputError(f"{path} is not a run. {advice}")
    known = {id_of(folder): folder for folder in run_folders(home)}
    if str(run) in known:
        return known[str(run)]
    close = suggest(str(run), known)
    raise InputError(
        f"There is no run {run}, as a folder or in {home}. "
        + (close if close.startswith("Did") else "tenzo runs lists them.")
    )
