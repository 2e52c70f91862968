"""The training loop of the networks: resumable, keeping the best epoch, then calibrated."""

import logging
import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer, seed_everything
from lightning.pytorch.callbacks import ModelCheckpoint

from zoo.data.base import WindowDataModule
from zoo.data.windows import Windows
from zoo.errors import ZooError
from zoo.models.calibration import fit_temperature
from zoo.models.classifier import Classifier
from zoo.recipe import Recipe
from zoo.training.trainer import make_trainer

log = logging.getLogger("zoo")


class KeepBest(Callback):
    """Ends training with the weights of the best epoch. They travel in the checkpoint, to outlive a kill."""

    def __init__(self, figure: str, mode: str) -> None:
        self.figure, self.sign = figure, 1 if mode == "max" else -1
        self.best, self.weights = -math.inf, dict[str, torch.Tensor]()

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        value = trainer.callback_metrics.get(self.figure)
        if value is not None and self.sign * float(value) >= self.best:
            self.best = self.sign * float(value)
            self.weights = {name: tensor.cpu().clone() for name, tensor in pl_module.state_dict().items()}

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.restore(pl_module)

    def restore(self, model: LightningModule) -> None:
        if self.weights:
            model.load_state_dict(self.weights)

    def state_dict(self) -> dict[str, Any]:
        return {"best": self.best, "weights": self.weights}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.best, self.weights = state_dict["best"], state_dict["weights"]


class SeedEachEpoch(Callback):
    """A resumed run draws the augmentation that an unbroken one would."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        entropy = np.random.SeedSequence([self.seed, trainer.current_epoch, trainer.global_rank])
        torch.manual_seed(int(entropy.generate_state(1)[0]))


def train_network(model: Classifier, data: WindowDataModule, recipe: Recipe, workdir: Path) -> None:
    """Fit on ``data.train``; choose the epoch and the temperature on ``data.val``."""
    run_trainer(model, data, recipe, workdir)
    if recipe.train.calibrate:
        calibrate(model, data.val)


def run_trainer(model: Classifier, data: WindowDataModule, recipe: Recipe, workdir: Path) -> None:
    """Lightning's ``fit``, from the checkpoint in ``workdir`` if there is one. Logs go beside ``workdir``."""
    settings = recipe.train
    if settings.keep.startswith("val") and not len(data.val):
        log.warning("No subject is left for validation, so the last epoch is kept, uncalibrated.")
        settings = settings.replace(keep="last")
    model.settings = settings
    model.chain.temperature.fill_(1)
    if settings.balance:
        counts = np.bincount(data.train.label, minlength=len(model.spec.labels)).astype(float)
        counts += counts[model.spec.mirrored_labels] * settings.swap
        model.class_weights = torch.tensor(counts.mean() / counts.clip(1))
    if settings.freeze_body:
        model.freeze_body()

    best = KeepBest(settings.keep, settings.mode)
    saver = ModelCheckpoint(workdir, "last", save_on_train_epoch_end=True, enable_version_counter=False)
    last = workdir / "last.ckpt"
    with quiet_lightning():
        seed_everything(recipe.seed, workers=True, verbose=False)
        options = recipe.trainer | ({} if len(data.val) else {"limit_val_batches": 0})
        trainer = make_trainer(
            options,
            Path(recipe.trainer.get("default_root_dir") or workdir.parent / "logs"),
            [SeedEachEpoch(recipe.seed), best, saver],
        )
        if last.exists():
            log.info("Resuming from the last finished epoch.")
        trainer.fit(
            model.train(), datamodule=data, ckpt_path=last if last.exists() else None, weights_only=True
        )
    best.restore(model)
    model.cpu().float().eval().requires_grad_(True)
    model.trainer = data.trainer = None
    if not all(parameter.isfinite().all() for parameter in model.parameters()):
        raise ZooError("Training diverged: the weights are not finite. Lower train.lr, and check the units.")


def calibrate(model: Classifier, val: Windows) -> None:
    """Scale the logits to fit the validation subjects, where those show more than one class."""
    if len(np.unique(val.label)) < 2:
        return
    model.chain.temperature.fill_(1)
    with model.inference():
        logits = val.map(lambda features: model(torch.from_numpy(features)).numpy())
    model.chain.temperature.fill_(fit_temperature(logits, val.label))


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Progress goes to standard error, and Lightning's tips and banners nowhere."""
    loggers = {
        logger: logger.level for logger in map(logging.getLogger, ("lightning.pytorch", "lightning.fabric"))
    }
    with warnings.catch_warnings(), redirect_stdout(sys.stderr):
        for advice in (
            *("many workers", "logging interval", "exists and is not empty", "LeafSpec", "samples in target"),
            *("sync_dist=True", "in eval mode at the start", "true negative", "true positive"),
        ):
            warnings.filterwarnings("ignore", f"(?s).*{advice}")
        for logger in loggers:
            logger.setLevel(logging.WARNING)
        try:
            yield
        finally:
            for logger, level in loggers.items():
                logger.setLevel(level)
