"""The residual TCN, the LSTM and their fusion, after Lai et al. (2023).

Each takes ``[batch, in_channels, frames]`` for any number of channels and frames, and gives logits.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from zoo.nets.series import as_image

WIDTHS = (8, 16, 32, 64)


class Detail(nn.Module):
    """Append each channel's departure from its mean, linear below ``level`` and logarithmic above.

    Beside gravity, the sway that tells standing from riding a lift is a hundredth of the signal. On this
    scale it is as plain as a jump.
    """

    def __init__(self, in_channels: int, level: float | None) -> None:
        super().__init__()
        if level is not None and level <= 0:
            raise ValueError("detail must be above 0")
        self.level = level
        self.out_channels = in_channels if level is None else 2 * in_channels

    def forward(self, x: Tensor) -> Tensor:
        if self.level is None:
            return x
        motion = x - x.mean(2, keepdim=True)
        return torch.cat([x, 0.5 * motion.sign() * torch.log(1 + motion.abs() / self.level)], 1)


class ResidualUnit(nn.Module):
    """Batch norm, ReLU and a convolution, added to the input."""

    def __init__(self, in_channels: int, out_channels: int, kernel: int, stride: int) -> None:
        super().__init__()
        self.norm = nn.BatchNorm2d(in_channels)
        self.conv = nn.Conv2d(
            in_channels, out_channels, (1, kernel), (1, stride), (0, kernel // 2), bias=False
        )
        self.shortcut: nn.Module = nn.Identity()
        if stride > 1 or in_channels != out_channels:
            self.shortcut = nn.Conv2d(in_channels, out_channels, 1, (1, stride), bias=False)

    def forward(self, x: Tensor) -> Tensor:
        skipped = self.shortcut(x)
        return skipped + self.conv(self.norm(x).relu())[..., : skipped.shape[3]]


class TCN(nn.Module):
    """One block of three residual units for each of ``widths``; each later block halves the frames.

    Args:
        widths: A block of three residual units for each width.
        kernel: The length of each convolution.
        stride: Frames for each step of the first layer.
        detail: Also feed each channel's departure from its mean, on a scale that is logarithmic above this
            level.
        dropout: Dropout before each classifier.
    """

    head_names = ("head.",)
    input_names = ("entry.weight",)

    def __init__(
        self,
        in_channels: int,
        num_classes: int,
        widths: Sequence[int] = WIDTHS,
        kernel: int = 6,
        stride: int = 1,
        detail: float | None = None,
        dropout: float = 0.0,
    ) -> None:
        super().__init__()
        if not widths or min(*widths, kernel, stride) < 1:
            raise ValueError("widths, kernel and stride must be at least 1")
        self.detail = Detail(in_channels, detail)
        self.entry = nn.Conv2d(
            self.detail.out_channels, widths[0], (1, kernel), (1, stride), (0, (kernel - 1) // 2), bias=False
        )
        self.body = nn.Sequential()
        self.width = widths[0]
        for block, width in enumerate(widths):
            for unit in range(3):
                self.body.append(ResidualUnit(self.width, width, kernel, 2 if block and not unit else 1))
                self.width = width
        self.body.extend([nn.BatchNorm2d(self.width), nn.ReLU()])
        self.dropout = nn.Dropout(dropout)
        self.head = nn.Linear(self.width, num_classes)

    def embed(self, x: Tensor) -> Tensor:
        image = as_image(self.detail(x), self.training)
        return self.dropout(self.body(self.entry(image)).mean((2, 3)))

    def forward(self, x: Tensor) -> Tensor:
        return self.head(self.embed(x))


class LSTM(nn.Module):
    """Two LSTM layers that read ``stride`` frames a step, a mean over time, two dense layers.

    Args:
        hidden: The LSTM's width.
        stride: Frames for each step of the first layer.
        detail: Also feed each channel's departure from its mean, on a scale that is logarithmic above this
            level.
        dropout: Dropout before each classifier.
    """

    head_names = ("head.",)
    input_names = ("entry.weight",)

    def __init__(
        self,
        in_channels: int,
        num_classes: int,
        hidden: int = 64,
        stride: int = 1,
        detail: float | None = None,
        dropout: float = 0.0,
    ) -> None:
        super().__init__()
        if min(hidden, stride) < 1:
            raise ValueError("hidden and stride must be at least 1")
        self.width = hidden
        self.detail = Detail(in_channels, detail)
        self.entry = nn.Conv1d(self.detail.out_channels, hidden, stride, stride, bias=False)
        self.norm = nn.BatchNorm1d(hidden)
        self.lstm = nn.LSTM(hidden, hidden, num_layers=2)
        self.dense = nn.Sequential(nn.Linear(hidden, hidden, bias=False), nn.LayerNorm(hidden), nn.ReLU())
        self.dropout = nn.Dropout(dropout)
        self.head = nn.Linear(hidden, num_classes)

    def embed(self, x: Tensor) -> Tensor:
        steps = self.norm(self.entry(self.detail(x))).permute(2, 0, 1)
        return self.dropout(self.dense(self.lstm(steps)[0].mean(0)))

    def forward(self, x: Tensor) -> Tensor:
        return self.head(self.embed(x))


class Fusion(nn.Module):
    """Both networks, each with its own head, and a classifier on their joined features.

    Args:
        widths: A block of three residual units for each width.
        kernel: The length of each convolution.
        tcn_stride: Frames for each step of the TCN's first layer.
        hidden: The LSTM's width.
        lstm_stride: The same for the LSTM.
        detail: Also feed each channel's departure from its mean, on a scale that is logarithmic above this
            level.
        dropout: Dropout before each classifier.
    """

    head_names = ("head.", "tcn.head.", "lstm.head.")
    input_names = ("tcn.entry.weight", "lstm.entry.weight")

    def __init__(
        self,
        in_channels: int,
        num_classes: int,
        widths: Sequence[int] = WIDTHS,
        kernel: int = 6,
        tcn_stride: int = 1,
        hidden: int = 64,
        lstm_stride: int = 1,
        detail: float | None = None,
        dropout: float = 0.0,
    ) -> None:
        super().__init__()
        self.tcn = TCN(in_channels, num_classes, widths, kernel, tcn_stride, detail, dropout)
        self.lstm = LSTM(in_channels, num_classes, hidden, lstm_stride, detail, dropout)
        self.head = nn.Linear(self.tcn.width + self.lstm.width, num_classes)

    def heads(self, x: Tensor) -> dict[str, Tensor]:
        """The logits of ``fusion``, ``tcn`` and ``lstm``."""
        tcn, lstm = self.tcn.embed(x), self.lstm.embed(x)
        fusion = self.head(torch.cat([tcn, lstm], 1))
        return {"fusion": fusion, "tcn": self.tcn.head(tcn), "lstm": self.lstm.head(lstm)}

    def forward(self, x: Tensor) -> Tensor:
        return self.head(torch.cat([self.tcn.embed(x), self.lstm.embed(x)], 1))
