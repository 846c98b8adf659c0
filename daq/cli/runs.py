"""`info`, `recover` and `verify`."""

import typer

from daq.cli.archive import runs
from daq.cli.console import show, show_json
from daq.cli.options import Home, Json, RunName
from daq.cli.views import show_info

__all__ = ["info", "recover", "runs", "verify"]


def info(run: RunName, recordings: Home = None, as_json: Json = False) -> None:
    """Show a run's streams, channels, gaps and events."""
    from daq.storage.run import open_run

    show_info(open_run(run, recordings).info(), as_json)


def recover(run: RunName, recordings: Home = None, as_json: Json = False) -> None:
    """Finish a run that a crash or a full disk cut short."""
    from daq.storage import recovery
    from daq.storage.home import find_run

    show_info(recovery.recover(find_run(run, recordings)).info(), as_json)


def verify(run: RunName, recordings: Home = None, as_json: Json = False) -> None:
    """Check every byte of a run against its checksums."""
    from daq.storage import recovery
    from daq.storage.home import find_run

    folder = find_run(run, recordings)
    problems = recovery.verify(folder)
    if as_json:
        show_json({"path": str(folder.resolve()), "ok": not problems, "problems": problems})
    else:
        show("\n".join(problems) or f"{folder}: every file matches its checksum.", "red" if problems else None)
    if problems:
        raise typer.Exit(1)
