"""``zoo study``: hand a recipe and a cohort to the recipe's protocol."""

import os
import re
from pathlib import Path
from typing import Any, TypeVar

from zoo import registry
from zoo.data.cohort import table_path
from zoo.data.source import content_key
from zoo.errors import ZooError
from zoo.evaluation.findings import Findings
from zoo.files import PathLike, sha256
from zoo.recipe import Recipe
from zoo.spec import Settings, parse
from zoo.store.folder import read_config
from zoo.store.locate import locate
from zoo.studies.runner import Runner
from zoo.training.building import build

S = TypeVar("S", bound=Settings)


class Study(Runner):
    """What a protocol gets. It runs its trials with ``run`` and returns ``Findings``."""

    def __init__(
        self, recipe: Recipe, data: PathLike, out: PathLike, share: tuple[int, int] = (0, 1)
    ) -> None:
        self.recipe, self.data = recipe, Path(data)
        if not self.data.exists():
            raise ZooError(f"There is no file {data}. Give the cohort table with --data.")
        if _several_processes(recipe.trainer):
            raise ZooError(
                "A study trains each trial on one device. Remove trainer.devices, num_nodes and strategy, "
                "and divide the trials among jobs with --share."
            )
        # How the findings are cut up, described and saved may change with no trial repeated.
        unused = {"about": True, "study": {"subgroups", "timezone", "night", "resamples", "final"}}
        settings = recipe.model_dump(mode="json", exclude=unused)  # type: ignore[arg-type]
        if recipe.fine_tune:
            settings["fine_tune"] = read_config(locate(recipe.fine_tune)).files
        super().__init__(out, settings, _hashes(recipe, self.data), recipe.seed, share)

    def options(self, kind: type[S]) -> S:
        """The recipe's ``study`` section, checked against the protocol's settings."""
        return parse(
            kind, {key: value for key, value in self.recipe.study.items() if key != "protocol"}, "study"
        )


def run_study(recipe: Recipe, data: PathLike, out: PathLike, share: tuple[int, int] = (0, 1)) -> Findings:
    """A recipe that names no protocol is cross-validated."""
    name = str(recipe.study.get("protocol", "kfold")).lower()
    protocol = registry.part("protocols", name)
    study = Study(recipe, data, out, share)
    findings: Findings = protocol(study)
    findings.figures = {"protocol": name, **findings.figures, "record": study.record()}
    return findings


def parse_share(text: str) -> tuple[int, int]:
    """``2/8`` for the second of eight jobs, or ``slurm``, as (job from 0, jobs)."""
    if text.lower() == "slurm":
        try:
            task, first, last, jobs = (
                int(os.environ[f"SLURM_ARRAY_TASK_{n}"]) for n in ("ID", "MIN", "MAX", "COUNT")
            )
        except (KeyError, ValueError):
            raise ZooError(
                "--share slurm works only inside an array job. Submit with sbatch --array."
            ) from None
        if last - first + 1 != jobs:
            raise ZooError(
                "--share slurm needs an array without holes, as in --array=1-8. Or give --share I/N."
            )
        return task - first, jobs
    found = re.fullmatch(r"(\d+)/(\d+)", text.strip())
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise ZooError(f"--share {text} is not a job and a number of jobs. Count from 1, as in 2/8.")
    return int(found[1]) - 1, int(found[2])


def _several_processes(trainer: dict[str, Any]) -> bool:
    devices = trainer.get("devices", 1)
    one = len(devices) == 1 if isinstance(devices, list) else str(devices) == "1"
    return not one or trainer.get("num_nodes", 1) != 1 or trainer.get("strategy", "auto") != "auto"


def _hashes(recipe: Recipe, data: Path) -> dict[str, str]:
    """The table's SHA-256 and each recording's fingerprint."""
    table = table_path(data)
    hashes = {"table": sha256(table)} if table.is_file() else {}
    if "architecture" not in recipe.model and not recipe.fine_tune:
        return hashes or {"folder": content_key(data)}
    sources = build(recipe, data)[1].sources
    return hashes | {f"recording {at + 1} of {s.subject}": s.key for at, s in enumerate(sources)}
