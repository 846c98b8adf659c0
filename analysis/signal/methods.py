"""The general methods, by name. A new method is one module and one line here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from analysis.results import Result
from analysis.signal.conditioning import Conditioning
from analysis.signal.decay import measure_decay
from analysis.signal.peaks import PeakSettings, measure_peaks
from analysis.signal.spectrum import SpectrumSettings, measure_spectrum
from analysis.signal.summary import AsRecorded, summarise
from analysis.signal.trace import Trace


@dataclass(frozen=True)
class Method:
    settings: type[Conditioning]
    run: Callable[[Trace, Any], Result]


METHODS = {
    "summary": Method(AsRecorded, summarise),
    "peaks": Method(PeakSettings, measure_peaks),
    "spectrum": Method(SpectrumSettings, measure_spectrum),
    "decay": Method(Conditioning, measure_decay),
}
