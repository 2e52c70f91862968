"""``zoo fit``: train, measure on the subjects left out, and write a model folder."""

import logging
import shutil
from pathlib import Path

import numpy as np
from lightning.pytorch.utilities import rank_zero_only

from zoo import registry
from zoo.data.base import WindowDataModule
from zoo.data.source import fingerprint
from zoo.errors import ZooError
from zoo.evaluation.inference import answered, set_alert_threshold
from zoo.evaluation.metrics import scores
from zoo.files import PathLike
from zoo.models.base import Model
from zoo.recipe import Recipe
from zoo.spec import Provenance
from zoo.store.folder import refuse_foreign, save_model
from zoo.store.storage import pack, unpack
from zoo.training.building import build

log = logging.getLogger("zoo")

Figures = dict[str, float | int | str | None]
Results = dict[str, Figures]
ON_THE_CARD = ("auc", "accuracy", "f1", "sensitivity", "specificity")


def fit(recipe: Recipe, data: PathLike | None, out: PathLike) -> Model:
    """Run again after a kill, it goes on from the last finished epoch. ``out`` changes only at the end."""
    refuse_foreign(out)
    model, datamodule = build(recipe, data)
    datamodule.setup()
    for warning in datamodule.warnings:
        log.warning(warning)
    log.info(f"labels: {', '.join(model.spec.labels)}")
    for name in ("train", "val", "test"):
        if len(part := getattr(datamodule, name)):
            log.info(f"{name}: {len(part)} windows of {len(set(part.subject))} subjects")
    workdir = Path(out) / f".resume-{_run_key(recipe, model, datamodule)}"
    train(model, datamodule, recipe, workdir)
    results = None
    if recipe.data.split.refit and len(datamodule.test):
        results = _results(model, datamodule, recipe)
        known = np.isin(datamodule.windows.source, datamodule.val.source, invert=True)
        datamodule.use(datamodule.windows.take(known), datamodule.val)
        model = build(recipe, data)[0]
        train(model, datamodule, recipe, workdir.with_name(f"{workdir.name}-refit"))
    if is_first_process():
        save_fitted(model, datamodule, recipe, out, results)
        for stale in Path(out).glob(".resume-*"):
            shutil.rmtree(stale, ignore_errors=True)
    return model


def save_fitted(
    model: Model, data: WindowDataModule, recipe: Recipe, out: PathLike, results: Results | None = None
) -> None:
    """Write a trained model with its provenance. Without ``results``, it is measured as it will be stored."""
    model.load_weights(unpack(pack(model.weights(), recipe.storage)))
    measured = _results(model, data, recipe) if results is None else results
    model.spec = model.spec.replace(provenance=_provenance(model, data, recipe, measured))
    save_model(model, out, recipe.storage, _without_paths(recipe))


def is_first_process() -> bool:
    """Of the processes of a distributed run, only the first writes."""
    return getattr(rank_zero_only, "rank", 0) == 0


def train(model: Model, data: WindowDataModule, recipe: Recipe, workdir: Path) -> None:
    """Fit ``model`` in place on the datamodule's splits, in the way of its architecture."""
    if len(np.unique(data.train.label)) < (1 if recipe.train.swap and model.spec.mirrored_labels[0] else 2):
        raise ZooError(
            f"The training subjects of {data.data} show fewer than two labels in usable windows. "
            "Add subjects, or lower data.split.val and data.split.test."
        )
    registry.resolve(registry.architecture(model.spec.architecture).train)(model, data, recipe, workdir)
    model.ready()
    if (budget := recipe.train.false_alerts_per_day) is not None:
        set_alert_threshold(model, data.val, recipe.data.step_s, budget)


def _run_key(recipe: Recipe, model: Model, data: WindowDataModule) -> str:
    """Equal for two runs that one checkpoint serves."""
    rows = [(source.subject, source.label, source.key, source.start, source.end) for source in data.sources]
    settings = recipe.model_dump(exclude={"about", "storage", "study"})
    return fingerprint(settings, model.spec.model_dump(), rows)[:12]


def _without_paths(recipe: Recipe) -> Recipe:
    start = recipe.fine_tune
    return recipe.replace(fine_tune=Path(start).name) if start and Path(start).is_absolute() else recipe


def _provenance(model: Model, data: WindowDataModule, recipe: Recipe, results: Results) -> Provenance:
    before, about = model.spec.provenance, recipe.about
    seen = [*data.train.used_sources(), *data.val.used_sources()]
    simulated = all(source.simulated for source in seen)
    kind = "Simulated recordings" if simulated else "The user's own recordings"
    return Provenance(
        trained_on=about.trained_on or f"{kind} of {len({source.subject for source in seen})} subjects.",
        origins=tuple(
            dict.fromkeys((*(about.origins or ["simulation" if simulated else "user"]), *before.origins))
        ),
        sources=tuple(dict.fromkeys((*about.sources, *before.sources))),
        limits=about.limits,
        parent=before.parent,
        subjects=tuple(sorted({*before.subjects, *data.train.marks(), *data.val.marks()})),
        results=results | before.results,
    )


def _results(model: Model, data: WindowDataModule, recipe: Recipe) -> Results:
    """Figures by window for each kind of data, on the test subjects or else the validation subjects."""
    windows = data.test if len(data.test) else data.val
    if not len(windows):
        return {}
    spec, probabilities = model.spec, windows.map(model.score)
    if spec.abstains:
        judged = answered(probabilities)
        windows, probabilities = windows.take(judged), probabilities[judged]
    note = "test subjects, left out of training"
    if recipe.data.split.by == "window":
        note = "split by window, which leaks: the same subjects were trained on"
    elif not len(data.test):
        note = "validation subjects, which chose the epoch and the calibration, so the figures are optimistic"
    elif recipe.data.split.refit:
        note = "test subjects, measured before a last fit from scratch that included them"
    groups, results = windows.column(lambda source: source.group), {}
    for group in dict.fromkeys(groups):
        chosen = groups == group
        truth = windows.label[chosen]
        figures: Figures = {"subjects": len(set(windows.subject[chosen])), "windows": int(chosen.sum())}
        if len(np.unique(truth)) == 1 and spec.alert_label:
            flagged = probabilities[chosen, spec.labels.index(spec.alert_label)] > spec.threshold
            figures["share flagged"] = round(float(flagged.mean()), 4)
        else:
            found = scores(
                truth,
                probabilities[chosen],
                spec.threshold,
                spec.labels.index(spec.alert_label or spec.labels[1]),
            )
            figures |= {
                name: round(value, 4) for name in ON_THE_CARD if (value := found.get(name)) is not None
            }
        results[f"{group or 'By window'} ({note})"] = figures
    return results
