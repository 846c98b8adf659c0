"""`analyze`, `theory` and `report`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq.cli import options as o
from daq.cli.console import say, show, show_json, show_remarks
from daq.cli.views import show_result
from daq.errors import InputError, quoted, suggest
from daq.language import LANGUAGES, Language

if TYPE_CHECKING:
    from daq.analyses import Analysis, Request

MOST_RUNS = 200
MODELS = (
    "hoist, converter, mill, inertia, spring-tension, spring-torsion, spring-recovery; load-block, fatigue-life, "
    "observed-life, safety-factor, equivalent-load; shaft, shaft-size, stepped-shaft, gearbox-shaft or dynamic-load"
)
Method = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="summary, peaks, spectrum, decay, loop, rainflow or fatigue; else the stand's own experiment.",
    ),
]
Stand = Annotated[str | None, Option("--stand", metavar="STAND", help="Use this stand's experiment and parameters.")]
Start = Annotated[str | None, Option("--from", metavar="S", help="Start of the window, from the record's start.")]
End = Annotated[str | None, Option("--to", metavar="S", help="End of the window.")]
ReportLanguage = Annotated[str, Option(metavar="CODE", help=f"The report's language: {' or '.join(LANGUAGES)}.")]


def language_of(code: str) -> Language:
    for language in LANGUAGES:
        if language == code.lower():
            return language
    raise InputError(f"--language: {quoted(code)} is not known. {suggest(code, LANGUAGES)}")


def _request(
    method: str | None,
    stand: str | None,
    scenario: str | None,
    channel: str | None,
    start: str | None,
    end: str | None,
    sets: list[str] | None,
) -> "Request":
    from daq.analyses import Request

    return Request(
        method, stand, scenario, channel, o.number(start, "s", "--from"), o.number(end, "s", "--to"), o.pairs(sets)
    )


def show_analysis(done: "Analysis", as_json: bool, home: Path | None) -> None:
    scenario = done.stand.scenario if done.stand else None
    title = f"{done.source.name}, {done.channel}: {' '.join(filter(None, (done.method, scenario)))}"
    about = {"source": done.source.name, "channel": done.channel, "method": done.method, "scenario": scenario}
    show_result(done.result, as_json, home, title, **about, simulated=done.source.simulated)


def analyze(
    source: Annotated[str, Argument(metavar="SOURCE", help="A run, or any file that import reads.")],
    method: Method = None,
    stand: Stand = None,
    scenario: o.Scenario = None,
    channel: o.Channel = None,
    start: Start = None,
    end: End = None,
    sets: o.Sets = None,
    rate: o.Rate = None,
    time: o.Time = None,
    units: o.Units = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    recordings: o.Home = None,
    as_json: o.Json = False,
    read: o.Read = None,
    save: Annotated[bool, Option("--save", help="Keep the settings and results with the run, for searches.")] = False,
) -> None:
    """Measure a run or a file, and set it beside theory."""
    from daq.analyses import analyse, open_source, saving
    from daq.storage.home import recordings_home

    request = _request(method, stand, scenario, channel, start, end, sets)
    opened = open_source(source, o.read_options(rate, time, units, encoding, delimiter, decimal, read), recordings)
    tables = recordings_home(recordings) / "tables" if as_json else None
    done = analyse(opened, replace(request, tables=tables))
    if save:
        saving.save(done)
    show_analysis(done, as_json, recordings)


def report(
    sources: Annotated[list[str], Argument(metavar="RUN...", help="Runs, or files that import reads.")],
    out: Annotated[Path, Option(metavar="FILE", help="The .html or .pdf file to write.")],
    method: Method = None,
    stand: Stand = None,
    scenario: o.Scenario = None,
    channel: o.Channel = None,
    start: Start = None,
    end: End = None,
    sets: o.Sets = None,
    rate: o.Rate = None,
    time: o.Time = None,
    units: o.Units = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    recordings: o.Home = None,
    as_json: o.Json = False,
    read: o.Read = None,
    language: ReportLanguage = "en",
) -> None:
    """Write one self-contained report, as HTML or PDF.

    Several runs are set in one table, with overlays, trends and the scatter of repeats."""
    from analysis.results import AnalysisError
    from daq.analyses import analyse, open_source
    from daq.analyses.document import result_document
    from daq.analyses.series import compare
    from daq.reports.html import check_report_path, write_report
    from daq.storage.home import recordings_home

    check_report_path(out)
    written_in = language_of(language)
    if len(sources) > MOST_RUNS:
        raise InputError(f"A report takes up to {MOST_RUNS} runs, not {len(sources)}.")
    request = _request(method, stand, scenario, channel, start, end, sets)
    options, analyses = o.read_options(rate, time, units, encoding, delimiter, decimal, read), []
    for source in sources:
        try:
            analyses.append(analyse(open_source(source, options, recordings), request))
        except AnalysisError as error:
            raise InputError(f"{source}: {error} --method summary reports the record as it is.") from error
    write_report(analyses, out, written_in)
    warnings = [f"{done.source.name}: {warning}" for done in analyses for warning in done.result.warnings]
    if as_json:
        series = {
            name: result_document(own, recordings_home(recordings) / "tables")
            for name, own in compare(analyses).items()
        }
        show_json({"path": str(out.resolve()), "series": series, "warnings": warnings})
    else:
        show_remarks(warnings)
        show(f"Wrote {out}")


def theory(
    model: Annotated[str, Argument(metavar="MODEL", help=f"{MODELS}.")],
    file: Annotated[Path | None, Option("--input", metavar="FILE", help="The inputs, as JSON or TOML.")] = None,
    sets: o.Sets = None,
    stand: Annotated[str | None, Option("--stand", metavar="STAND", help="Start from this stand's parameters.")] = None,
    scenario: o.Scenario = None,
    as_json: o.Json = False,
    sweep: Annotated[
        str | None, Option(metavar="KEY=FROM..TO", help="Vary one input over a range, or over a list of values.")
    ] = None,
    points: Annotated[int, Option(metavar="N", min=2, max=1000, help="Of a sweep over a range.")] = 41,
    out: Annotated[Path | None, Option(metavar="FILE", help="Also write a report, as .html or .pdf.")] = None,
    language: ReportLanguage = "en",
) -> None:
    """Compute a theory model. With no input, list its parameters."""
    from daq.analyses.sweep import swept
    from daq.analyses.theory import describe_inputs, evaluate, find_model, written_inputs
    from daq.stands import load_stand

    found, overrides, written_in = find_model(model), o.pairs(sets), language_of(language)
    if scenario and not stand:
        raise InputError("--scenario needs --stand.")
    loaded = load_stand(stand, scenario) if stand else None
    varied = o.pairs([sweep] if sweep else None, "--sweep")
    if varied:
        result = swept(found, loaded, file, overrides, *next(iter(varied.items())), points)
    elif file or sets or stand:
        result = evaluate(found, loaded, file, overrides)
    else:
        result = describe_inputs(found)
    if out:
        from daq.reports.html import write_page
        from daq.reports.pages import theory_page

        write_page(theory_page(found, result, written_inputs(found, loaded, file, overrides | varied), written_in), out)
        say(f"Wrote {out}")
    show_result(result, as_json, None, found.title, model=model)
