"""`trace`, `replay` and `export`."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq.cli import options as o
from daq.cli.console import show, show_json, show_remarks
from daq.cli.live import live_progress, stop_on_signals
from daq.cli.views import show_info, show_outcome
from daq.errors import InputError, quoted


def _numbers(text: str, flag: str, *counts: int) -> list[float]:
    try:
        numbers = [float(own) for own in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        raise InputError(
            f"{flag}: {quoted(text)} must be {' or '.join(map(str, counts))} numbers, with commas between."
        )
    return numbers


def _point(text: str, flag: str) -> tuple[float | None, float | None]:
    """One number is the coordinate that a line fixes."""
    numbers = _numbers(text, flag, 1, 2)
    return (
        (numbers[0], numbers[1])
        if len(numbers) == 2
        else (numbers[0], None)
        if flag == "--mark"
        else (None, numbers[0])
    )


def trace(
    file: Annotated[Path, Argument(metavar="FILE", help="A scan (PNG, JPEG or TIFF), or a table of ruler readings.")],
    zero: Annotated[list[str], Option(metavar="X,Y", help="A point of the zero line. Two give the skew.")],
    level: Annotated[str, Option(metavar="X,Y=VALUE", help='A point of the calibration line, as "90,210=5 kN".')],
    mark: Annotated[list[str], Option(metavar="X,Y=TIME", help="A time mark and its time; give two.")],
    out: o.Out = None,
    channel: Annotated[str, Option(metavar="NAME", help="The new channel's name.")] = "load",
    box: Annotated[str | None, Option(metavar="LEFT,TOP,RIGHT,BOTTOM", help="The part to look in.")] = None,
    through: Annotated[list[str] | None, Option(metavar="X,Y", help="A point of the curve; repeatable.")] = None,
    operator: o.Operator = "",
    notes: o.Notes = "",
    recordings: o.Home = None,
    as_json: o.Json = False,
) -> None:
    """Make a run of a paper oscillogram.

    Positions are pixels from the scan's top left corner, or a ruler's millimetres. Y alone will do for a level line,
    and X alone for a mark; on a scan they are then those in the picture's middle."""
    from daq.formats.paper import OVERLAY, References, trace_paper
    from daq.units import NUMBER

    ((place, stands_for),) = o.pairs([level], "--level").items()
    found = NUMBER.fullmatch(stands_for)
    unit = (found[2].strip() or None) if found else None
    value = o.number(stands_for, unit or "1", "--level") or 0.0
    marks = [
        (_point(at, "--mark"), o.number(time, "s", "--mark") or 0.0) for at, time in o.pairs(mark, "--mark").items()
    ]
    edges = _numbers(box, "--box", 4) if box else None
    given = References(
        [_point(own, "--zero") for own in zero],
        _point(place, "--level"),
        value,
        unit,
        marks,
        " ".join(channel.split()) or "load",
        (edges[0], edges[1], edges[2], edges[3]) if edges else None,
        [(x, y) for x, y in (_numbers(own, "--through", 2) for own in through or ())],
    )
    run = trace_paper(file, given, out, recordings, operator, notes)
    overlay = run.path.resolve() / OVERLAY
    show_info(run.info() | {"overlay": str(overlay) if overlay.exists() else None}, as_json)


def replay(
    run: o.RunName,
    speed: Annotated[str, Option(metavar="X", help="Times real time, or max.")] = "1",
    out: o.Out = None,
    fast: Annotated[bool, Option("--fast", help="The same as --speed max.")] = False,
    stand: Annotated[
        str | None, Option("--stand", metavar="STAND", help="A stand, or a file of a trigger, alarms and formulas.")
    ] = None,
    sets: o.Sets = None,
    trigger: Annotated[bool, Option("--trigger", help="Use the run's own trigger again.")] = False,
    calibration: Annotated[
        list[str] | None, Option(metavar="ID", help="A calibration's id or file; else the run's own.")
    ] = None,
    recordings: o.Home = None,
    as_json: o.Json = False,
) -> None:
    """Play a run through the live path into a new one."""
    from daq.acquisition import replay as playing
    from daq.acquisition.panel import Panel
    from daq.calibration.store import load_calibration
    from daq.storage.home import recordings_home
    from daq.storage.run import open_run

    home, panel = recordings_home(recordings), Panel()
    pace = math.inf if fast or speed in ("max", "inf") else o.number(speed.removesuffix("x"), "1", "--speed") or 0.0
    calibrations = [load_calibration(name, home) for name in calibration or ()]
    asked = playing.Replay(open_run(run, recordings), pace, out, home, stand, o.pairs(sets), calibrations, trigger)
    plan = asked.plan()
    with stop_on_signals() as stop:
        with live_progress(plan, panel) as watch:
            outcome = playing.replay(asked, plan, stop, watch, panel)
        show_outcome(outcome, plan.trigger is not None, as_json)
    if outcome.failure:
        raise outcome.failure


def export(
    run: o.RunName,
    out: Annotated[Path, Option(metavar="FILE", help="It ends in .csv, .tsv, .txt, .xlsx, .tdms, .mat or .uff.")],
    channel: Annotated[list[str] | None, Option(metavar="NAME", help="Repeatable; else every channel.")] = None,
    start: Annotated[str | None, Option("--from", metavar="S", help="Start of the window.")] = None,
    end: Annotated[str | None, Option("--to", metavar="S", help="End of the window.")] = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a file of that name.")] = False,
    recordings: o.Home = None,
    as_json: o.Json = False,
) -> None:
    """Write a run, or a part of it, for another program."""
    from daq.export import ExportOptions, export_run
    from daq.storage.run import open_run

    window = o.number(start, "s", "--from"), o.number(end, "s", "--to")
    written = export_run(
        open_run(run, recordings), out, ExportOptions(channel or (), *window, delimiter, decimal, overwrite)
    )
    if as_json:
        show_json(written)
    else:
        show_remarks(written["warnings"], ["The data are simulated."] * written["simulated"])
        show(f"Wrote {out}: {sum(own['samples'] for own in written['streams'])} rows")
