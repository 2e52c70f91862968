"""A training epoch of FCN and of InceptionTime: the loop of `zoo fit` against tsai's learner.

Both get the same cached windows, pooled to 150 values, in batches of 64, with AdamW and no validation.
"""

import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import torch
from fastai.losses import CrossEntropyLossFlat
from tsai.data.core import TSClassification, get_ts_dls
from tsai.learner import ts_learner
from tsai.models.FCN import FCN
from tsai.models.InceptionTime import InceptionTime

from zoo.recipe import load_recipe
from zoo.simulate.cohort import write_e4_cohort
from zoo.training.building import build
from zoo.training.loop import run_trainer

WINDOWS, BATCH, POOL, REPEATS = 1024, 64, 4, 3
PEERS = {"fcn": lambda: FCN(2, 2, kss=[8, 5, 3]), "inceptiontime": lambda: InceptionTime(2, 2)}
SETTINGS = {
    "model.net": {"pool": POOL},
    "data.step_s": 20,
    "train": {"batch_size": BATCH, "swap": False, "keep": "last", "schedule": "constant"},
    "trainer": {"max_epochs": 1, "enable_progress_bar": False},
}


def epochs(name: str, cohort: Path) -> tuple[float, float]:
    """Seconds for ours and for the peer's: medians of runs in turn, after one of each to warm up."""
    recipe = load_recipe(name, SETTINGS)
    model, data = build(recipe, cohort)
    chosen = data.windows.take(np.random.default_rng(0).permutation(len(data.windows))[:WINDOWS])
    assert len(chosen) == WINDOWS
    data.use(chosen, chosen.take(np.zeros(0, int)))
    pooled = torch.nn.functional.avg_pool1d(torch.from_numpy(chosen.features(range(WINDOWS))), POOL).numpy()
    loaders = get_ts_dls(
        pooled, chosen.label, splits=(list(range(WINDOWS)), []), tfms=[None, TSClassification()], bs=BATCH
    )
    learner = ts_learner(loaders, PEERS[name](), loss_func=CrossEntropyLossFlat(), path=cohort.parent)
    times = []
    for repeat in range(REPEATS + 1):
        begin = time.perf_counter()
        run_trainer(model, data, recipe, cohort.parent / f"{name}-{repeat}")
        middle = time.perf_counter()
        with learner.no_bar(), learner.no_logging():
            learner.fit(1, 1e-3)
        times.append((middle - begin, time.perf_counter() - middle))
    ours, peer = map(median, zip(*times[1:], strict=True))
    return ours, peer


def rows() -> list[tuple[str, str, str, str]]:
    with tempfile.TemporaryDirectory() as scratch:
        cohort = write_e4_cohort(Path(scratch) / "cohort", subjects=4, hours=2)
        found = {name: epochs(name, cohort) for name in PEERS}
    return [
        (
            f"An epoch of `{name}`, {WINDOWS} windows",
            f"{ours:.2f} s",
            f"{peer:.2f} s",
            f"{peer / ours:.2f}",
        )
        for name, (ours, peer) in found.items()
    ]
