"""The fully convolutional network of Wang, Yan and Oates (2017)."""

from torch import Tensor, nn

from zoo.nets.series import SameConv, Stem, batch_norm, linear_head


class FCN(nn.Module):
    """Three convolutions and a global mean: ``[batch, in_channels, time]`` to logits.

    Args:
        pool: Values that are averaged at the input.
        compress: A level in g above which the input counts logarithmically, so that a ratio between the arms
            looks alike in calm and in lively spells. The paper has none.
    """

    head_names = ("head.",)
    input_names = ("body.0.weight",)

    def __init__(
        self, in_channels: int, num_classes: int, pool: int = 1, compress: float | None = None
    ) -> None:
        super().__init__()
        self.stem = Stem(pool, compress)
        self.body = nn.Sequential()
        for width, kernel in ((128, 8), (256, 5), (128, 3)):
            self.body.extend(
                [SameConv(in_channels, width, kernel, bias=True), batch_norm(width), nn.ReLU(True)]
            )
            in_channels = width
        self.head = linear_head(in_channels, num_classes)

    def forward(self, x: Tensor) -> Tensor:
        return self.head(self.body(self.stem(x)).mean((2, 3)))
