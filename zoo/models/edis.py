"""EDIS as a LightningModule. Its steps train the streams; ``zoo.training.blending`` fits gate and blend."""

import numpy as np
import torch
from torch import Tensor, nn

from zoo.errors import ZooError
from zoo.models.base import Model, construct
from zoo.models.classifier import Classifier
from zoo.nets.backbones import head_name
from zoo.nets.cascade import Cascade, CascadeOptions
from zoo.nets.chain import Chain
from zoo.nets.frontend import FrontEnd
from zoo.spec import parse


class Edis(Classifier):
    """The architectures ``edis-BACKBONE`` and ``single-BACKBONE``."""

    def build(self, frontend: FrontEnd) -> Chain:
        spec = self.spec
        if spec.frontend != "motion" or spec.members != 1 or spec.symmetric or not spec.abstains:
            raise ZooError(
                f"{spec.architecture} is an ensemble of its own, with its own front end. Leave frontend, "
                "members, symmetric and abstains as they are."
            )
        family, backbone = spec.architecture.split("-")
        options = parse(CascadeOptions, spec.net, "net")
        net = construct(
            "model", Cascade, backbone, len(spec.labels), spec.window_s, options, family == "single"
        )
        return Chain(frontend, [net], None)

    @property
    def cascade(self) -> Cascade:
        net = self.chain.members[0]
        assert isinstance(net, Cascade)
        return net

    def forward(self, features: Tensor) -> Tensor:
        if self.training or torch.jit.is_tracing() or torch.compiler.is_compiling():
            return super().forward(features)
        return self.cascade.blend(*self.cascade.answer(features)) / self.chain.temperature

    def score(self, features: np.ndarray) -> np.ndarray:
        with self.inference():
            return self(self._tensor(features)).softmax(1).float().cpu().numpy()

    def example_inputs(self, batch: int, seed: int = 0) -> dict[str, np.ndarray]:
        """Weakness only near the end: hours of it give a probability of 1, which checks nothing."""
        windows, onset = super().example_inputs(batch, seed), round(0.82 * self.spec.window_samples)
        for samples in windows.values():
            samples[1:, :, :onset] = samples[:1, :, :onset]
        return windows

    def loss(self, net: nn.Module, features: Tensor, target: Tensor) -> Tensor:
        """Each stream learns from the windows that pass its gate."""
        cascade, losses = self.cascade, []
        with torch.no_grad():
            motions, rates = cascade.streams(features)
            active = rates > cascade.thresholds
        for streams in cascade.groups():
            if active[:, streams].sum() < 2:
                # Too few for batch norm. Distributed training still waits for a gradient of every weight.
                weights = cascade.backbones[streams[0]].parameters()
                losses.append(0 * torch.stack([weight.sum() for weight in weights]).sum())
                continue
            used = [stream for stream in streams if active[:, stream].any()]
            images = torch.cat([cascade.image(stream, motions[stream][active[:, stream]]) for stream in used])
            truth = torch.cat([target[active[:, stream]] for stream in used])
            losses.append(self.cross_entropy(cascade.classify(streams[0], images), truth))
        return torch.stack(losses).mean()

    def start_from(self, source: Model) -> None:
        """Each stream starts as the source's nearest in length, so a shared backbone is untied by copying."""
        assert isinstance(source, Edis)
        old, new = source.cascade, self.cascade
        if old.options.image != new.options.image:
            raise ZooError(
                f"{source.spec.title} learned from {old.options.image} images, so its weights do not fit "
                f"{new.options.image}. Keep net.image, or train from scratch."
            )
        nearest = [int(np.abs(np.array(old.lengths) - length).argmin()) for length in new.lengths]
        same_labels = source.spec.labels == self.spec.labels
        for streams, net in zip(new.groups(), new.backbones, strict=True):
            trained = old.backbones[nearest[streams[-1]] % len(old.backbones)].state_dict()
            head = {k: v for k, v in net.state_dict().items() if k.startswith(head_name(new.backbone))}
            net.load_state_dict(trained if same_labels else {**trained, **head})
        new.thresholds.copy_(old.thresholds[nearest])
        if same_labels and (old.lengths, old.logarithms) == (new.lengths, new.logarithms):
            new.blend_weights.copy_(old.blend_weights)
            new.blend_bias.copy_(old.blend_bias)
