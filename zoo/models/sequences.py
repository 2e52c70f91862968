"""Hours of two arms' motion as training sequences: with an onset, a late start, a gap or a band taken off.

``blocks`` is ``[batch, 2, blocks]`` of motion in g, and ``target`` is ``[batch, blocks]`` of class indices.
"""

import torch
from torch import Tensor

from zoo.nets.onset_gru import BLOCK_S

IGNORED = -100
"""The target of a moment that gets no verdict; cross-entropy skips it."""
MINUTE = 60 // BLOCK_S
NOTICED_MIN = 12
"""After this long, the wear check reports a band that is off, and the network is no longer asked."""
GAIN, NOISE_G = 0.2, 0.003
"""The deviation of the log factor on both arms, and the most by which a band's noise is changed."""


def splice(blocks: Tensor, target: Tensor, healthy: int) -> tuple[Tensor, Tensor]:
    """Let half of the sequences begin as a healthy one of the batch does, which makes onsets of patients.

    Healthy sequences are joined too, so that a change of wearer says nothing.
    """
    donors = (target[:, -1] == healthy).nonzero()[:, 0]
    if not len(donors):
        return blocks, target
    chosen = donors[torch.randint(len(donors), (len(blocks),), device=blocks.device)]
    before = _early(blocks, 0.5)
    return torch.where(before[:, None], blocks[chosen], blocks), target.masked_fill(before, healthy)


def interrupt(blocks: Tensor, target: Tensor) -> tuple[Tensor, Tensor]:
    """Let some recordings start late, lose a stretch of both arms, or have one band lie on a table."""
    since, off = _stretch(blocks, 0.1)
    arm = torch.randint(2, (len(blocks), 1, 1), device=blocks.device) == _places(2, blocks)[:, None]
    resting = blocks.kthvalue(blocks.shape[2] // 20 + 1, 2, keepdim=True).values.clamp(max=0.008)
    blocks = torch.where(off[:, None] & arm, resting * (1 + 0.12 * torch.randn_like(blocks)).relu(), blocks)
    lost = _early(blocks, 0.3) | _stretch(blocks, 0.1)[1]
    blocks = blocks.masked_fill(lost[:, None], 0)
    return blocks, target.masked_fill((off & (since > NOTICED_MIN * MINUTE)) | lost, IGNORED)


def vary_sensors(blocks: Tensor) -> Tensor:
    """Scale both arms alike, and raise or lower each band's noise: at rest, only one may flicker."""
    factor = torch.exp(GAIN * torch.randn_like(blocks[:, :1, :1]))
    change = NOISE_G * (2 * torch.rand_like(blocks[:, :, :1]) - 1)
    return factor * (blocks.square() + change * change.abs() * (blocks > 0)).clamp(min=0).sqrt()


def _places(count: int, like: Tensor) -> Tensor:
    return torch.arange(count, device=like.device)


def _draw(blocks: Tensor) -> Tensor:
    return torch.rand(len(blocks), 1, device=blocks.device)


def _early(blocks: Tensor, share: float) -> Tensor:
    """In that share of the sequences, the blocks before a random moment."""
    length = blocks.shape[2]
    return (_places(length, blocks) < 0.9 * length * _draw(blocks)) & (_draw(blocks) < share)


def _stretch(blocks: Tensor, share: float) -> tuple[Tensor, Tensor]:
    """In that share of the sequences, 3 to 120 minutes: the blocks since their start, and their mask."""
    since = _places(blocks.shape[2], blocks) - blocks.shape[2] * _draw(blocks)
    return since, (since >= 0) & (since < 3 * MINUTE * 40 ** _draw(blocks)) & (_draw(blocks) < share)
