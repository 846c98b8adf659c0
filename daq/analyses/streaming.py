"""A method that reads its channel in pieces: `rainflow` or `fatigue`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.experiments import EXPERIMENTS
from analysis.experiments.counting import CountSettings
from analysis.experiments.streamed import STREAMED
from analysis.signal.conditioning import Conditioned, condition
from analysis.signal.history import History, Pieces, in_pieces, survey
from analysis.signal.piecewise import conditioning as piecewise
from analysis.signal.piecewise.record import LongRecord
from analysis.signal.survey import Survey
from analysis.signal.trace import Trace
from analysis.theory.part import LOADS, Part
from daq.analyses.channels import choose_channels, in_unit
from daq.analyses.part import SETTING, loaded_channel, written_part
from daq.analyses.piecewise import followed, is_long, or_whole
from daq.analyses.request import Analysis, Request, first_channel, read_channel
from daq.analyses.source import Source
from daq.analyses.tables import GrowingTable
from daq.errors import InputError
from daq.stands import Stand
from daq.units import reading_scale, to_number
from daq.validation import Keys, dotted, on_command_line, validate

TABLE = "cycles"
# One reading surveys the record, and the next counts it.
READINGS = 2


def run_streamed(source: Source, request: Request, name: str, stand: Stand | None) -> Analysis:
    method, warnings, notes = STREAMED[name], list[str](), list[str]()
    channel, role = _channel(source, request, stand, warnings)
    given = {key.removeprefix(SETTING): value for key, value in request.settings.items()}
    gate, on_a_part = given.pop("gate", None), issubclass(method.settings, Part)
    written, tolerances = written_part(stand if on_a_part else None, role, given), dict[str, float]()

    def place(keys: Keys) -> str:
        own = stand and keys and not any(key.split(".")[0] == keys[0] for key in given)
        return f"{stand.source}: part.{dotted(keys)}" if stand and own else on_command_line(keys)

    settings = validate(method.settings, written, place, tolerances)
    own_unit = source.units[channel]
    unit = _load_unit(channel, own_unit, settings) if isinstance(settings, Part) else None
    if unit:
        in_unit(Trace(np.empty(0), np.empty(0), own_unit), channel, unit, False, warnings)
    pieces, recorded = _pieces(source, channel, request, settings, notes, warnings)
    history = survey(partial(_converted, pieces, channel, unit) if unit else pieces, not source.untimed, recorded)
    if gate is not None:
        settings = settings.model_copy(update={"gate": _gate(gate, own_unit, history)})
    with GrowingTable(TABLE, request.tables) as table:
        result = method.run(history, settings, tolerances, table.add)
    if (rows := table.inline) is not None:
        order = np.lexsort((rows["start"], -np.asarray(rows["range"])))
        result = replace(
            result, tables={TABLE: {key: np.asarray(own)[order] for key, own in rows.items()}, **result.tables}
        )
    elif table.path:
        result = replace(result, files={TABLE: str(table.path)})
    elif table.rows:
        notes.append(f"The table {TABLE} has {table.rows} rows. tenzo analyze --json writes it to a file.")
    result = replace(result, warnings=(*warnings, *result.warnings), notes=(*result.notes, *notes))
    return Analysis(
        source, request, name, channel, history.outline, settings, result, samples=history.samples, written=written
    )


def _channel(source: Source, request: Request, stand: Stand | None, warnings: list[str]) -> tuple[str, str | None]:
    """The source's channel, and the stand's name for it."""
    role = loaded_channel(stand) if stand else None
    if request.channel or role in source.units:
        channel = source.channel(request.channel or role or "")
        is_its_own = stand and (channel in stand.channels or channel in stand.computed)
        return channel, channel if is_its_own else role
    if stand and stand.experiment and role and role in EXPERIMENTS[stand.experiment].channels:
        return choose_channels(source, EXPERIMENTS[stand.experiment], None, {}, [])[role], role
    return first_channel(source, warnings), role


def _load_unit(channel: str, unit: str | None, part: Part) -> str:
    if unit is None:
        return part.likely_load
    for load in LOADS:
        try:
            reading_scale(unit, load)
        except InputError:
            continue
        return load
    raise InputError(f"{channel} is in {unit}. A life needs a torque, a force, a strain or a stress: choose --channel.")


def _pieces(
    source: Source, channel: str, request: Request, settings: CountSettings, notes: list[str], warnings: list[str]
) -> tuple[Pieces, Survey | None]:
    """Those of a long record that is filtered lack its missing values, so they come with its survey."""
    filtered = settings.lowpass or settings.highpass or settings.hum != "off" or settings.baseline != "keep"
    if source.read_pieces and not filtered:
        return partial(followed(source, channel, request, READINGS), *request.window), None
    if filtered and source.untimed:
        raise InputError(source.untimed)

    def remark(record: Conditioned | LongRecord) -> None:
        notes.extend(record.notes)
        warnings.extend(warning for warning in record.warnings if "missing" not in warning and "gap" not in warning)

    if is_long(source, channel, request):
        traces = followed(source, channel, request, READINGS + (piecewise.readings(settings) if filtered else 0))
        if not filtered:
            return partial(traces, *request.window), None
        with or_whole(source, channel, request):
            remark(long := piecewise.condition(traces, *request.window, settings, 2))
            return lambda: map(long.trace, long.pieces()), long.survey
    trace = read_channel(source, channel, request, aligned=False)
    if filtered:
        remark(record := condition(trace, settings, 2))
        trace = record.trace
    return partial(in_pieces, trace), None


def _converted(pieces: Pieces, channel: str, unit: str) -> Iterator[Trace]:
    return (in_unit(piece, channel, unit, False, []) for piece in pieces())


def _gate(text: str, unit: str | None, history: History) -> float:
    """In the history's unit. A bare number is in the channel's own, as the ranges of `rainflow` are."""
    try:
        if text.strip().endswith("%"):
            gate = to_number(text, "1") * (history.high - history.low)
        else:
            gate = to_number(text, unit or history.outline.unit or "1", difference=True)
            gate *= reading_scale(unit, history.outline.unit or unit)[0] if unit else 1.0
    except InputError as error:
        raise InputError(f"--set gate: {error}") from error
    if gate < 0:
        raise InputError("--set gate: must be zero or more.")
    return gate
