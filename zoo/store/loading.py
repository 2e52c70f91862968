"""``zoo.load``: a stored model as it is, or with the changes that the caller asked for."""

from typing import Any

from zoo import registry
from zoo.data.cache import is_lazy
from zoo.errors import ZooError
from zoo.files import PathLike
from zoo.models.base import Model, create
from zoo.recipe import merged
from zoo.spec import ModelSpec, Provenance, parse
from zoo.store.folder import load_model, read_config
from zoo.store.locate import locate


def load_adapted(
    name: PathLike,
    pretrained: bool,
    num_classes: int | None,
    in_channels: int | None,
    settings: dict[str, Any],
) -> Model:
    if not pretrained:
        return create(_changed(_untrained_spec(name), num_classes, in_channels, settings)).ready()
    source = load_model(locate(name))
    spec = _changed(source.spec, num_classes, in_channels, settings)
    if spec == source.spec:
        return source
    reshaped = (
        spec.labels != source.spec.labels
        or spec.frontend != source.spec.frontend
        or spec.channels != source.spec.channels
    )
    if reshaped:
        before = source.spec.provenance
        parent = f"{source.spec.title}: {before.trained_on}"
        trained_on = f"A new head or input layer, not yet trained, on the body of {parent}"
        spec = spec.replace(name="", provenance=before.replace(trained_on=trained_on, results={}))
    model = create(spec)
    if reshaped or spec.members != source.spec.members or spec.net != source.spec.net:
        model.start_from(source)
    else:
        try:
            model.load_weights(source.weights())
        except ValueError as error:
            raise ZooError(f"The weights of {name} do not fit these settings: {error}") from None
    return model.ready()


def _untrained_spec(name: PathLike) -> ModelSpec:
    """An architecture as its paper has it, or the settings of some weights; one network either way."""
    if isinstance(name, str) and name in registry.ARCHITECTURES:
        return parse(ModelSpec, {**registry.architecture(name).defaults, "architecture": name}, name)
    return read_config(locate(name)).replace(name="", members=1, provenance=Provenance(), files={})


def _changed(
    spec: ModelSpec, num_classes: int | None, in_channels: int | None, settings: dict[str, Any]
) -> ModelSpec:
    changes: dict[str, Any] = {}
    if num_classes is not None and num_classes != len(settings.get("labels", spec.labels)):
        if "labels" in settings:
            raise ZooError(
                f"num_classes is {num_classes}, and there are {len(settings['labels'])} labels. Give one."
            )
        changes["labels"] = [f"class_{index}" for index in range(num_classes)]
    if spec.alert_label not in settings.get("labels", changes.get("labels", spec.labels)):
        changes["alert_label"] = None
    if in_channels is not None:
        changes |= _plain_channels(spec, in_channels)
    return parse(ModelSpec, merged(spec.model_dump(), changes | settings), "zoo.load")


def _plain_channels(spec: ModelSpec, count: int) -> dict[str, Any]:
    """Where the front end gives another number of channels, the net takes the caller's as they are."""
    if count < 1:
        raise ZooError(f"in_channels must be 1 or more, not {count}.")
    model = create(spec)
    shape = model.features(model.example_inputs(1)).shape
    if len(shape) == 3 and shape[1] == count:
        return {}
    if len(shape) != 3 or spec.abstains:
        raise ZooError(f"The input of {spec.architecture} is fixed by its front end. Leave in_channels out.")
    return {
        **({} if is_lazy(spec) else {"frontend": "raw", "frontend_options": {}}),
        "sensors": ["input"],
        "channels": [f"c{index}" for index in range(count)],
        "rate_hz": shape[2] / spec.window_s,
        "min_rate_hz": 0,
        **dict.fromkeys(("align", "check_wear", "symmetric"), False),
    }
