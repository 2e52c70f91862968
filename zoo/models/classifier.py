"""The LightningModule around any front end and network."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn
from torch.nn import functional
from torchmetrics import MetricCollection
from torchmetrics.classification import MulticlassAccuracy, MulticlassAUROC, MulticlassF1Score

from zoo import registry
from zoo.models.base import Arrays, Model, construct
from zoo.models.optimizers import configure
from zoo.models.transfer import transfer
from zoo.nets.chain import Chain
from zoo.nets.frontend import FrontEnd
from zoo.nets.tracing import onnx_graph
from zoo.recipe import TrainSettings
from zoo.signal.framing import Framing
from zoo.spec import ModelSpec

if TYPE_CHECKING:
    import onnx

Batch = tuple[Tensor, Tensor]


class Classifier(LightningModule, Model):
    """``model(features)`` gives logits for the front end's output, and ``model.predict`` takes a recording.

    Batches are ``(features, class index)``. ``settings`` holds the optimiser's.
    """

    formats = ("onnx", "torchscript", "pt2")

    def __init__(self, spec: ModelSpec) -> None:
        super().__init__()
        self.spec = spec
        self.settings = TrainSettings()
        self.class_weights: Tensor | None = None
        frontend = registry.part("frontends", spec.frontend)
        self.chain = self.build(construct("frontend_options", frontend, spec, **spec.frontend_options))
        # Every process scores all of the validation set, so there is nothing to gather.
        options: dict[str, Any] = {"num_classes": len(spec.labels), "sync_on_compute": False}
        metrics = {
            "accuracy": MulticlassAccuracy(average="micro", **options),
            "f1": MulticlassF1Score(**options),
            "auc": MulticlassAUROC(**options),
        }
        self.val_metrics = MetricCollection(dict(metrics), prefix="val_", compute_groups=False)
        self.test_metrics = self.val_metrics.clone(prefix="test_")

    def build(self, frontend: FrontEnd) -> Chain:
        spec, net = self.spec, registry.resolve(registry.architecture(self.spec.architecture).net)
        shape = (frontend.out_channels, len(spec.labels))
        members = [construct("net", net, *shape, **spec.net) for _ in range(spec.members)]
        return Chain(frontend, members, spec.mirrored_labels if spec.symmetric else None)

    def forward(self, features: Tensor) -> Tensor:
        return self.chain.logits(features)

    def loss(self, net: nn.Module, features: Tensor, target: Tensor) -> Tensor:
        """One member's training loss."""
        return self.cross_entropy(net(features), target)

    def cross_entropy(self, logits: Tensor, target: Tensor) -> Tensor:
        weights = None if self.class_weights is None else self.class_weights.to(logits)
        return functional.cross_entropy(
            logits, target, weights, label_smoothing=self.settings.label_smoothing
        )

    def training_step(self, batch: Batch, batch_idx: int = 0) -> Tensor:
        features, target = batch
        if self.settings.augment:
            features = construct(
                "train.augment", self.chain.frontend.augment, features, **self.settings.augment
            )
        loss = torch.stack([self.loss(net, features, target) for net in self.chain.members]).mean()
        if self._trainer is not None:
            self.log("train_loss", loss, prog_bar=True, on_step=False, on_epoch=True, sync_dist=True)
        return loss

    def validation_step(self, batch: Batch, batch_idx: int = 0) -> None:
        self._measure(batch, self.val_metrics, "val_loss")

    def test_step(self, batch: Batch, batch_idx: int = 0) -> None:
        self._measure(batch, self.test_metrics, "test_loss")

    def _measure(self, batch: Batch, metrics: MetricCollection, loss_name: str) -> None:
        logits = self(batch[0]).float()
        metrics.update(logits.softmax(1), batch[1])
        self.log(loss_name, functional.cross_entropy(logits, batch[1]), prog_bar=True, sync_dist=True)
        self.log_dict(metrics, prog_bar=True)

    def configure_optimizers(self) -> Any:
        return configure(self, self.settings)

    def freeze_body(self) -> None:
        """Train the heads alone. Batch norms keep their statistics too."""
        for net in self.chain.members:
            for name, parameter in net.named_parameters():
                parameter.requires_grad_(name.startswith(getattr(net, "head_names", ())))

    def on_train_epoch_start(self) -> None:
        # Lightning keeps the mode that it finds, and a loaded model is in eval mode.
        self.train()
        for module in self.modules():
            own = list(module.parameters(recurse=False))
            if hasattr(module, "running_mean") and own and not any(p.requires_grad for p in own):
                module.eval()

    def on_train_batch_start(self, batch: Any, batch_idx: int) -> None:
        # A small cohort ends its first epochs before a moving average has forgotten its initial values.
        if self.global_step < 10:
            for module in self.modules():
                if (
                    isinstance(module, nn.BatchNorm1d | nn.BatchNorm2d)
                    and module.num_batches_tracked is not None
                ):
                    module.momentum = max(0.1, 1 / (1 + int(module.num_batches_tracked)))

    @contextmanager
    def inference(self) -> Iterator[None]:
        modes = [(module, module.training) for module in self.modules()]
        self.eval()
        try:
            with torch.no_grad():
                yield
        finally:
            for module, mode in modes:
                module.training = mode

    def _tensor(self, values: np.ndarray) -> Tensor:
        return torch.tensor(values, dtype=self.chain.temperature.dtype, device=self.device)

    @property
    def framing(self) -> Framing | None:
        return self.chain.frontend.framing

    def features(self, inputs: Arrays) -> np.ndarray:
        with torch.no_grad():
            return (
                self.chain.frontend(*(self._tensor(inputs[name]) for name in self.spec.sensors)).cpu().numpy()
            )

    def score(self, features: np.ndarray) -> np.ndarray:
        with self.inference():
            return self.chain.probabilities(self._tensor(features)).float().cpu().numpy()

    def weights(self) -> dict[str, np.ndarray]:
        return {name: tensor.cpu().numpy().copy() for name, tensor in self.chain.state_dict().items()}

    def load_weights(self, weights: Arrays) -> None:
        try:
            self.chain.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
        except RuntimeError as error:
            raise ValueError(" ".join(str(error).split())[:300]) from error

    def start_from(self, source: Model) -> None:
        assert isinstance(source, Classifier)
        same_labels = source.spec.labels == self.spec.labels
        for index, net in enumerate(self.chain.members):
            transfer(source.chain.members[index % len(source.chain.members)], net, keep_head=same_labels)

    def ready(self) -> "Classifier":
        return self.eval()

    def torch_module(self) -> nn.Module:
        return deepcopy(self.chain).cpu().float().eval().requires_grad_(False)

    def to_onnx_graph(self) -> "onnx.ModelProto":
        return onnx_graph(self.torch_module(), self.example_inputs(2))
