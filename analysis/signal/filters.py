"""Zero-phase filters: they delay nothing, so peaks stay where they were."""

from typing import Literal

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from analysis.results import AnalysisError
from analysis.signal.trace import Trace

ORDER = 4


def zero_phase(trace: Trace, kind: Literal["lowpass", "highpass"], corner: float) -> Trace:
    """A fourth-order Butterworth filter run both ways, which halves the amplitude at `corner` (Hz).

    The times stay as they are, and missing values stay missing.
    """
    grid = trace.gridded()
    rate = 1 / grid.step
    if not 1e-6 * rate < corner < rate / 2:
        raise AnalysisError(
            f"{kind} must be between {1e-6 * rate:.3g} Hz and half the rate, {rate / 2:.6g} Hz; it is {corner:g} Hz."
        )
    sections = signal.butter(ORDER, corner, kind, fs=rate, output="sos")
    padding = min(grid.values.size - 1, int(3 * rate / corner))
    filtered = signal.sosfiltfilt(sections, grid.bridged(), padlen=padding)
    values = CubicSpline(grid.time, filtered)(trace.time)
    return trace.with_values(np.where(np.isfinite(trace.values), values, np.nan))
