"""From a recipe and a cohort to an untrained model and its datamodule."""

from typing import Any

import torch

from zoo import registry
from zoo.data.base import WindowDataModule
from zoo.errors import ZooError
from zoo.files import PathLike
from zoo.labels import is_healthy
from zoo.models.base import Model, create
from zoo.recipe import Recipe, merged
from zoo.spec import ModelSpec, parse
from zoo.store.folder import load_model
from zoo.store.locate import locate
from zoo.training.trainer import check_trainer

NOT_INHERITED = {"name", "provenance", "files", "threshold"}


def build(recipe: Recipe, data: PathLike | None) -> tuple[Model, WindowDataModule]:
    """The recipe's model with the cohort's labels, seeded or started from ``fine_tune``, and its data."""
    check_trainer(recipe.trainer)
    source = load_model(locate(recipe.fine_tune)) if recipe.fine_tune else None
    if recipe.train.freeze_body and source is None:
        raise ZooError("train.freeze_body would freeze random weights. Name a trained model with --from.")
    values = _spec_values(recipe, source)
    datamodule = registry.part("datamodules", recipe.data.kind)(
        data, recipe, parse(ModelSpec, values, "model")
    )
    if "labels" not in recipe.model:
        values |= _labelled(datamodule.spec, datamodule.labels(), str(data))
        values |= {key: recipe.model[key] for key in ("alert_label",) if key in recipe.model}
    spec = parse(ModelSpec, values, "model")
    if source is not None:
        parent = f"{source.spec.title}: {source.spec.provenance.trained_on}"
        spec = spec.replace(provenance=source.spec.provenance.replace(parent=parent, results={}, limits=()))
    model = fresh_model(spec, recipe.seed, source)
    datamodule.bind(spec, model.features)
    return model, datamodule


def fresh_model(spec: ModelSpec, seed: int, source: Model | None = None) -> Model:
    torch.manual_seed(seed)
    model = create(spec)
    if source is not None:
        model.start_from(source)
    return model


def _spec_values(recipe: Recipe, source: Model | None) -> dict[str, Any]:
    name = str(recipe.model.get("architecture") or (source.spec.architecture if source else "")).lower()
    if not name:
        raise ZooError(
            "The recipe names no model.architecture. Set one, or name a model to fine-tune with --from."
        )
    if source is None:
        base = dict(registry.architecture(name).defaults)
    elif name == source.spec.architecture:
        base = source.spec.model_dump(exclude=NOT_INHERITED)
    else:
        raise ZooError(
            f"The recipe trains {name}, and {recipe.fine_tune} is {source.spec.architecture}. "
            "Use the recipe 'finetune', or start from a model of the recipe's architecture."
        )
    if recipe.model.get("frontend", base["frontend"]) != base["frontend"]:
        base["frontend_options"] = {}
    values = merged(base, recipe.model) | {"architecture": name}
    if "window_s" in recipe.model and "step_s" not in recipe.model and values["window_s"] != base["window_s"]:
        step, window = base.get("step_s"), values["window_s"]
        fits = isinstance(window, int | float) and isinstance(step, int | float) and step <= window
        values["step_s"] = step if fits else None
    labels = values.get("labels")
    if isinstance(labels, list | tuple) and "alert_label" not in recipe.model:
        values["alert_label"] = _alert_label(values.get("alert_label"), [str(label) for label in labels])
    return values


def _labelled(spec: ModelSpec, found: set[str], data: str) -> dict[str, Any]:
    """The cohort's labels: in the model's order if they are the model's, else the healthy one first."""
    if len(found) < 2:
        raise ZooError(f"{data} has only the label '{min(found)}'. Training needs two or more.")
    if found == set(spec.labels):
        return {}
    labels = sorted(found, key=lambda label: (not is_healthy(label), label))
    return {"labels": labels, "alert_label": _alert_label(spec.alert_label, labels)}


def _alert_label(before: str | None, labels: list[str]) -> str | None:
    """A model that raised alerts goes on doing so where it is plain which label is the ill one."""
    if before is None or before in labels:
        return before
    ill = [label for label in labels if not is_healthy(label)]
    return ill[0] if len(ill) == 1 else None
