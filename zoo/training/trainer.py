"""A recipe's ``trainer`` section as a Lightning ``Trainer``, without running a stranger's code."""

import inspect
import io
import os
import pickle
import re
import sys
from collections.abc import Callable
from copy import deepcopy
from importlib import import_module
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import Callback, LightningModule, Trainer, loggers
from lightning.pytorch.callbacks import ProgressBar, TQDMProgressBar
from lightning.pytorch.plugins import CheckpointIO
from lightning.pytorch.plugins.environments import ClusterEnvironment
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from zoo.errors import ZooError, unknown
from zoo.training.processes import be_first_process, own_environment
from zoo.training.resuming import WholeFiles

ALLOW_CODE = "ZOO_ALLOW_CODE"
"""Set to 1, as ``--allow-code`` does, to let a ``class_path`` name any class. Child processes inherit it."""
LIGHTNING_CLASS = re.compile(
    r"lightning\.pytorch\.(callbacks|loggers|strategies|profilers|plugins|plugins\.environments)\.[A-Z]\w*"
)
LOGGERS = {
    "csv": "CSVLogger",
    "tensorboard": "TensorBoardLogger",
    "wandb": "WandbLogger",
    "mlflow": "MLFlowLogger",
    "comet": "CometLogger",
}
DEFAULTS = {
    "max_epochs": 30,
    "devices": 1,
    "logger": False,
    "num_sanity_val_steps": 0,
    "enable_model_summary": False,
}
OURS = ("enable_checkpointing", "use_distributed_sampler")
WORDS = {"yes": True, "on": True, "no": False, "off": False}


class EpochLines(ProgressBar):
    """Progress for a log file: a line for each epoch, where a terminal gets a bar."""

    validated = False

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.validated = not trainer.sanity_checking

    def disable(self) -> None:
        """Only the first process prints in any case."""

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.is_global_zero:
            fresh = {
                n: v for n, v in trainer.progress_bar_metrics.items() if self.validated or n[:3] != "val"
            }
            figures = ", ".join(f"{name} {value:.3f}" for name, value in fresh.items())
            print(f"Epoch {trainer.current_epoch + 1}/{trainer.max_epochs}: {figures}", file=sys.stderr)
        self.validated = False


def check_trainer(settings: dict[str, Any]) -> None:
    """Refuse unknown keys and foreign code, before any data is read."""
    known = set(inspect.signature(Trainer).parameters) - set(OURS)
    for key, value in settings.items():
        if key in OURS:
            raise ZooError(f"trainer.{key} is set by zoo, to resume and to count no window twice. Remove it.")
        if key not in known:
            raise ZooError(f"trainer: {unknown('setting', key, known)}")
        _instantiate(value, dry=True)
    for callback in _listed(settings.get("callbacks") or []):
        if not isinstance(callback, dict):
            _check_callback(callback)
    for logger in _listed(settings.get("logger") or []):
        if not isinstance(logger, bool | str | dict | loggers.Logger):
            raise ZooError(
                f"trainer.logger holds {logger!r}. Give a Lightning Logger, or one of {', '.join(LOGGERS)}."
            )


def _check_callback(callback: Any) -> None:
    """Its state goes into the checkpoint, which is read without unpickling."""
    if not isinstance(callback, Callback):
        raise ZooError(f"trainer.callbacks holds {callback!r}. Give an instance of a Lightning Callback.")
    try:
        torch.save(callback.state_dict(), stored := io.BytesIO())
        torch.load(io.BytesIO(stored.getvalue()), weights_only=True)
    except (pickle.PickleError, AttributeError, TypeError):
        raise ZooError(
            f"The state of the callback {type(callback).__name__} cannot be kept in a checkpoint. Let its "
            "state_dict return only tensors, numbers, text, lists and dicts."
        ) from None


