"""Bring a sensor's samples to an even grid at another rate."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from zoo.devices.base import Signal
from zoo.signal.band import Band
from zoo.signal.fir import FILTER_REACH, Samples, antialias

BLOCK_SAMPLES = 120_000
"""Samples that are filtered at once, few enough to stay in the processor's cache."""


def grid_rate(own_hz: float, rate_hz: float) -> float:
    """The even rate that is filtered: the signal's own where its ratio to ``rate_hz`` is a simple one."""
    exact = abs(float(rate_ratio(rate_hz, own_hz)) * own_hz / rate_hz - 1) < 1e-9
    return own_hz if exact else max(0.5, round(own_hz * 2) / 2)


def resample(signal: Signal, channels: Sequence[str], rate_hz: float) -> Samples:
    """``[channels, samples]`` at ``rate_hz`` from the signal's first sample on, anti-aliased, NaN in gaps.

    An output sample depends on its neighbourhood alone, and samples already at the rate are not copied.
    """
    resampler = Resampler(Band(signal, channels), rate_hz)
    return resampler.take(0, resampler.samples)


class Resampler:
    """Any stretch of what ``resample`` gives, at the cost of that stretch.

    With ``via_hz`` the samples pass through that lower rate, and keep only the bandwidth that it holds.
    """

    def __init__(self, band: Band, rate_hz: float, via_hz: float | None = None) -> None:
        self._band = band
        self._even_hz = grid_rate(band.signal.rate_hz, via_hz or rate_hz)
        rates = [self._even_hz, *([via_hz] if via_hz else []), rate_hz]
        self._ratios = [ratio for old, new in pairwise(rates) if (ratio := rate_ratio(new, old)) != 1]
        self._lengths = [max(1, round(band.signal.duration_s * self._even_hz))]
        for ratio in self._ratios:
            self._lengths.append(math.ceil(self._lengths[-1] * ratio))
        self.samples = self._lengths[-1]
        self._block = max(1, round(BLOCK_SAMPLES * rate_hz / max(self._even_hz, rate_hz)))
        self._gaps = np.rint(band.gaps_at(rate_hz) * rate_hz).astype(np.int64)

    def take(self, begin: int, end: int) -> Samples:
        """The samples ``begin`` to ``end``; NaN in gaps, and before and after the recording."""
        low, high = max(begin, 0), min(end, self.samples)
        first, last = np.searchsorted(self._gaps[:, 1], low, "right"), np.searchsorted(self._gaps[:, 0], high)
        if first >= last and (low, high) == (begin, end) and low < high and not self._ratios:
            return self._band.even(self._even_hz, begin, end)
        result = np.empty((len(self._band.channels), end - begin), np.float32)
        result[:, : low - begin] = result[:, max(high - begin, 0) :] = np.nan
        for at in range(low, high, self._block):
            stop = min(at + self._block, high)
            result[:, at - begin : stop - begin] = self._stage(len(self._ratios), at, stop)
        for start, stop in (self._gaps[first:last] - begin).clip(0).tolist():
            result[:, start:stop] = np.nan
        return result

    def _stage(self, filters: int, begin: int, end: int) -> Samples:
        if not filters:
            return self._band.even(self._even_hz, begin, end)
        ratio = self._ratios[filters - 1]
        # The filter's phase repeats after a whole number of samples at both rates.
        first = begin - begin % ratio.numerator
        at, reach = int(first / ratio), math.ceil(FILTER_REACH / min(float(ratio), 1)) + 1
        low, high = max(at - reach, 0), min(math.ceil(end / ratio) + reach, self._lengths[filters - 1])
        passed = antialias(ratio).apply(self._stage(filters - 1, low, high), end - first, at - low)
        return passed[:, begin - first :]


def rate_ratio(to_hz: float, from_hz: float) -> Fraction:
    return Fraction(to_hz / from_hz).limit_denominator(4000)


def change_rate(values: Samples, ratio: Fraction) -> Samples:
    return values if ratio == 1 else antialias(ratio).apply(values, math.ceil(values.shape[1] * ratio))
