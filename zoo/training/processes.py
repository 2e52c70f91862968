"""Whether a run is one process or several. The recipe decides that, and not a scheduler's variables."""

import logging
import os
from typing import Any

from lightning.pytorch.plugins.environments import ClusterEnvironment, LightningEnvironment
from lightning.pytorch.utilities import rank_zero_only

log = logging.getLogger("zoo")


def several_processes(trainer: dict[str, Any]) -> bool:
    """Whether a recipe's ``trainer`` section asks for distributed training."""
    devices = trainer.get("devices", 1)
    one = len(devices) == 1 if isinstance(devices, list) else str(devices) == "1"
    return not one or trainer.get("num_nodes", 1) != 1 or trainer.get("strategy", "auto") != "auto"


def own_environment(trainer: dict[str, Any]) -> list[ClusterEnvironment]:
    """The plugin that keeps a run on one device from joining other tasks. SLURM may requeue a lone task."""
    alone = os.environ.get("SLURM_NTASKS") == "1"
    return [] if alone or several_processes(trainer) else [LightningEnvironment()]


def be_first_process() -> None:
    """Lightning takes a rank from variables such as ``SLURM_PROCID``, and only rank 0 logs and writes."""
    rank_zero_only.rank = 0  # type: ignore[attr-defined]


def is_first_process() -> bool:
    """Of the processes of a distributed run, only the first writes."""
    return getattr(rank_zero_only, "rank", 0) == 0


def settle_rank(trainer: dict[str, Any]) -> None:
    """Make a run on one device its own first process, and say so where it was started as one of several."""
    if several_processes(trainer):
        return
    be_first_process()
    for name in ("SLURM_NTASKS", "WORLD_SIZE"):
        if (tasks := os.environ.get(name, "")).isdigit() and int(tasks) > 1:
            log.warning(
                f"{name} is {tasks}, and the recipe asks for one device, so this process trains alone. To "
                "train one model on all tasks, set trainer.devices, trainer.num_nodes and trainer.strategy."
            )
            return
