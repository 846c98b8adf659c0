"""`demo`: the whole job on the simulated hoist."""

from pathlib import Path
from typing import Annotated

from typer import Option

from daq.cli import options as o
from daq.cli.analyse import show_analysis
from daq.cli.console import say, show, show_json

STAND = "hoist"


def demo(
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For the runs and the report; else a new folder in the recordings.")
    ] = None,
    recordings: o.Home = None,
    as_json: o.Json = False,
) -> None:
    """Do the whole job on the simulated hoist.

    Calibrates it, records and analyses both lifts, and writes the report."""
    from daq.acquisition.plan import Plan
    from daq.acquisition.recorder import record
    from daq.analyses import Request, analyse, open_source
    from daq.analyses.document import result_document
    from daq.calibration.procedure import Procedure
    from daq.calibration.sensor import sensor_channel
    from daq.calibration.store import save_calibration
    from daq.cli.guide import Narrator
    from daq.reports.html import write_report
    from daq.stands import load_stand
    from daq.stands.devices import open_device
    from daq.storage.home import new_id, recordings_home

    folder = out or recordings_home(recordings) / new_id("demo")
    stand = load_stand(STAND)
    channel = sensor_channel(stand, None)
    say(f"Calibrating {channel.name} on the simulated {STAND}", "bold")
    with open_device(stand, channel.device, fast=True) as opened:
        calibration = Procedure(stand, channel, opened, Narrator()).with_loads()
    save_calibration(calibration, folder)
    analyses = []
    for seed, scenario in enumerate(stand.scenarios, start=1):
        say(f"\nRecording {scenario}", "bold")
        run = record(Plan(load_stand(STAND, scenario), home=folder, seed=seed, fast=True, calibrations=[calibration]))
        analyses.append(analyse(open_source(run.path), Request()))
        if not as_json:
            show_analysis(analyses[-1], False, folder)
    report = folder / "report.html"
    write_report(analyses, report)
    if as_json:
        runs = [{"path": str(done.source.path.resolve())} | result_document(done.result, folder) for done in analyses]
        show_json({"report": str(report.resolve()), "runs": runs})
    else:
        show(f"\nThe report is {report.resolve()}", "bold")
