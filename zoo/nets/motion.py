"""Front ends that give one value a second for each arm, free of gravity and near zero at rest."""

import torch
from torch import Tensor

from zoo.nets.frontend import FrontEnd
from zoo.signal.framing import Framing
from zoo.spec import ModelSpec

UNRECORDED = -1.0
"""The value of a second that was not recorded."""
NOISE_FACTOR = 2.2
"""A second of white noise exceeds this many times a quiet minute's mean about once in 10,000."""
WIDEST_BAND_G = 0.06


class Motion(FrontEnd):
    """``[batch, 2, seconds]``: each second's mean distance from its own mean acceleration, in g.

    Args:
        detrend: Measure from the second's least-squares line instead. That leaves out a slow turn of the
            wrist, which a weak arm makes too.
    """

    out_channels = 2
    detrend = False  # for pickles of release 0.1.0
    slope: Tensor

    def __init__(self, spec: ModelSpec, detrend: bool = False) -> None:
        super().__init__(spec)
        if len(spec.sensors) != 2 or len(spec.channels) != 3:
            raise ValueError("the front end 'motion' takes three axes of two sensors")
        if spec.rate_hz % 1 or spec.rate_hz < 2 or spec.window_s % 1:
            raise ValueError("the front end 'motion' needs a whole rate of 2 Hz or more, and whole seconds")
        if detrend and spec.rate_hz < 3:
            raise ValueError("detrend needs a rate of 3 Hz or more")
        self.rate_hz, self.detrend = int(spec.rate_hz), detrend
        slope = torch.arange(self.rate_hz) - (self.rate_hz - 1) / 2
        self.register_buffer("slope", (slope / slope.norm()).reshape(-1, 1, 1, 1), persistent=False)

    @property
    def framing(self) -> Framing:
        return Framing(self.rate_hz)

    def forward(self, *sensors: Tensor) -> Tensor:
        return torch.stack([self._magnitude(sensor) for sensor in sensors], 1)

    def _magnitude(self, acceleration: Tensor) -> Tensor:
        # Traced to ONNX, unflatten would freeze the batch size.
        seconds = acceleration.reshape(-1, 3, acceleration.shape[2] // self.rate_hz, self.rate_hz)
        # Sums along a short last axis are slow, so the samples of a second come first.
        found = self._of_seconds(seconds.permute(3, 1, 0, 2).contiguous())
        return found.masked_fill(found.isnan(), UNRECORDED)

    def _of_seconds(self, samples: Tensor) -> Tensor:
        """``[samples of a second, 3, batch, seconds]`` to ``[batch, seconds]``."""
        strays = samples - samples.mean(0)
        if self.detrend:
            strays = strays - self.slope * (self.slope * strays).sum(0)
        return strays.square().sum(1).sqrt().mean(0)

    def augment(self, features: Tensor, gain: float = 0.0, noise: float = 0.0) -> Tensor:
        return super().augment(features, gain, noise).abs().masked_fill(features < 0, UNRECORDED)


class Magnitude(Motion):
    """Equation 2 of Jeon et al.: the length of the acceleration, averaged over each second, in g.

    The MCR needs a signal that is zero at rest. So in a second that holds gravity, as a mean acceleration
    above half a g shows, this is the length's distance from 1 g.
    """

    def __init__(self, spec: ModelSpec) -> None:
        super().__init__(spec)

    def _of_seconds(self, samples: Tensor) -> Tensor:
        gravity = (samples.mean(0).square().sum(0) > 0.25).to(samples.dtype)
        return (samples.square().sum(1).sqrt() - gravity).abs().mean(0)


def dead_band(magnitudes: Tensor, band_g: float) -> Tensor:
    """Take the sensors' noise off whole minutes of ``[batch, 2, seconds]``. Both arms get the same band.

    The band widens for noisy sensors, judged by the lower quartile of the noisier arm's minutes.
    """
    minutes = magnitudes.reshape(-1, 2, int(magnitudes.shape[2]) // 60, 60).mean(3)
    quietest = minutes.topk(int(minutes.shape[2]) // 4 + 1, dim=2, largest=False).values
    band = (NOISE_FACTOR * quietest.amax(2, keepdim=True).amax(1, keepdim=True)).clamp(
        band_g, max(band_g, WIDEST_BAND_G)
    )
    return (magnitudes - band).relu()


def contention_rate(motion: Tensor) -> Tensor:
    """The motion contention rate (MCR): the share of the seconds in which an arm moves."""
    return (motion.amax(1) > 0).to(torch.float32).sum(1) / motion.shape[2]
