"""Narrow bands of a long record's Fourier transform, at the resolution of its whole length.

Each band is shifted to zero frequency, and the record is summed in blocks under a cubic B-spline. What lies a block
rate away then folds into the inner part of a band with at most 2e-5 of its amplitude. The spline's droop is undone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from analysis.results import Floats, Indices

Complexes = NDArray[np.complex128]
# Of the coarse spectrum that the bands are chosen in: its bins in the block rate, and in half of a band's inner part.
BINS, INNER = 64, 4
# The blocks under one spline, and those before and after the record that undoing the droop spreads into.
ORDER, PADDING = 4, 24


@dataclass(frozen=True)
class Band:
    """`weighted` is the tapered record, moved down in frequency by `shift`, at the times `elapsed`.

    `amplitude` is the whole transform's from the bin `first` on. It can be trusted for lines where it is `inner`.
    """

    shift: float
    elapsed: Floats
    weighted: Complexes
    taper: Floats
    first: int
    amplitude: Floats
    inner: NDArray[np.bool_]


class Zoom:
    """On `count` samples, around the `centres`, which are bins of a spectrum of `length` samples.

    Every piece but the last must be a whole number of blocks.
    """

    def __init__(self, centres: Indices, length: int, count: int) -> None:
        self.centres, self._length, self.count, self.block = centres, length, count, length // BINS
        spline = np.ones(self.block)
        for _ in range(ORDER - 1):
            spline = np.convolve(spline, np.ones(self.block)) / self.block
        turned = np.exp(-2j * np.pi * (np.outer(np.arange(self.block), centres) % length) / length)
        quarters = np.r_[spline, np.zeros(ORDER - 1)].reshape(ORDER, self.block).T
        self._kernel = (
            np.ascontiguousarray(quarters[:, :, None] * turned[:, None, :]).reshape(self.block, -1).view(float)
        )
        blocks = -(-count // self.block) + 2 * PADDING
        self._sums, self._tapers, self._next = np.zeros((blocks, centres.size), complex), np.zeros(blocks), PADDING
        self._weight = 0.0

    def add(self, values: Floats, taper: Floats) -> None:
        rows, tapers = (
            np.pad(own, (0, -own.size % self.block)).reshape(-1, self.block) for own in (values * taper, taper)
        )
        first, self._next = self._next, self._next + len(rows)
        phases = np.exp(-2j * np.pi * (np.outer(np.arange(first, self._next), self.centres) % BINS) / BINS)
        parts = (rows @ self._kernel).view(complex).reshape(len(rows), ORDER, -1) * phases[:, None, :]
        for n in range(ORDER):
            self._sums[first - n : self._next - n] += parts[:, n]
        self._tapers[first : self._next] = np.sqrt(np.mean(tapers**2, axis=1))
        self._weight += float(taper.sum())

    def band(self, n: int, step: float, beside: int) -> Band:
        """Around the n-th centre, with up to so many bins `beside` the inner part."""
        blocks, fine = len(self._sums), self.count / self._length
        frequency = fft.fftfreq(size := fft.next_fast_len(blocks))
        droop = (np.sinc(frequency) / np.sinc(frequency / self.block)) ** ORDER
        weighted = fft.ifft(fft.fft(self._sums[:, n], size) / droop)[:blocks] / (self._weight or 1.0)
        elapsed = ((np.arange(blocks) - PADDING) * self.block + ORDER * (self.block - 1) / 2) * step
        # A block's own middle is one and a half blocks before that of the spline that starts with it.
        taper = np.interp(np.arange(blocks) + (ORDER - 1) / 2, np.arange(blocks), self._tapers)
        centre, reach = self.centres[n] * fine, min(INNER * fine + beside, BINS / 4 * fine)
        first, stop = max(int(centre - reach), 0), min(int(centre + reach), self.count // 2) + 1
        edges = [first - centre, stop - centre]
        amplitude = 2 * np.abs(signal.zoom_fft(weighted, edges, stop - first, fs=self.count / self.block))
        inner = np.abs(np.arange(first, stop) - centre) <= INNER * fine
        return Band(self.centres[n] / (self._length * step), elapsed, weighted, taper, first, amplitude, inner)
