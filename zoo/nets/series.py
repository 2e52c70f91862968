"""Parts shared by the convolutional time-series networks, with the defaults of their Keras originals.

A series is held as an image one pixel high, channels last. PyTorch and ONNX Runtime both have faster CPU
kernels for that layout than for one-dimensional convolutions, and the arithmetic is the same.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional


class SameConv(nn.Conv2d):
    """A convolution over time that keeps the length. An even kernel's extra padding is on the right."""

    def __init__(self, in_channels: int, out_channels: int, kernel: int, bias: bool = False) -> None:
        super().__init__(in_channels, out_channels, (1, kernel), padding=(0, kernel // 2), bias=bias)
        self.surplus = 1 - kernel % 2
        _glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        y = super().forward(x)
        return y[..., 1:] if self.surplus else y


class Stem(nn.Module):
    """``[batch, channels, time]`` to the image layout, after an optional average pool and compression.

    ``compress`` is a level in the input's unit: ``asinh(x / compress)`` is linear below it and logarithmic
    above, so that a ratio between two channels looks alike in calm and in lively spells.
    """

    def __init__(self, pool: int = 1, compress: float | None = None) -> None:
        super().__init__()
        if pool < 1 or (compress is not None and compress <= 0):
            raise ValueError("pool must be at least 1 and compress above 0")
        self.pool = pool
        self.compress = compress

    def forward(self, x: Tensor) -> Tensor:
        if self.pool > 1:
            x = functional.avg_pool1d(x, self.pool, ceil_mode=True)
        if self.compress is not None:
            size = x.abs() / self.compress
            x = x.sign() * torch.log(size + torch.sqrt(size * size + 1))
        return as_image(x, self.training)


def as_image(x: Tensor, channels_last: bool) -> Tensor:
    return x.mT.contiguous().unsqueeze(1).permute(0, 3, 1, 2) if channels_last else x.unsqueeze(2)


def batch_norm(channels: int) -> nn.BatchNorm2d:
    return nn.BatchNorm2d(channels, eps=1e-3)


def linear_head(features: int, num_classes: int) -> nn.Linear:
    head = nn.Linear(features, num_classes)
    _glorot(head)
    return head


def _glorot(layer: nn.Conv2d | nn.Linear) -> None:
    nn.init.xavier_uniform_(layer.weight)
    if layer.bias is not None:
        nn.init.zeros_(layer.bias)
