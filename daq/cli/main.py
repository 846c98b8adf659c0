"""The commands by name, and how errors become exit codes."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, NoReturn

import typer

from daq.cli import analyse, archive, calibrate, demo, instruments, offline, record, runs, serve, stands
from daq.cli.console import say
from daq.errors import InputError

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 120},
)
COMMANDS: dict[str, Callable[..., None]] = {
    "demo": demo.demo,
    "serve": serve.serve,
    "stands": stands.stands,
    "init": stands.init,
    "devices": instruments.devices,
    "emulate": instruments.emulate,
    "check": instruments.check,
    "calibrate": calibrate.calibrate,
    "calibrations": calibrate.calibrations,
    "record": record.record,
    "import": record.import_,
    "trace": offline.trace,
    "replay": offline.replay,
    "export": offline.export,
    "runs": archive.runs,
    "tag": archive.tag,
    "info": runs.info,
    "recover": runs.recover,
    "verify": runs.verify,
    "recalibrate": calibrate.recalibrate,
    "analyze": analyse.analyze,
    "theory": analyse.theory,
    "report": analyse.report,
    "batch": archive.batch,
    "query": archive.query,
}
for name, command in COMMANDS.items():
    app.command(name)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"tenzo {version('tenzo')}")
        raise typer.Exit


@app.callback()
def _tenzo(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Record mechanical tests, analyse them, and set the results beside theory."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # Else the interpreter spends half a second collecting the libraries' objects as it ends.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="tenzo")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if os.environ.get("TENZO_DEBUG"):
            raise
        from daq.failures import explained

        told = explained(error)
        say(f"Error: {told}", "red")
        sys.exit(BAD_INPUT if isinstance(told, InputError) else FAILURE)
    sys.exit(0)
