"""The general methods that can take a record in pieces, by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from analysis.results import Result
from analysis.signal.conditioning import Conditioning
from analysis.signal.piecewise.conditioning import condition
from analysis.signal.piecewise.peaks import measure_peaks, summarise
from analysis.signal.piecewise.record import LongRecord, Traces
from analysis.signal.piecewise.spectrum import measure_spectrum
from analysis.signal.spectrum import FEWEST_SAMPLES


@dataclass(frozen=True)
class PiecewiseMethod:
    """`measure` takes a conditioned record and the settings, and reads the record about `readings` times."""

    measure: Callable[[LongRecord, Any], Result]
    least_samples: int
    readings: int

    def run(self, traces: Traces, start: float, end: float, settings: Conditioning) -> tuple[Result, LongRecord]:
        record = condition(traces, start, end, settings, self.least_samples)
        return self.measure(record, settings).after(record.warnings, record.notes), record


PIECEWISE = {
    "summary": PiecewiseMethod(summarise, 2, 3),
    "peaks": PiecewiseMethod(measure_peaks, 3, 3),
    "spectrum": PiecewiseMethod(measure_spectrum, FEWEST_SAMPLES, 5),
}
