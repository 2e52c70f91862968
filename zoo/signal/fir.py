"""FIR filters as matrix products, which are many times faster than a loop over the taps."""

from fractions import Fraction
from functools import lru_cache
from math import gcd

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.float32]

FILTER_REACH = 10
"""Samples, at the lower of the two rates, that the anti-aliasing filter looks back and ahead."""
_COLUMNS, _PRODUCT = 16, 1 << 18
"""Outputs in a row of one product, and its multiplications. BLAS gives one so small a single thread."""


class Fir:
    """Output ``j`` is the sum of ``taps[j * down + centre - i * up] * input[i]`` over all ``i``.

    ``up / down`` is the ratio of the rates. A ``centre`` of 0 makes the filter causal.
    """

    def __init__(self, taps: ArrayLike, ratio: Fraction = Fraction(1), centre: int = 0) -> None:
        weights, up, down = np.asarray(taps), ratio.numerator, ratio.denominator
        self.before = (len(weights) - 1 - centre) // up
        """Inputs that the first output needs from before its own time."""
        # BLAS needs rows that do not overlap, so a block of inputs is as long as what a product reads.
        repeats = -(-((_COLUMNS * down + len(weights)) // up + 2) // down)
        repeats += -repeats % (_COLUMNS // gcd(_COLUMNS, up))
        self._inputs, self._outputs = repeats * down, repeats * up
        self._bands = []
        for first in range(0, self._outputs, _COLUMNS):
            places = np.arange(first, min(first + _COLUMNS, self._outputs)) * down + centre
            low = -((len(weights) - 1 - places[0]) // up)
            tap = places - up * np.arange(low, places[-1] // up + 1)[:, None]
            band = np.where((tap >= 0) & (tap < len(weights)), weights.take(tap, mode="clip"), 0)
            self._bands.append((first, int(low) + self.before, band.astype(np.float32)))

    def apply(self, values: Samples, count: int, skip: int = 0) -> Samples:
        """``[channels, count]``, the first at the time of input ``skip``. The ends are held beyond them."""
        rows = min(_PRODUCT // self._bands[0][2].size, -(-count // self._outputs)) or 1
        groups = -(-count // (rows * self._outputs))
        padded = np.empty((len(values), (groups * rows + 3) * self._inputs), np.float32)
        lead, known = max(self.before - skip, 0), values[:, max(skip - self.before, 0) :]
        known = known[:, : padded.shape[1] - lead]
        padded[:, :lead] = values[:, :1]
        padded[:, lead : lead + known.shape[1]] = known
        padded[:, lead + known.shape[1] :] = values[:, -1:]
        result = np.empty((len(values), groups, rows, self._outputs), np.float32)
        strides = (padded.strides[0], 4 * rows * self._inputs, 4 * self._inputs, 4)
        for first, low, band in self._bands:
            blocks = as_strided(padded[:, low:], (*result.shape[:3], len(band)), strides, writeable=False)
            np.matmul(blocks, band, out=result[..., first : first + band.shape[1]])
        return result.reshape(len(values), -1)[:, :count]


@lru_cache(maxsize=16)
def antialias(ratio: Fraction) -> Fir:
    """The filter of SciPy's ``resample_poly``, with a Kaiser window of 9.

    SciPy's default window turns a thousandth of gravity into a ripple that passes for motion.
    """
    longest = max(ratio.numerator, ratio.denominator)
    reach = FILTER_REACH * longest
    taps = np.sinc(np.arange(-reach, reach + 1) / longest) * np.kaiser(2 * reach + 1, 9.0)
    return Fir(taps * ratio.numerator / taps.sum(), ratio, reach)
