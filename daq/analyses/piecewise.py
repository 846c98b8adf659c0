"""A record that is too long for memory, put through a general method in pieces."""

from collections.abc import Iterator
from contextlib import contextmanager

from analysis.signal.conditioning import Conditioning
from analysis.signal.piecewise.conditioning import readings
from analysis.signal.piecewise.methods import PIECEWISE
from analysis.signal.piecewise.pieces import NeedsWhole
from analysis.signal.piecewise.record import Traces
from daq.analyses.reading import Progress, is_longer, pieces_of
from daq.analyses.request import Analysis, Request, require_held
from daq.analyses.source import Source
from daq.errors import InputError

# A record with more samples goes in pieces, wherever its method can.
LONG = 2**20


def is_long(source: Source, channel: str, request: Request) -> bool:
    return is_longer(source, channel, request.window, LONG)


def followed(source: Source, channel: str, request: Request, count: int) -> Traces:
    """The channel, for an analysis that reads it `count` times and reports its progress."""
    progress = Progress(source, channel, request.window, count, request.progress)
    return lambda start, end: progress.follow(pieces_of(source, channel, start, end))


@contextmanager
def or_whole(source: Source, channel: str, request: Request) -> Iterator[None]:
    """Leaves the block where a setting cannot be applied in pieces, if the record can be held whole."""
    try:
        yield
    except NeedsWhole as error:
        try:
            require_held(source, channel, request)
        except InputError as refusal:
            raise InputError(f"{error} {refusal}") from error


def run_piecewise(source: Source, request: Request, name: str, channel: str, settings: Conditioning) -> Analysis | None:
    """None where the record is to be taken whole."""
    if name in PIECEWISE and is_long(source, channel, request):
        with or_whole(source, channel, request):
            traces = followed(source, channel, request, readings(settings) + PIECEWISE[name].readings)
            result, record = PIECEWISE[name].run(traces, *request.window, settings)
            return Analysis(
                source, request, name, channel, record.outline, settings, result, samples=record.survey.samples
            )
    return None
