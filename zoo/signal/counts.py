"""ActiGraph's activity counts, by the steps of Neishabouri et al. (Sci Rep 12:11958, 2022)."""

import numpy as np
from numpy.typing import NDArray

from zoo.signal.activity import runs
from zoo.signal.fir import Samples
from zoo.signal.iir import Iir

RATE_HZ = 30
NUMERATOR = (
    -0.009341062898525,
    -0.02547028965936,
    -0.004235264826105,
    0.04415241545642,
    0.03649371834776,
    -0.01189396193474,
    -0.02291739062315,
    -0.00678816386231,
)
DENOMINATOR = (
    1.0,
    -3.63367395910957,
    5.03689812757486,
    -3.09612247819666,
    0.50620507633883,
    0.32421701566682,
    -0.15685485875559,
    0.0194913020589,
)
GAIN = 17.127404
DEAD_BAND, CEILING = 4, 128
_BLOCK = 1000 * RATE_HZ
"""Samples that are filtered at once, few enough to stay in the processor's cache."""
_FILTER = Iir(np.multiply(NUMERATOR, GAIN / 1000), DENOMINATOR, RATE_HZ)


class Counter:
    """Counts one sensor's acceleration piece by piece. Where the pieces are cut makes no difference.

    >>> counter = Counter()
    >>> [counter.feed(np.ones((3, 45), np.float32)).shape for _ in range(2)]
    [(3, 1), (3, 2)]
    """

    def __init__(self) -> None:
        self._rest: Samples = np.empty((3, 0), np.float32)
        self._state: NDArray[np.float64] | None = None

    def feed(self, values: Samples) -> Samples:
        """``[3, seconds]`` for the seconds that ``values``, ``[3, samples]`` in g at 30 Hz, complete.

        A second with a missing sample is NaN, and the filter starts anew after it.
        """
        if self._rest.size:
            values = np.hstack([self._rest, values])
        seconds = values.shape[1] // RATE_HZ
        self._rest = values[:, seconds * RATE_HZ :].copy()
        counts = np.full((3, seconds), np.nan, np.float32)
        whole = np.isfinite(np.einsum("ijk->j", values[:, : seconds * RATE_HZ].reshape(3, -1, RATE_HZ)))
        for first, last in runs(whole):
            if first:
                self._state = None
            for at in range(first * RATE_HZ, last * RATE_HZ, _BLOCK):
                end = min(at + _BLOCK, last * RATE_HZ)
                counts[:, at // RATE_HZ : end // RATE_HZ] = self._count(values[:, at:end])
        if seconds and not whole[-1]:
            self._state = None
        return counts

    def _count(self, values: Samples) -> NDArray[np.integer]:
        milli_g = values * np.float64(1000)
        passed, self._state = _FILTER.apply(np.rint(milli_g, out=milli_g), self._state)
        steps = np.abs(passed.astype(np.int32))
        np.minimum(steps, CEILING, out=steps)
        steps *= steps >= DEAD_BAND
        tenths = (steps[:, 0::3] + steps[:, 1::3] + steps[:, 2::3]) // 3
        return np.einsum("ijk->ij", tenths.reshape(3, -1, 10))


def activity_counts(values: Samples) -> Samples:
    """``[3, seconds]``: the counts of ``[3, samples]`` in g at 30 Hz, NaN for a second with a gap."""
    return Counter().feed(values)


def magnitude(counts: Samples) -> Samples:
    """Each second's vector magnitude: the length of its three counts."""
    return np.sqrt(np.einsum("ij,ij->j", counts, counts))
