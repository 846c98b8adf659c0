"""`record` and `import`: the two ways to make a run."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq.cli import options as o
from daq.cli.live import live_progress, stop_on_signals
from daq.cli.views import show_info


def record(
    stand: o.StandName,
    scenario: o.Scenario = None,
    out: o.Out = None,
    duration: Annotated[str | None, Option(metavar="S", help="Seconds, or inf; else the scenario's.")] = None,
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
) -> None:
    """Record a stand into a new run."""
    from daq.acquisition import recorder
    from daq.acquisition.plan import Plan
    from daq.calibration.store import load_calibration
    from daq.stands import load_stand
    from daq.storage.home import recordings_home
    from daq.storage.run import Run
    from daq.storage.writer import RunFailed

    home = recordings_home(recordings)
    plan = Plan(
        load_stand(stand, scenario, o.pairs(sets)),
        out,
        home,
        math.inf if duration == "inf" else o.number(duration, "s", "--duration"),
        fast=fast,
        operator=operator,
        notes=notes,
        calibrations=[load_calibration(name, home) for name in calibration or ()],
    )
    with stop_on_signals() as stop:
        try:
            with live_progress() as watch:
                run = recorder.record(plan if seed is None else replace(plan, seed=seed), stop, watch)
        except RunFailed as failure:
            show_info(Run(failure.folder).info(), as_json)
            raise
        show_info(run.info(), as_json)


def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="Delimited text, or a MATLAB file.")],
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
) -> None:
    """Make a run of another system's file."""
    from daq.formats.importing import import_file

    options = o.read_options(rate, time, units, encoding, delimiter, decimal)
    show_info(import_file(file, options, out, recordings, operator, notes).info(), as_json)
