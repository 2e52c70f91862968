"""Front ends: the one definition of preprocessing, cached for training and traced into every export."""

import torch
from torch import Tensor

from zoo.labels import OPPOSITE, SIDES
from zoo.nets.layers import FullPrecision
from zoo.signal.framing import Framing
from zoo.spec import ModelSpec


class FrontEnd(FullPrecision):
    """``forward(*sensors)``, each ``[batch, channels, window_samples]``, gives a net's input.

    A front end has no trained parameters. The defaults below suit features in which every sensor has an
    equal share of the second axis, in the order of ``spec.sensors``. It runs in float32 whatever the
    network's precision.

    Args:
        spec: The model's description. A subclass also takes ``spec.frontend_options`` as keywords.

    Raises:
        ValueError: From a subclass, for a ``spec`` that it cannot serve. The user sees it as a ``ZooError``.

    Example:
        >>> class Magnitude(FrontEnd):
        ...     out_channels = 2
        ...     def forward(self, *sensors):
        ...         return torch.stack([samples.norm(dim=1) for samples in sensors], 1)
    """

    out_channels: int
    lazy = False
    """Cache the samples and run this for each batch: for a cheap front end with a large output."""

    def __init__(self, spec: ModelSpec) -> None:
        super().__init__()
        mirror = OPPOSITE if set(SIDES) <= set(spec.sensors) else {}
        self.mirrored = [spec.sensors.index(mirror.get(name, name)) for name in spec.sensors]

    @property
    def framing(self) -> Framing | None:
        """Stated by a front end that takes pieces of any length as well as windows."""
        return None

    def swap(self, features: Tensor) -> Tensor:
        """The features that the same window would give with the arms exchanged."""
        width = self.out_channels // len(self.mirrored)
        return torch.cat([features[:, at * width : (at + 1) * width] for at in self.mirrored], 1)

    def augment(self, features: Tensor, gain: float = 0.0, noise: float = 0.0) -> Tensor:
        """A training batch, varied as a recipe's ``train.augment`` says.

        ``gain`` is the deviation of a log factor, one per window: the arms are never scaled separately.
        ``noise`` is the deviation of added noise, in the features' unit.
        """
        shape = (len(features),) + (1,) * (features.ndim - 1)
        factor = torch.exp(gain * torch.randn(shape, device=features.device))
        return features * factor + noise * torch.randn_like(features)


class Raw(FrontEnd):
    """Every sensor's channels, stacked unchanged."""

    lazy = True

    def __init__(self, spec: ModelSpec) -> None:
        super().__init__(spec)
        self.out_channels = len(spec.sensors) * len(spec.channels)

    def forward(self, *sensors: Tensor) -> Tensor:
        return torch.cat(sensors, 1)
