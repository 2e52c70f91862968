"""The front end of Wasselius et al. (2021)."""

from functools import cache

import torch
from scipy.linalg import convolution_matrix
from scipy.signal import butter, sosfilt, unit_impulse
from torch import Tensor
from torch.nn import functional

from zoo.nets.frontend import FrontEnd
from zoo.signal.framing import Framing
from zoo.spec import ModelSpec

RATE_HZ = 32
TAPS = 128
"""The high-pass filter's impulse response is below 1e-9 after this many samples."""
HOP = 48
"""Samples between two values. Each value is the mean over the last two hops."""


@cache
def hop_filters() -> Tensor:
    """The filter as a ``[HOP, 1, TAPS - 1 + HOP]`` kernel, which gives a whole hop in one matrix product."""
    response = sosfilt(butter(5, 3.0, "highpass", fs=RATE_HZ, output="sos"), unit_impulse(TAPS))
    return torch.from_numpy(convolution_matrix(response, TAPS - 1 + HOP, "valid")).float().unsqueeze(1)


class Envelope(FrontEnd):
    """Per arm: a 3 Hz high-pass on each axis, the length, a mean of 96 samples, every 48th; in g.

    It is causal and starts settled on the window's first sample, so 15 minutes give 600 values.
    """

    filters: Tensor

    def __init__(self, spec: ModelSpec) -> None:
        super().__init__(spec)
        if spec.rate_hz != RATE_HZ or len(spec.channels) != 3 or spec.window_samples < 2 * HOP:
            raise ValueError(
                f"the envelope needs three channels, rate_hz {RATE_HZ} and a window of 3 s or more"
            )
        self.out_channels = len(spec.sensors)
        self.register_buffer("filters", hop_filters().clone(), persistent=False)

    @property
    def framing(self) -> Framing | None:
        return Framing(HOP, context=4 * HOP)  # the hop before, and the filter's taps before that

    def forward(self, *sensors: Tensor) -> Tensor:
        return torch.stack([self._envelope(samples) for samples in sensors], 1)

    def _envelope(self, samples: Tensor) -> Tensor:
        axes = (samples - samples[:, :, :1]).reshape(-1, 1, samples.shape[2])
        passed = functional.conv1d(functional.pad(axes, (TAPS - 1, 0)), self.filters, stride=HOP)
        x, y, z = (passed * passed).reshape(-1, 3, HOP, passed.shape[2]).unbind(1)
        hops = (x + y + z).sqrt().mean(1)
        return (hops + functional.pad(hops[:, :-1], (1, 0))) / 2
