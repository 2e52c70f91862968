"""The two stages of EDIS: the streams learn from training subjects, the blend from validation subjects."""

import logging
from pathlib import Path

import numpy as np
import torch
from pydantic import Field
from scipy.optimize import minimize
from scipy.special import log_softmax

from zoo.data.base import WindowDataModule
from zoo.data.source import Source
from zoo.data.windows import Windows
from zoo.errors import ZooError
from zoo.evaluation.replay import CASCADE, load_segment, replay, thresholds_for
from zoo.models.edis import Edis
from zoo.nets.backbones import start_from_images
from zoo.recipe import Recipe
from zoo.signal.windows import step_samples
from zoo.spec import Settings, parse
from zoo.store.storage import pack, unpack
from zoo.training.loop import run_trainer

log = logging.getLogger("zoo")

HIGHEST_GATE = 0.25
"""Arms that move in more of the seconds are never too still, even where all training subjects are awake."""
RIDGE = 0.5
"""The blend's pull towards where it started, against the summed loss: it matters in small cohorts."""


class BlendingOptions(Settings):
    """A recipe's ``train.options``."""

    start: str = "random"
    """``random``, ``imagenet``, or a file of a backbone's weights. A model given with --from wins."""
    mcr_percentile: float = Field(25, ge=0, lt=100)
    alerts_per_night: float | None = Field(None, ge=0)
    """Raise the threshold until the healthy validation recordings, judged every minute, keep to this."""
    group: str | None = None
    """The kind of data whose recordings are those nights; all by default."""
    simulated_nights: int = Field(0, ge=0)
    """Further healthy nights for the threshold, from the simulator: a rare event takes many nights."""


def train_cascade(model: Edis, data: WindowDataModule, recipe: Recipe, workdir: Path) -> None:
    """Without ``train.calibrate``, a trained model keeps its gates and its blend."""
    options, net = parse(BlendingOptions, recipe.train.options, "train.options"), model.cascade
    refit = recipe.train.calibrate or not model.spec.provenance.is_trained
    if options.start.lower() != "random" and not recipe.fine_tune:
        start_from_images(list(net.backbones), net.backbone, options.start)
        origin = "ImageNet" if options.start.lower() == "imagenet" else f"the file {Path(options.start).name}"
        parent = f"the {net.backbone} weights of {origin}."
        model.spec = model.spec.replace(provenance=model.spec.provenance.replace(parent=parent))

    splits = data.train, data.val, data.test
    train, val = (_thinned(windows, model, recipe) for windows in splits[:2])
    if refit:
        set_gates(model, train, options.mcr_percentile, trained=bool(recipe.fine_tune))
    data.use(train, val)
    try:
        run_trainer(model, data, recipe, workdir)
    finally:
        data.use(*splits)
    # The blend and the threshold are fitted to the weights as they will be stored.
    model.load_weights(unpack(pack(model.weights(), recipe.storage)))
    if refit and not net.single:
        fit_blend(model, val)


def set_threshold(model: Edis, nights: list[Source], budget: float) -> None:
    """The lowest threshold, from 0.5 up, that keeps the healthy ``nights`` within a budget of alerts each."""
    log.info(f"Replaying {len(nights)} healthy nights to set the threshold.")
    scores = [replay(model, load_segment(source, model.spec)).scores[CASCADE] for source in nights]
    [threshold] = thresholds_for(scores, model.spec.alert_after, (budget,))
    model.spec = model.spec.replace(threshold=max(threshold, 0.5))


def _thinned(windows: Windows, model: Edis, recipe: Recipe) -> Windows:
    """Windows a minute apart are nearly equal. Without a step in the recipe, keep one every ``stream_s``."""
    if recipe.data.step_s:
        return windows
    every = model.cascade.options.stream_s * model.spec.rate_hz / step_samples(model.spec)
    return windows.take(windows.position % max(1, round(every)) == 0)


def set_gates(model: Edis, train: Windows, percentile: float, trained: bool = False) -> None:
    """Algorithm 1's threshold for each stream: a percentile of the MCR of its training windows."""
    net = model.cascade
    rates = train.map(lambda features: net.streams(torch.from_numpy(features))[1].numpy())
    for stream, column in enumerate(rates.T):
        if len(recorded := column[column >= 0]):
            gate = min(float(np.percentile(recorded, percentile)), HIGHEST_GATE)
            net.thresholds[stream] = gate if (recorded > gate).any() else 0
        elif not trained:
            log.warning(
                f"No recording fills {net.lengths[stream] // 60} minutes: that stream always abstains."
            )
            net.thresholds[stream] = 1
    if not (rates > net.thresholds.numpy()).any():
        raise ZooError("No arm moves in the training windows. Check the units, or lower model.net.band_g.")


def fit_blend(model: Edis, val: Windows) -> None:
    """The softmax layer of equations 12 to 14, on windows that some stream answers. No weight is negative."""
    net = model.cascade
    with model.inference():
        answers = [net.answer(torch.from_numpy(features)) for features in val.batches()]
    answered = np.array([bool(row.any()) for _, active in answers for row in active], bool)
    if len(np.unique(truth := val.label[answered])) < 2:
        log.warning("The validation subjects show fewer than two labels, so the blend is not fitted.")
        return
    inputs = torch.cat([net.filtered(*answer) for answer in answers]).double().numpy()[answered]
    shape, size = net.blend_weights.shape, net.blend_weights.numel()
    start = torch.cat([net.blend_weights.flatten(), net.blend_bias]).double().numpy()
    target = np.eye(shape[1])[truth]

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_softmax((inputs * values[:size].reshape(shape)).sum(1) + values[size:], axis=1)
        error, moved = np.exp(logs) - target, values - start
        slope = np.concatenate([(inputs * error[:, None]).sum(0).ravel(), error.sum(0)])
        return -(logs * target).sum() + RIDGE * moved @ moved / 2, slope + RIDGE * moved

    bounds = [(0, None)] * size + [(None, None)] * shape[1]
    fitted = torch.from_numpy(minimize(loss, start, jac=True, bounds=bounds).x)
    net.blend_weights.copy_(fitted[:size].reshape(shape))
    net.blend_bias.copy_(fitted[size:])
