"""``onset-gru`` as a LightningModule: it learns from every step of a window, not from its end alone."""

import torch
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.models.classifier import Classifier
from zoo.models.sequences import IGNORED, MINUTE, interrupt, splice, vary_sensors
from zoo.nets.chain import Chain
from zoo.nets.frontend import FrontEnd
from zoo.nets.onset_gru import OnsetGRU


class Onset(Classifier):
    """Says whether one arm is weak at the end of ``[batch, 2, seconds]`` of motion.

    A batch's target is a class index for each window, or ``[batch, minutes]`` of them where the moment of
    an onset is known. Given the first kind, it makes onsets by joining healthy windows to the others.

    Example:
        >>> model = zoo.load("onset-gru")
        >>> model.predict(zoo.read(left="left.zip", right="right.zip")).alerts
    """

    def build(self, frontend: FrontEnd) -> Chain:
        spec = self.spec
        if spec.frontend != "motion":
            raise ZooError(
                f"{spec.architecture} takes the front end 'motion' alone. Leave frontend as it is."
            )
        chain = super().build(frontend)
        for net in chain.members:
            assert isinstance(net, OnsetGRU)
            net.mirror = spec.mirrored_labels
            if spec.window_s < 60 * net.stride:
                raise ZooError(
                    f"{spec.architecture} needs a window_s of at least {60 * net.stride}. Raise it."
                )
        return chain

    def loss(self, net: nn.Module, features: Tensor, target: Tensor) -> Tensor:
        assert isinstance(net, OnsetGRU)
        spec, blocks, step = self.spec, net.blocks(features), MINUTE * net.stride
        if target.ndim == 2:
            target = target.repeat_interleave(MINUTE, 1)[:, -blocks.shape[2] :]
        else:
            target = target[:, None].expand(-1, blocks.shape[2])
            if spec.alert_label and len(spec.labels) == 2:
                blocks, target = splice(blocks, target, 1 - spec.labels.index(spec.alert_label))
        blocks, target = interrupt(blocks, target)
        blocks = vary_sensors(blocks)
        recorded = blocks.amax(1).unflatten(1, (-1, step)).amax(2) > 0
        target = torch.where(recorded, target[:, step - 1 :: step], IGNORED).flatten()
        logits = net.logits(net.states(net.minutes(blocks))).flatten(0, 1)
        return self.cross_entropy(logits, target) if (target != IGNORED).any() else 0 * logits.sum()
