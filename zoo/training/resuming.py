"""The checkpoint from which a killed run goes on."""

import logging
import pickle
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import LightningModule, Trainer
from lightning.pytorch.callbacks import Checkpoint
from lightning.pytorch.plugins import TorchCheckpointIO

from zoo.files import atomic_file

log = logging.getLogger("zoo")


class SaveEachEpoch(Checkpoint):
    """Writes one file after every other callback has seen the epoch."""

    def __init__(self, path: Path) -> None:
        self.path, self.stopped = path, False

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.stopped = trainer.should_stop
        trainer.save_checkpoint(self.path, weights_only=False)

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        # Lightning forgets that a run was stopped early, and would train on.
        trainer.should_stop |= self.stopped

    def state_dict(self) -> dict[str, Any]:
        return {"stopped": self.stopped}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.stopped = state_dict["stopped"]

    def epochs_done(self) -> int:
        """How many epochs the file holds: 0 if it is absent or damaged."""
        if not self.path.exists():
            return 0
        try:
            done = int(torch.load(self.path, "cpu", weights_only=True, mmap=True)["epoch"]) + 1
        except (RuntimeError, OSError, EOFError, KeyError, ValueError, pickle.UnpicklingError):
            log.warning(f"{self.path} is damaged, so training starts from the beginning.")
            return 0
        log.info(f"Resuming after epoch {done}.")
        return done


class WholeFiles(TorchCheckpointIO):
    """A kill leaves the earlier checkpoint whole, and no second copy of it is built in memory."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        if "://" in str(path):
            return super().save_checkpoint(checkpoint, path, storage_options)
        with atomic_file(path) as scratch, scratch.open("wb") as file:
            torch.save(checkpoint, file)
