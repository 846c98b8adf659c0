"""`demo`: the whole job on every simulated stand."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from daq.cli import options as o
from daq.cli.analyse import ReportLanguage, language_of, show_analysis
from daq.cli.console import say, show, show_json

if TYPE_CHECKING:
    from daq.analyses import Analysis

STAND = "hoist"
# Each stand records all its scenarios, and then these: further specimens, or repeats.
FURTHER: dict[str, list[tuple[str, Mapping[str, str]]]] = {
    STAND: [],
    "converter": [],
    "mill": [],
    "inertia": [("stiffness", {})] * 2,
    "spring-tension": [("recovery", {"residual_elongation": size}) for size in ("11.5 mm", "25 mm")],
    "spring-compression": [],
    "spring-torsion": [],
}


def demo(
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For the runs and the reports; else a new folder in the recordings.")
    ] = None,
    recordings: o.Home = None,
    as_json: o.Json = False,
    language: ReportLanguage = "en",
) -> None:
    """Do the whole job on every simulated stand.

    Calibrates each, records and analyses its scenarios, and writes the reports and their index."""
    from daq.analyses.document import result_document
    from daq.reports.html import write_page
    from daq.reports.pages import index_page, report_page
    from daq.storage.home import new_id, recordings_home

    written_in = language_of(language)
    folder = (out or recordings_home(recordings) / new_id("demo")).resolve()
    reports, stands = [], {}
    for stand in FURTHER:
        name, analyses = "report" if stand == STAND else stand, []
        for done in _analyses(stand, folder):
            analyses.append(done)
            if not as_json:
                show_analysis(done, False, folder)
        page = report_page(analyses, written_in)
        paths = {"report": folder / f"{name}.html", "pdf": folder / f"{name}.pdf"}
        for path in paths.values():
            write_page(page, path)
        reports.append((name, analyses))
        runs = [{"path": str(done.source.path.resolve())} | result_document(done.result, folder) for done in analyses]
        stands[stand] = {key: str(path) for key, path in paths.items()} | {"runs": runs}
    index = folder / "index.html"
    write_page(index_page("Tenzo: every stand, simulated", reports, written_in), index)
    if as_json:
        show_json({"index": str(index), **stands[STAND], "stands": stands})
    else:
        show(f"\nThe reports are listed in {index}", "bold")


def _analyses(name: str, folder: Path) -> Iterator["Analysis"]:
    from daq.acquisition.plan import Plan
    from daq.acquisition.recorder import record
    from daq.analyses import Request, analyse, open_source
    from daq.calibration.procedure import Guide, Procedure
    from daq.calibration.store import save_calibration
    from daq.cli.guide import Narrator
    from daq.stands import load_stand
    from daq.stands.devices import open_device

    stand, calibrations = load_stand(name), []
    for channel in (own for own in stand.channels.values() if own.loads):
        say(f"\nCalibrating {channel.name} on the simulated {name}", "bold")
        with open_device(stand, channel.device, fast=True) as opened:
            calibrations.append(
                Procedure(stand, channel, opened, Narrator() if name == STAND else Guide()).with_loads()
            )
        save_calibration(calibrations[-1], folder)
    for seed, (scenario, settings) in enumerate([(own, {}) for own in stand.scenarios] + FURTHER[name], start=1):
        say(f"\nRecording {scenario}", "bold")
        plan = Plan(load_stand(name, scenario, settings), home=folder, seed=seed, fast=True, calibrations=calibrations)
        yield analyse(open_source(record(plan).path), Request())