def callback_reset(settings: dict[str, Any]) -> Callable[[], None]:
    """A function that gives callback objects their present state again, so that no run sees another's."""
    given = [found for found in _listed(settings.get("callbacks")) if isinstance(found, Callback)]
    states = [deepcopy(callback.state_dict()) for callback in given]

    def reset() -> None:
        for callback, state in zip(given, states, strict=True):
            if state:
                callback.load_state_dict(deepcopy(state))

    return reset


def make_trainer(settings: dict[str, Any], logs: Path, callbacks: list[Callback]) -> Trainer:
    check_trainer(settings)
    try:
        options = {"default_root_dir": logs, **DEFAULTS, **_instantiate(settings)}
        options |= {
            key: WORDS[value.lower()] for key, value in options.items() if str(value).lower() in WORDS
        }
        if not isinstance(options["logger"], bool | None):
            options["logger"] = [_logger(logger, logs) for logger in _listed(options["logger"])]
        elif options["logger"]:
            options["logger"] = _logger("csv", logs)
        options["logger"] = options["logger"] or False
        callbacks = [*callbacks, *_listed(options.pop("callbacks", None) or [])]
        if options.get("enable_progress_bar", True) and not any(
            isinstance(c, ProgressBar) for c in callbacks
        ):
            callbacks.append(TQDMProgressBar() if sys.stderr.isatty() else EpochLines())
        plugins = _listed(options.pop("plugins", None) or [])
        if not any(isinstance(plugin, ClusterEnvironment) for plugin in plugins):
            plugins += own_environment(settings)
        plain = str(options.get("strategy", "auto")).startswith(("auto", "ddp"))  # others write their own way
        if plain and not any(isinstance(plugin, CheckpointIO) for plugin in plugins):
            plugins.append(WholeFiles())
        trainer = Trainer(**options, callbacks=callbacks, plugins=plugins, use_distributed_sampler=False)
        if cluster := getattr(trainer.strategy, "cluster_environment", None):
            cluster.validate_settings(trainer.num_devices, trainer.num_nodes)
        else:
            be_first_process()
        return trainer
    except ZooError:
        raise
    except KeyError as error:
        raise ZooError(
            f"The job's variable {error} is not set. Start the tasks with srun or torchrun."
        ) from error
    except (MisconfigurationException, TypeError, ValueError, ImportError, RuntimeError) as error:
        raise ZooError(f"The recipe's trainer section cannot be used: {error}") from error


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _logger(logger: Any, logs: Path) -> Any:
    if not isinstance(logger, str):
        return logger
    if logger.lower() not in LOGGERS:
        raise ZooError(f"trainer.logger: {unknown('logger', logger, LOGGERS)}")
    kind = getattr(loggers, LOGGERS[logger.lower()])
    if kind is loggers.CometLogger:
        return kind(offline_directory=str(logs))
    return kind(
        save_dir=str(logs), **({"name": logger.lower()} if logger.lower() in ("csv", "tensorboard") else {})
    )


def _instantiate(value: Any, dry: bool = False) -> Any:
    """Build each ``{class_path, init_args}`` in a value, as LightningCLI does."""
    if isinstance(value, list):
        return [_instantiate(item, dry) for item in value]
    if not isinstance(value, dict):
        return value
    if "class_path" not in value:
        return {key: _instantiate(item, dry) for key, item in value.items()}
    path, arguments = str(value["class_path"]), _instantiate(value.get("init_args") or {}, dry)
    if not LIGHTNING_CLASS.fullmatch(path) and os.environ.get(ALLOW_CODE) != "1":
        raise ZooError(
            f"The recipe names {path}, which is not one of Lightning's classes and could run any code. "
            "If you trust the recipe, pass --allow-code."
        )
    module, _, name = path.rpartition(".")
    try:
        kind = getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise ZooError(
            f"The recipe's class_path {path} cannot be imported: {error}. Check its spelling."
        ) from None
    return None if dry else kind(**arguments)
