"""Zero-phase filters: they delay nothing, so peaks stay where they were."""

from typing import Literal

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from analysis.results import AnalysisError, Floats
from analysis.signal.trace import Trace

ORDER = 4
Kind = Literal["lowpass", "highpass"]


def zero_phase(trace: Trace, kind: Kind, corner: float) -> Trace:
    """A fourth-order Butterworth filter run both ways, which halves the amplitude at `corner` (Hz).

    The times stay as they are, and missing values stay missing.
    """
    grid = trace.gridded()
    values = CubicSpline(grid.time, both_ways(grid.bridged(), 1 / grid.step, kind, corner))(trace.time)
    return trace.with_values(np.where(np.isfinite(trace.values), values, np.nan))


def both_ways(values: Floats, rate: float, kind: Kind, corner: float) -> Floats:
    """The filter on even samples, of which none is missing."""
    sections = butterworth(rate, kind, corner)
    return np.asarray(signal.sosfiltfilt(sections, values, padlen=min(values.size - 1, int(3 * rate / corner))))


def butterworth(rate: float, kind: Kind, corner: float) -> Floats:
    """Its second-order sections."""
    if not 1e-6 * rate < corner < rate / 2:
        raise AnalysisError(
            f"{kind} must be between {1e-6 * rate:.3g} Hz and half the rate, {rate / 2:.6g} Hz; it is {corner:g} Hz."
        )
    return np.asarray(signal.butter(ORDER, corner, kind, fs=rate, output="sos"))
