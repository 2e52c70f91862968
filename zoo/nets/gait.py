"""A front end for walking, from an inertial sensor on each foot, however that is mounted."""

import torch
from torch import Tensor
from torch.nn import functional

from zoo.nets.frontend import FrontEnd
from zoo.spec import ModelSpec

CHANNELS = ("ax", "ay", "az", "gx", "gy", "gz")
PER_SENSOR = 4
ROTATION_UNIT = 200.0
"""Degrees a second that count as 1, which gives rotation about the range of acceleration in g."""
STILL = 0.02
"""A level of noise, below which the ratio of two feet means nothing."""
CONTRAST_GAIN = 4.0
"""Gives the ratios of uneven walks about the range of the other channels."""


class Gait(FrontEnd):
    """Per sensor: acceleration along and across the vertical, then rotation about and across it.

    The vertical is the window's mean acceleration. No channel changes when a sensor is turned, or when the
    motion is mirrored from one foot to the other.

    Args:
        pool: Samples that are averaged in each channel.
        contrast: Add four constant channels to each of two sensors: the log ratio of each channel's root mean
            square to the other foot's. Age slows both feet, and a stroke mostly one.
    """

    def __init__(self, spec: ModelSpec, pool: int = 4, contrast: bool = False) -> None:
        super().__init__(spec)
        if spec.channels != CHANNELS:
            raise ValueError(f"the gait front end needs the channels {', '.join(CHANNELS)}")
        if not 1 <= pool <= spec.window_samples:
            raise ValueError("pool must be at least 1 and no longer than the window")
        if contrast and len(spec.sensors) != 2:
            raise ValueError("contrast needs two sensors")
        self.pool, self.contrast = pool, contrast
        self.per_sensor = PER_SENSOR * (2 if contrast else 1)
        self.out_channels = self.per_sensor * len(spec.sensors)

    def forward(self, *sensors: Tensor) -> Tensor:
        feet = [functional.avg_pool1d(self._upright(samples), self.pool) for samples in sensors]
        if self.contrast:
            one, other = (((foot * foot).mean(2, keepdim=True) + STILL**2).log() / 2 for foot in feet)
            ratio = (CONTRAST_GAIN * (one - other)).expand_as(feet[0])
            feet = [feet[0], ratio, feet[1], -ratio]
        return torch.cat(feet, 1)

    def _upright(self, samples: Tensor) -> Tensor:
        mean = samples[:, :3].mean(2, keepdim=True)
        up = mean / _length(mean).clamp_min(1e-3)
        lift, sway = _split(samples[:, :3], up)
        turn, tilt = _split(samples[:, 3:] / ROTATION_UNIT, up)
        return torch.cat([lift - 1, sway, turn.abs(), tilt], 1)

    def augment(
        self, features: Tensor, gain: float = 0.0, noise: float = 0.0, pace: float = 0.0, crop: float = 1.0
    ) -> Tensor:
        """``crop`` is the share of a window that is kept, and ``pace`` the deviation of a log factor on time.

        Each foot is cut at its own place: their clocks drift, so the phase between them only names the walk.
        """
        if not 0 < crop <= 1:
            raise ValueError("crop must be above 0 and at most 1")
        batch, channels, length = features.shape
        feet, kept, device = channels // self.per_sensor, max(2, round(crop * length)), features.device
        span = (crop * torch.exp(pace * torch.randn(batch, 1, 1, device=device))).clamp(max=1)
        centre = (1 - span) * (2 * torch.rand(batch, feet, 1, device=device) - 1)
        times = (centre + span * torch.linspace(-1, 1, kept, device=device)).reshape(-1, 1, kept)
        grid = torch.stack([times, torch.zeros_like(times)], 3)
        strips = features.reshape(-1, self.per_sensor, 1, length)
        # Bicubic, because linear interpolation would blur training windows and leave test windows sharp.
        cut = functional.grid_sample(strips, grid.to(strips), "bicubic", "border", align_corners=True)
        return super().augment(cut.reshape(batch, channels, kept), gain, noise)


def _length(vectors: Tensor) -> Tensor:
    return (vectors * vectors).sum(1, keepdim=True).sqrt()


def _split(vectors: Tensor, up: Tensor) -> tuple[Tensor, Tensor]:
    """The signed part along ``up``, and the length of the rest."""
    along = (vectors * up).sum(1, keepdim=True)
    return along, _length(vectors - along * up)
