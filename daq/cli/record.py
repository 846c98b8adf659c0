"""`record` and `import`: the two ways to make a run."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq.cli import options as o
from daq.cli.console import say
from daq.cli.live import live_progress, stop_on_signals
from daq.cli.views import show_info, show_outcome


def record(
    stand: o.StandName,
    scenario: o.Scenario = None,
    out: o.Out = None,
    duration: Annotated[
        str | None, Option(metavar="S", help="Seconds, or inf; else the scenario's. With a trigger, how long to watch.")
    ] = None,
    seed: o.Seed = None,
    fast: o.Fast = False,
    sets: o.Sets = None,
    calibration: Annotated[
        list[str] | None, Option(metavar="ID", help="A calibration's id or file; else the latest that fits.")
    ] = None,
    operator: o.Operator = "",
    notes: o.Notes = "",
    recordings: o.Home = None,
    as_json: o.Json = False,
    no_trigger: Annotated[bool, Option("--no-trigger", help="Record at once, whatever the stand's trigger.")] = False,
    console: Annotated[
        bool | None, Option("--console/--no-console", help="Read marks and readings from stdin; else if it is needed.")
    ] = None,
    specimen: Annotated[str, Option(metavar="NAME", help="What is tested.", show_default=False)] = "",
) -> None:
    """Record a stand into a new run, or into one for each trigger."""
    from daq.acquisition.panel import Panel
    from daq.acquisition.plan import Plan
    from daq.acquisition.recorder import record_series
    from daq.calibration.store import load_calibration
    from daq.cli.keyboard import keyboard
    from daq.storage.home import recordings_home

    home = recordings_home(recordings)
    plan = Plan(
        o.seeded_stand(stand, scenario, sets, seed),
        out,
        home,
        math.inf if duration == "inf" else o.number(duration, "s", "--duration"),
        fast=fast,
        operator=operator,
        notes=notes,
        calibrations=[load_calibration(name, home) for name in calibration or ()],
        triggered=not no_trigger,
        specimen=specimen,
    )
    plan, panel = plan if seed is None else replace(plan, seed=seed), Panel()
    if fast and not plan.flat_out:
        say("Warning: --fast has no effect, because emulated instruments keep real time.", "yellow")
    with stop_on_signals() as stop:
        with keyboard(plan, panel, stop, console), live_progress(plan, panel) as watch:
            outcome = record_series(plan, stop, watch, panel)
        show_outcome(outcome, plan.trigger is not None, as_json)
    if outcome.failure:
        raise outcome.failure


def import_(
    file: Annotated[
        Path, Argument(metavar="FILE", help="Text, a workbook, TDMS, LVM, catman, UFF, WAV, MAT, Parquet or MDF.")
    ],
    out: o.Out = None,
    rate: o.Rate = None,
    time: o.Time = None,
    units: o.Units = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    operator: o.Operator = "",
    notes: o.Notes = "",
    recordings: o.Home = None,
    as_json: o.Json = False,
    read: o.Read = None,
) -> None:
    """Make a run of another system's file."""
    from daq.formats.importing import import_file

    options = o.read_options(rate, time, units, encoding, delimiter, decimal, read)
    show_info(import_file(file, options, out, recordings, operator, notes).info(), as_json)
