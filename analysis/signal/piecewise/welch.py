"""Welch's mean power density, of even samples that come in pieces."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from analysis.results import Floats, Mask


class Welch:
    """Hann segments of `length` samples that overlap by half, each without its mean, as in SciPy.

    A sample that is not known has no weight.
    """

    def __init__(self, length: int) -> None:
        self.length, self.segments = length, 0
        self._window, self._hop = np.asarray(signal.get_window("hann", length)), length - length // 2
        self._values, self._known = np.empty(0), np.empty(0, bool)
        self._power, self._weight = np.zeros(length // 2 + 1), 0.0

    def add(self, values: Floats, known: Mask) -> None:
        values, known = np.concatenate([self._values, values]), np.concatenate([self._known, known])
        count = max((values.size - self.length) // self._hop + 1, 0)
        if count:
            rows = sliding_window_view(values, self.length)[:: self._hop]
            seen = sliding_window_view(known, self.length)[:: self._hop]
            if known.all():
                centred, weight = rows - rows.mean(axis=1, keepdims=True), count * np.square(self._window).sum()
            else:
                means = (rows * seen).sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
                centred, weight = (rows - means) * seen, (seen * np.square(self._window)).sum()
            centred *= self._window
            spectra = fft.rfft(centred)
            self._power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
            self._weight, self.segments = self._weight + float(weight), self.segments + count
        self._values, self._known = values[count * self._hop :], known[count * self._hop :]

    def density(self, rate: float) -> Floats:
        """One-sided."""
        density = self._power / (rate * (self._weight or 1.0))
        density[1 : (self.length + 1) // 2] *= 2
        return density
