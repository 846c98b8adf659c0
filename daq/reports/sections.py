"""The section of a report that one analysis fills."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.experiments.streamed import STREAMED
from analysis.results import AnalysisError
from analysis.signal.spectrum import SpectrumSettings, measure_spectrum
from daq.analyses import Analysis
from daq.calibration.results import calibration_result
from daq.reports import plots, provenance
from daq.reports.blocks import Block, Code, Grid, Heading, Items, Pair, Picture, Text
from daq.reports.parts import chart_blocks, results_grid, table_blocks, warning_blocks
from daq.reports.wording import ENGLISH, Wording
from daq.storage.calibration import Calibration

SIMULATED = Text("Simulated data. No real stand was measured.", "simulated")
MOST_EVENTS, MOST_DRAWN = 25, 8
DRAWN_EVENTS = ("mark", "trigger", "warning-alarm", "critical-alarm")
COMPARISON = (
    "Error = 100 (measured − theory) / measured. The measured u joins noise and calibration; the theory's comes from "
    "the stand's tolerances. They agree if they differ by at most twice their joint uncertainty."
)


def simulated(say: Wording = ENGLISH) -> Text:
    return replace(SIMULATED, text=say(SIMULATED.text))


def title_of(done: Analysis, say: Wording = ENGLISH) -> str:
    if stand := done.stand:
        return say.title(stand.scenarios.get(stand.scenario or "", stand.title))
    return f"{done.channel}: {say.name(done.method)}"


def section(done: Analysis, say: Wording = ENGLISH) -> Iterator[Block]:
    result = done.result
    compared = any(own.theory is not None for own in result.results.values())
    if done.source.simulated:
        yield simulated(say)
    yield Heading(say("Measurement beside theory" if compared else "Results"))
    yield results_grid(result.results, say=say)
    if compared:
        yield Text(say(COMPARISON), "quiet")
    yield from warning_blocks(result, say)
    yield from table_blocks(result, say)
    yield from chart_blocks(result, done.channel, say)
    if not done.source.untimed:
        yield from _oscillogram(done, say)
    if not done.source.untimed and ("frequency" in result.results or not (done.stand or result.charts or done.samples)):
        yield from (Heading(say("Spectrum")), _spectrum(done, say))
    yield _circumstances(done, say)
    if not provenance.calibrations_used(done):
        yield Heading(say("Calibration"))
        yield Text(say("The source carries none. Its values are taken as they stand."))
    yield from (Heading(say("To compute it again")), Code(provenance.command(done)))
    for file, checksum in done.source.checksums.items():
        yield Text(say(f"SHA-256 of {file}: {checksum}"), "quiet")
    yield Code(provenance.record_of_inputs(done), say("Every input, at full precision and in SI"))


def _oscillogram(done: Analysis, say: Wording) -> Iterator[Block]:
    marks, (first, last) = done.result.marks, done.trace.time[[0, -1]]
    events = list(enumerate(done.source.run.manifest.events if done.source.run else [], start=1))
    shown = [(n, one) for n, one in events if one.kind in DRAWN_EVENTS and first <= one.time <= last]
    moments = {f"{say.name(one.kind)} ({n})": one.time for n, one in shown[:MOST_DRAWN]} | dict(marks.moments)
    state = "As it was counted." if done.method in STREAMED else "As recorded, before any filter."
    figure = plots.oscillogram(done.trace, done.channel, replace(marks, moments=moments), say)
    yield from (Heading(say("Oscillogram")), Picture(figure, say(f"{state} {marks.caption}".strip())))
    if others := {name: trace for name, trace in done.others.items() if trace.valid().time.size > 1}:
        yield Picture(plots.channels(others, say), say("The other channels that were used."))
    if events:
        yield Heading(say("Events") + say(f": the first {MOST_EVENTS} of {len(events)}") * (len(events) > MOST_EVENTS))
        rows = [
            [str(n), f"{one.time:.3f}", say.name(one.kind), one.message if one.kind == "mark" else say(one.message)]
            for n, one in events[:MOST_EVENTS]
        ]
        yield Grid(["", say("Time, s"), say("Kind"), say("What happened")], rows, (1,))


def _spectrum(done: Analysis, say: Wording) -> Block:
    """Where something slower than the measured swings leads the whole record's spectrum, it is that of the event."""
    frequency, window = done.result.results.get("frequency"), done.result.marks.window
    try:
        found = done.result if done.method == "spectrum" else measure_spectrum(done.trace, SpectrumSettings())
        leading = found.results["frequency"].value or 0.0
        if done.stand and window and frequency and leading < (frequency.value or 0.0) / 2:
            found = measure_spectrum(done.trace.between(*window), SpectrumSettings())
    except AnalysisError as error:
        return Text(say(str(error)), "quiet")
    figure = plots.spectrum(found, done.trace.unit, frequency.theory if frequency else None, say)
    start, end = found.marks.window or (done.trace.time[0], done.trace.time[-1])
    return Picture(figure, say(f"Amplitude spectrum from {start:.4g} to {end:.4g} s."))


def parameter_blocks(parameters: list[tuple[str, str, str]], say: Wording = ENGLISH) -> list[Block]:
    rows = [
        [say.label(name), say.value(say.name(value, name)), tolerance and f"± {say.value(tolerance)}"]
        for name, value, tolerance in parameters
    ]
    return [Heading(say("Parameters and their tolerances")), Grid((), rows, (2,))] if rows else []


def _circumstances(done: Analysis, say: Wording) -> Pair:
    left: list[Block] = [Heading(say("Conditions")), Grid((), list(provenance.conditions(done, say).items()))]
    if done.result.notes:
        left += [Heading(say("How it was measured")), Items([say(note) for note in done.result.notes], "quiet")]
    return Pair(left, parameter_blocks(provenance.parameters(done), say))


def calibration_blocks(own: Calibration, say: Wording = ENGLISH) -> Iterator[Block]:
    # The operator's name is joined on afterwards, so that nothing in it can be taken for a message.
    made = say(f"{own.id}: by {own.method.replace('-', ' ')}, on {own.date:%Y-%m-%d %H:%M} UTC")
    operator = f"{say(', by')} {own.operator}" if own.operator else ""
    higher = " + b2 × load² + …" if len(own.curve.coefficients) > 2 else ""
    yield Heading(own.channel)
    yield Text(f"{made}{operator}. " + say(f"The curve is reading = b0 + b1 × load{higher}, and the factor is 1 / b1."))
    results = {name: one for name, one in calibration_result(own).results.items() if one.value is not None}
    if scatter := results.get("residual_sd"):
        results["residual_sd"] = replace(scatter, value=float(f"{scatter.value:.2g}"))
    yield results_grid(results, theory="From the sensor's data", say=say)
    if own.points:
        yield Picture(plots.calibration_points(own, say))
