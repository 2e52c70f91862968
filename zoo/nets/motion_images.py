"""Two ways to turn both arms' motion, ``[batch, 2, seconds]``, into an image, ``[batch, 3, size, size]``.

Both share every value between its two nearest levels. Rounding would let the last bit of a float change the
image, and exports would then disagree.
"""

import torch
from torch import Tensor
from torch.nn import functional as F

from zoo.nets.layers import FullPrecision

IMAGENET = ((0.485, 0.456, 0.406), (0.229, 0.224, 0.225))


def _neighbours(position: Tensor, levels: int) -> tuple[Tensor, Tensor]:
    """The two levels around each ``position`` in 0..1 and its share in each, along a new last axis."""
    place = position.clamp(0, 1) * (levels - 1)
    below = place.floor().clamp(max=levels - 2)
    return torch.stack([below, below + 1], -1).long(), torch.stack([below + 1 - place, place - below], -1)


def _resize_taps(seconds: int, size: int) -> tuple[Tensor, Tensor]:
    """The pixels that each second falls on and its weights there, for MATLAB's antialiased bicubic resize."""
    scale = seconds / size
    distance = (torch.arange(seconds)[:, None] + 0.5 - (torch.arange(size) + 0.5) * scale).abs() / max(
        scale, 1
    )
    near, far = (
        (1.5 * distance - 2.5) * distance**2 + 1,
        ((2.5 - 0.5 * distance) * distance - 4) * distance + 2,
    )
    weights = torch.where(distance < 1, near, far) * (distance < 2)
    weights = weights / weights.sum(0)
    pixels = weights.abs().topk(int((weights != 0).sum(1).max()), dim=1).indices
    return pixels, weights.gather(1, pixels)


class OuterProduct(FullPrecision):
    """The paper's image: left times right, scaled from minimum to maximum, coloured and resized.

    The matrix is never formed. With ``A`` an arm's resize-weighted histogram of levels per pixel and ``C``
    the colour of each pair of levels, a channel is ``A_left C A_right^T``.
    """

    LEVELS = 64
    pixels: Tensor
    weights: Tensor
    colours: Tensor

    def __init__(self, seconds: int, size: int) -> None:
        from matplotlib import colormaps

        super().__init__()
        self.size = size
        pixels, weights = _resize_taps(seconds, size)
        colours = colormaps["viridis"](range(256))[:, :3]
        self.register_buffer("pixels", pixels, persistent=False)
        self.register_buffer("weights", weights, persistent=False)
        self.register_buffer("colours", torch.tensor(colours, dtype=torch.float32), persistent=False)

    def forward(self, motion: Tensor) -> Tensor:
        low = motion.amin(2, keepdim=True)
        span = motion.amax(2, keepdim=True) - low
        levels, shares = _neighbours((motion - low) / span.clamp(min=1e-12), self.LEVELS)
        cells = (self.pixels[..., None] * self.LEVELS + levels[..., None, :]).flatten(2)
        mass = (self.weights[..., None] * shares[..., None, :]).flatten(2)
        empty = torch.zeros_like(low).expand(-1, -1, self.size * self.LEVELS)
        histograms = empty.scatter_add(2, cells, mass).reshape(-1, 2, self.size, self.LEVELS)

        values = low + span * torch.linspace(0, 1, self.LEVELS, dtype=motion.dtype, device=motion.device)
        products = values[:, 0, :, None] * values[:, 1, None, :]
        products = products - products[:, :1, :1]
        count = len(self.colours)
        # Each colour stands for an equal slice of the range, so it is exact in the slice's middle.
        position = (products / products[:, -1:, -1:].clamp(min=1e-24) * count - 0.5) / (count - 1)
        entries, parts = _neighbours(position, count)
        table = (self.colours[entries] * parts[..., None]).sum(3).permute(0, 3, 1, 2)
        return (histograms[:, :1] @ table @ histograms[:, 1:].transpose(2, 3)).clamp(0, 1)

    def standardise(self, images: Tensor) -> Tensor:
        """As networks trained on ImageNet expect them."""
        mean, deviation = (images.new_tensor(values)[:, None, None] for values in IMAGENET)
        return (images - mean) / deviation


class JointLevels(FullPrecision):
    """An image that sees strength: how often the arms moved at each pair of sizes, on one logarithmic scale.

    Rows are the quieter arm, from rest down to hard motion; columns are the busier arm, from hard motion to
    rest. So swapping the arms changes nothing, equal arms lie on a diagonal, and a weak arm fills the top
    left. The channels count jerks, bouts and episodes of bouts. The clocks may differ by a second or two.
    """

    BLOCKS_S = (2, 6, 30)
    CEILINGS_G = (5.0, 10.0, 20.0)
    FLOOR_G = 0.01
    channel: Tensor
    ceiling: Tensor

    def __init__(self, seconds: int, size: int) -> None:
        super().__init__()
        self.size = size
        channel = torch.cat([torch.full((seconds // block,), at) for at, block in enumerate(self.BLOCKS_S)])
        self.register_buffer("channel", channel, persistent=False)
        ceilings = (torch.tensor(self.CEILINGS_G) / self.FLOOR_G).log1p()
        self.register_buffer("ceiling", ceilings[channel, None], persistent=False)

    def forward(self, motion: Tensor) -> Tensor:
        left, right = motion.sum(2, keepdim=True).split(1, dim=1)
        motion = torch.where(left <= right, motion, motion.flip(1))
        blocks = [F.avg_pool1d(motion, block) * block for block in self.BLOCKS_S]
        around = torch.cat([F.avg_pool1d(each, 3, stride=1, padding=1) for each in blocks], 2)
        both = torch.cat(blocks, 2).sum(1)
        row, block = (both > 0).nonzero().unbind(1)  # few blocks hold any motion
        sums = 3 * around.transpose(1, 2)[row, block]
        # A block counts for its share of the motion around it, so a bout within three blocks counts once.
        weight = both[row, block] / (sums.sum(1) + self.FLOOR_G)
        levels, shares = _neighbours((sums / self.FLOOR_G).log1p() / self.ceiling[block], self.size)
        plane = (3 * row + self.channel[block]) * self.size**2
        cells = plane[:, None, None] + levels[:, 0, :, None] * self.size + levels[:, 1:]
        mass = weight[:, None, None] * shares[:, 0, :, None] * shares[:, 1:]
        empty = motion.new_zeros(motion.shape[0] * 3 * self.size**2)
        counts = empty.scatter_add(0, cells.flatten(), mass.flatten())
        return counts.reshape(-1, 3, self.size, self.size).flip(3).log1p()

    def standardise(self, images: Tensor) -> Tensor:
        """They are mostly zero, like a convolution's padding, and are best left so."""
        return images
