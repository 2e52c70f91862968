"""The front end of Lai et al.: a few dozen frames of every channel, in comparable units."""

import math

import torch
from torch import Tensor

from zoo.devices.base import ACCELERATION, GYROSCOPE
from zoo.nets.frontend import FrontEnd
from zoo.spec import ModelSpec

AXES = ("x", "y", "z")


def unit(channel: str) -> float:
    """The value that becomes 1: 1 g, 100 deg/s or a radian. Any other channel is taken as it is."""
    if channel in GYROSCOPE:
        return 100.0
    if channel.endswith("mg"):
        return 1000.0
    return math.degrees(1) if channel.endswith("deg") else 1.0


class Kinematic(FrontEnd):
    """Every sensor's channels, stacked and divided by a fixed unit, so that both arms are scaled alike.

    Args:
        subtract_first: Take each window's first frame from all its frames, which also removes the posture.
        lateral_axis: The sensor axis that changes sign in a mirror image of the wearer.
    """

    lazy = True
    units: Tensor
    reflection: Tensor

    def __init__(self, spec: ModelSpec, subtract_first: bool = True, lateral_axis: str | None = None) -> None:
        super().__init__(spec)
        if lateral_axis not in (None, *AXES):
            raise ValueError(f"lateral_axis must be x, y or z, not {lateral_axis!r}")
        self.subtract_first = subtract_first
        self.sensors = len(spec.sensors)
        self.out_channels = self.sensors * len(spec.channels)
        self.vectors = spec.channels in (ACCELERATION, ACCELERATION + GYROSCOPE)
        # A mirror reverses acceleration along its axis, and rotation about the other two.
        flipped = [f"a{a}" if a == lateral_axis else f"g{a}" for a in AXES] if lateral_axis else []
        signs = [-1.0 if name in flipped else 1.0 for name in spec.channels]
        for name, values in (("units", [unit(name) for name in spec.channels]), ("reflection", signs)):
            self.register_buffer(name, torch.tensor(values * self.sensors)[:, None], persistent=False)

    def forward(self, *sensors: Tensor) -> Tensor:
        return self._anchored(torch.cat(sensors, 1)) / self.units

    def _anchored(self, frames: Tensor) -> Tensor:
        return frames - frames[:, :, :1] if self.subtract_first else frames

    def swap(self, features: Tensor) -> Tensor:
        return super().swap(features) * self.reflection

    def augment(
        self,
        features: Tensor,
        gain: float = 0.0,
        noise: float = 0.0,
        rotation: float = 0.0,
        warp: float = 0.0,
        mirror: bool = False,
    ) -> Tensor:
        """A training batch as other people, wearing their sensors a little differently, might give it.

        ``gain`` is the deviation of a log factor on the motion about each channel's mean, one per window.
        ``rotation`` is the deviation in degrees, about each axis, by which each sensor is turned.
        ``warp`` bounds a log factor on the speed. ``mirror`` shows half of the windows as their mirror
        image under the same label, so it does not suit labels that name a side.
        """
        batch, device = len(features), features.device
        if warp:
            features = _at_speed(features, torch.exp(warp * (2 * torch.rand(batch, 1, device=device) - 1)))
        if mirror:
            features = torch.where(
                torch.rand(batch, 1, 1, device=device) < 0.5, self.swap(features), features
            )
        if gain:
            posture = features.mean(2, keepdim=True)
            features = posture + (features - posture) * torch.exp(
                gain * torch.randn(batch, 1, 1, device=device)
            )
        if rotation:
            if not self.vectors:
                raise ValueError("rotation needs the channels ax, ay, az, with or without gx, gy, gz")
            turns = _rotations(math.radians(rotation) * torch.randn(batch, self.sensors, 1, 3, device=device))
            vectors = features.reshape(batch, self.sensors, -1, 3, features.shape[2])
            features = (turns @ vectors).reshape(features.shape)
        if noise:
            features = features + noise * torch.randn_like(features)
        return self._anchored(features)


def _at_speed(frames: Tensor, speed: Tensor) -> Tensor:
    """Each window played at its ``[batch, 1]`` speed about its middle, and backwards where frames run out."""
    last = frames.shape[2] - 1
    at = (torch.arange(last + 1, device=frames.device) - last / 2) * speed + last / 2
    at = (last - (last - at.abs()).abs()).clamp_min(0)[:, None]
    before, after = (frames.gather(2, index.long().expand_as(frames)) for index in (at.floor(), at.ceil()))
    return torch.lerp(before, after, at.frac())


def _rotations(vectors: Tensor) -> Tensor:
    """A matrix for each rotation vector (axis times angle), by Rodrigues' formula."""
    identity = torch.eye(3, device=vectors.device).expand(*vectors.shape, 3)
    angle = vectors.norm(dim=-1)[..., None, None].clamp_min(1e-9)
    cross = torch.linalg.cross(identity, vectors[..., None, :].expand_as(identity)) / angle
    return identity + angle.sin() * cross + (1 - angle.cos()) * cross @ cross
