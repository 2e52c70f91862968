"""The model card, generated from a model's description and its measured results."""

import re
from typing import TYPE_CHECKING

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from zoo import registry
from zoo.spec import DISCLAIMER, spell

if TYPE_CHECKING:
    from zoo.models.base import Model

ORIGINS = {
    "patients": "real patients",
    "healthy": "real healthy motion",
    "injected": "real healthy motion with injected weakness",
    "simulation": "simulation",
    "user": "a cohort of the user's",
}


def plain(text: object) -> str:
    """Text that Markdown shows as it is: no markup, no HTML, no line break."""
    escaped = re.sub(r"([\\`*\[\]|#~]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(str(text).split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def figure(value: float | str | None) -> str:
    if value is None:
        return "n/a"
    return (
        f"{value:.3f}"
        if isinstance(value, float) and abs(value) < 10
        else plain(f"{value:.6g}" if isinstance(value, float) else value)
    )


def model_card(model: "Model", handle: str | None = None) -> str:
    """``handle`` is what the card tells its readers to load."""
    spec, architecture = model.spec, registry.architecture(model.spec.architecture)
    header = {
        "license": "apache-2.0",
        "library_name": "stroke-zoo",
        "tags": ["time-series-classification", "wearables", "accelerometer", "stroke", spec.architecture],
    }
    shipped = spec.name.partition(".")[2] in architecture.tags and spec.name.startswith(
        f"{architecture.name}."
    )
    if not shipped:
        del header["license"]  # the terms of a user's weights are theirs to state
    templates = Environment(
        loader=PackageLoader("zoo.store"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(plain=plain, figure=figure, spell=spell)
    return templates.get_template("card.md.j2").render(
        header=yaml.safe_dump(header, sort_keys=False),
        spec=spec,
        architecture=architecture,
        origins=[ORIGINS[origin] for origin in spec.provenance.origins],
        inputs={name: list(values.shape[1:]) for name, values in model.example_inputs(1).items()},
        shipped=shipped,
        handle=handle or (spec.name if shipped else "path/to/folder"),
        disclaimer=DISCLAIMER,
    )
