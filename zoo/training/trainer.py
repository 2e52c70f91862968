"""A recipe's ``trainer`` section as a Lightning ``Trainer``, without running a stranger's code."""

import inspect
import os
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer, loggers
from lightning.pytorch.callbacks import ProgressBar, TQDMProgressBar
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from zoo.errors import ZooError, unknown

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

    def disable(self) -> None:
        """Only the first process prints in any case."""

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.is_global_zero:
            figures = ", ".join(f"{name} {value:.3f}" for name, value in trainer.progress_bar_metrics.items())
            print(f"Epoch {trainer.current_epoch + 1}/{trainer.max_epochs}: {figures}", file=sys.stderr)


def check_trainer(settings: dict[str, Any]) -> None:
    """Refuse unknown keys and foreign code, before any data is read."""
    known = set(inspect.signature(Trainer).parameters) - set(OURS)
    for key, value in settings.items():
        if key in OURS:
            raise ZooError(f"trainer.{key} is set by zoo, to resume and to count no window twice. Remove it.")
        if key not in known:
            raise ZooError(f"trainer: {unknown('setting', key, known)}")
        _instantiate(value, dry=True)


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
        return Trainer(**options, callbacks=callbacks, use_distributed_sampler=False)
    except ZooError:
        raise
    except (MisconfigurationException, TypeError, ValueError, ImportError) as error:
        raise ZooError(f"The recipe's trainer section cannot be used: {error}") from error


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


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
