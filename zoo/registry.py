"""Every model's name, and the code behind the keys that recipes and configs hold."""

import json
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from zoo.catalog import common, jeon, lai, phienphanich, wasselius
from zoo.catalog.entry import Architecture
from zoo.errors import unknown
from zoo.files import shipped
from zoo.labels import SIDES

FAMILIES = (wasselius.FAMILY, jeon.FAMILY, lai.FAMILY, phienphanich.FAMILY, common.FAMILY)
ARCHITECTURES = {entry.name: entry for family in FAMILIES for entry in family.architectures}

Part = Literal["frontends", "datamodules", "protocols", "simulators"]


@dataclass(frozen=True)
class Entry:
    """An architecture with one of its sets of weights, or with none."""

    architecture: Architecture
    tag: str | None

    @property
    def name(self) -> str:
        return f"{self.architecture.name}.{self.tag}" if self.tag else self.architecture.name

    @property
    def folder(self) -> Path | None:
        return shipped("checkpoints") / self.name if self.tag else None


def architecture(name: str) -> Architecture:
    if name not in ARCHITECTURES:
        raise unknown("architecture", name, ARCHITECTURES)
    return ARCHITECTURES[name]


def entries() -> list[Entry]:
    """Each set of weights, and each architecture that has none."""
    return [Entry(found, tag) for found in ARCHITECTURES.values() for tag in found.tags or (None,)]


def names() -> list[str]:
    """All that ``find`` takes."""
    return list(dict.fromkeys(name for entry in entries() for name in (entry.architecture.name, entry.name)))


def find(name: str) -> Entry:
    """``architecture.tag``, or an architecture's default weights."""
    if name not in names():
        raise unknown("model", name, names())
    base, _, tag = name.partition(".")
    found = ARCHITECTURES[base]
    return Entry(found, tag or next(iter(found.tags), None))


def describe(name: str) -> dict[str, Any]:
    """A row of ``zoo list``."""
    entry = find(name)
    config = entry.architecture.defaults
    if entry.folder:
        config = json.loads((entry.folder / "config.json").read_text(encoding="utf-8"))
    return {
        "name": name,
        "weights": entry.name if entry.folder else None,
        "pretrained": entry.folder is not None,
        "trained_on": config["provenance"]["trained_on"]
        if entry.folder
        else "Nothing: it ships without weights.",
        "sensors": list(config.get("sensors", SIDES)),
        "window_s": config["window_s"],
        "summary": entry.architecture.summary_for(config["frontend"]),
    }


def parts(kind: Part) -> dict[str, str]:
    return {key: target for family in FAMILIES for key, target in getattr(family, kind).items()}


def part(kind: Part, key: str) -> Any:
    known = parts(kind)
    if key.lower() not in known:
        raise unknown(kind.removesuffix("s"), key, known)
    return resolve(known[key.lower()])


def resolve(target: str) -> Any:
    """Import a ``module:attribute`` of the catalog. Never call this with text from a file."""
    module, attribute = target.split(":")
    return getattr(import_module(module), attribute)
