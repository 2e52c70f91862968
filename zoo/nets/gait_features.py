"""A walk's window as one row of features, for the classical models."""

import math
from itertools import pairwise

import torch
from torch import Tensor

from zoo.nets.gait import PER_SENSOR, Gait
from zoo.spec import ModelSpec

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.9, 0.99)
BANDS_HZ = (0.1, 0.55, 0.85, 1.15, 1.65, 2.45, 3.7, 5.55, 8.35, 12.45, math.inf)
STRIDE_S = (0.8, 3.0)
LINEAR_BELOW = 0.05
"""Quantiles are on a logarithmic scale above this level, so that a difference between the feet is a ratio."""


class GaitFeatures(Gait):
    """``[batch, 152]``: the mean over both feet of 76 features, and then their absolute difference.

    Each of a foot's four upright channels gives seven quantiles, the log power in ten bands, the regularity
    of the stride (the peak of the autocorrelation) and the log mean square. The feet can be exchanged.
    """

    waves: Tensor
    bands: Tensor
    lags: Tensor

    def __init__(self, spec: ModelSpec) -> None:
        super().__init__(spec, pool=1)
        if len(spec.sensors) != 2 or spec.window_s < 2 * STRIDE_S[1]:
            raise ValueError(f"the gait features need two sensors and a window of {2 * STRIDE_S[1]:g} s")
        size = spec.window_samples
        self.ranks = [min(round(share * size), size - 1) for share in QUANTILES]
        self.out_channels = 2 * PER_SENSOR * (len(QUANTILES) + len(BANDS_HZ) + 1)
        # A Fourier transform as a matrix gives the same numbers in every runtime, whatever the length.
        cycles = torch.arange(size // 2 + 1, dtype=torch.float64)
        phase = 2 * math.pi / size * torch.arange(size)[:, None] * cycles
        hertz, (shortest, longest) = cycles / spec.window_s, (round(s * spec.rate_hz) for s in STRIDE_S)
        constants = {
            "waves": torch.hann_window(size)[:, None] * torch.cat([phase.cos(), phase.sin()], 1),
            "bands": torch.stack([(hertz >= low) & (hertz < high) for low, high in pairwise(BANDS_HZ)], 1),
            "lags": phase[shortest:longest].cos().T,
        }
        for name, matrix in constants.items():
            self.register_buffer(name, matrix.float().contiguous(), persistent=False)

    def forward(self, *sensors: Tensor) -> Tensor:
        one, other = (self._described(self._upright(samples)) for samples in sensors)
        return torch.cat([(one + other) / 2, (one - other).abs()], 1)

    def _described(self, foot: Tensor) -> Tensor:
        levels = foot.sort(2).values[:, :, self.ranks] / LINEAR_BELOW
        cosine, sine = ((foot - foot.mean(2, keepdim=True)) @ self.waves).chunk(2, 2)
        power = cosine * cosine + sine * sine
        parts = [
            levels.sign() * (levels.abs() + (levels * levels + 1).sqrt()).log(),
            (power @ self.bands + 1e-2).log(),
            (power @ self.lags).amax(2, keepdim=True) / (power.sum(2, keepdim=True) + 1e-2),
            ((foot * foot).mean(2, keepdim=True) + 1e-4).log(),
        ]
        return torch.cat(parts, 2).flatten(1)

    def swap(self, features: Tensor) -> Tensor:
        return features
