"""A small recurrent network that follows two wrists for hours, and notices when one arm becomes weak."""

import torch
from torch import Tensor, nn
from torch.nn import functional

BLOCK_S = 5
"""The arms are compared in blocks this long, so that clocks a second or two apart do not matter."""
FLOOR_G = 0.003
"""Added before the logarithm: motion below it is sensor noise."""
TYPICAL_G = 0.02


class OnsetGRU(nn.Module):
    """``[batch, 2, seconds]`` of motion in g to ``[batch, num_classes]`` logits for the window's end.

    Two pointwise layers see the logarithms of both arms' motion and their difference. Their mean over each
    minute passes a third layer, and a GRU reads ``stride`` such minutes at a time. One network runs on both
    orders of the arms and the evidence is added up, so neither side is favoured. Seconds that were not
    recorded count as rest of both arms.
    """

    head_names = ("head.",)

    def __init__(
        self, in_channels: int, num_classes: int, width: int = 16, hidden: int = 40, stride: int = 5
    ) -> None:
        super().__init__()
        if in_channels != 2 or min(width, hidden, stride) < 1:
            raise ValueError("it takes the motion of two arms, and width, hidden and stride of 1 or more")
        self.stride = stride
        self.mirror = list(range(num_classes))
        """The class that each class becomes when the arms are swapped."""
        self.pointwise = nn.Sequential(
            nn.Linear(3, width), nn.ReLU(True), nn.Linear(width, width), nn.ReLU(True)
        )
        self.minute = nn.Sequential(nn.Linear(width, hidden), nn.ReLU(True))
        self.gru = nn.GRU(hidden, hidden, batch_first=True)
        self.head = nn.Linear(hidden, num_classes)
        with torch.no_grad():  # the update gates start with memories from one step to a few hours
            self.gru.bias_hh_l0[hidden : 2 * hidden] = torch.linspace(0, 4, hidden)

    def forward(self, motion: Tensor) -> Tensor:
        return self.logits(self.states(self.minutes(self.blocks(motion)))[:, :, -1])

    def blocks(self, motion: Tensor) -> Tensor:
        """``[batch, 2, blocks]``: mean motion, without the oldest seconds that fill no step of the GRU."""
        spare = int(motion.shape[2]) % (60 * self.stride)
        return functional.avg_pool1d(motion[:, :, spare:], BLOCK_S).relu()

    def minutes(self, blocks: Tensor) -> Tensor:
        """``[batch, 2, minutes, hidden]``: each minute by itself, for both orders of the arms."""
        own = torch.log((blocks + FLOOR_G) / TYPICAL_G)
        other = torch.cat([own[:, 1:], own[:, :1]], 1)
        found = self.pointwise(torch.stack([own, other, 2 * (own - other)], 3))
        shape = (-1, 2, int(blocks.shape[2]) * BLOCK_S // 60, 60 // BLOCK_S, int(found.shape[3]))
        return self.minute(4 * found.reshape(shape).mean(3))

    def states(self, minutes: Tensor) -> Tensor:
        """``[batch, 2, steps, hidden]``: what the GRU has made of the past after every ``stride`` minutes."""
        steps, hidden = int(minutes.shape[2]) // self.stride, self.gru.hidden_size
        pooled = minutes.reshape(-1, steps, self.stride, hidden).mean(2)
        return self.gru(pooled)[0].reshape(-1, 2, steps, hidden)

    def logits(self, states: Tensor) -> Tensor:
        """``[batch, 2, ..., hidden]`` to ``[batch, ..., num_classes]``."""
        each = 4 * self.head(states)
        each = each - each.mean(-1, keepdim=True)
        return torch.stack([each[:, 0], each[:, 1][..., self.mirror]]).logsumexp(0)
