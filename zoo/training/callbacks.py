"""What the training loop adds to Lightning's. All state travels in the checkpoint, to outlive a kill."""

import math
import sys
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer


class KeepBest(Callback):
    """Ends training with the weights that gave the best figure, at the moment when it was measured.

    Weights whose validation AUC reaches ``least_auc`` come before all that fall short of it.
    """

    def __init__(self, figure: str, mode: str, least_auc: float | None = None) -> None:
        self.figure, self.sign = figure, 1 if mode == "max" else -1
        self.least_auc, self.reached = least_auc, False
        self.best, self.weights, self.epoch = -math.inf, dict[str, torch.Tensor](), 0

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if self.figure.startswith("val") and not trainer.sanity_checking:
            self._consider(trainer, pl_module)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not self.figure.startswith("val"):
            self._consider(trainer, pl_module)

    def _consider(self, trainer: Trainer, model: LightningModule) -> None:
        value = trainer.callback_metrics.get(self.figure)
        if value is None or math.isnan(value):
            return
        auc = float(trainer.callback_metrics.get("val_auc", 0))
        rank = self.least_auc is not None and auc >= self.least_auc - 1e-6, self.sign * float(value)
        if rank >= (self.reached, self.best):
            (self.reached, self.best), self.epoch = rank, trainer.current_epoch + 1
            self.weights.clear()  # before the next copy is made, for a large network's sake
            self.weights = {name: tensor.cpu().clone() for name, tensor in model.state_dict().items()}

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.restore(pl_module)

    def restore(self, model: LightningModule) -> None:
        if self.weights:
            model.load_state_dict(self.weights)

    def state_dict(self) -> dict[str, Any]:
        return {"best": self.best, "weights": self.weights, "epoch": self.epoch, "reached": self.reached}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.best, self.weights = state_dict["best"], state_dict["weights"]
        # Release 0.1.0 stored neither.
        self.epoch, self.reached = state_dict.get("epoch", 0), state_dict.get("reached", False)


class StepPlateau(Callback):
    """Steps a plateau schedule before the checkpoint is written, where Lightning would do so after it.

    An epoch without validation counts with the latest figure, so patience is in epochs in any case.
    """

    def __init__(self) -> None:
        self.latest: dict[str, float] = {}

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        for config in trainer.lr_scheduler_configs:
            if config.reduce_on_plateau:
                config.frequency = sys.maxsize

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        for config in trainer.lr_scheduler_configs:
            if config.reduce_on_plateau and (name := config.monitor):
                if name in trainer.callback_metrics:
                    self.latest[name] = float(trainer.callback_metrics[name])
                if name in self.latest:
                    config.scheduler.step(self.latest[name])  # type: ignore[arg-type]

    def state_dict(self) -> dict[str, Any]:
        return dict(self.latest)

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.latest = dict(state_dict)


class SeedEachEpoch(Callback):
    """A resumed run draws the augmentation that an unbroken one would."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        entropy = np.random.SeedSequence([self.seed, trainer.current_epoch, trainer.global_rank])
        torch.manual_seed(int(entropy.generate_state(1)[0]))
