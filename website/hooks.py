"""MkDocs hooks: the README, the contributors' guide and the models become pages, and links follow them."""

import posixpath
import re
from typing import Any

import griffe
from mkdocs.structure.files import File, Files

from benchmarks.data import ROOT
from zoo import registry

MOVED = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
"""From the repository's root to the site."""
LINK = re.compile(r"\]\((?!https?:)([^)#]+)")


def place(path: str) -> str:
    """Where a file of the repository lies in the site."""
    if path.startswith("model_cards/"):
        return path.replace("model_cards/", "models/", 1)
    return MOVED.get(path, path.removeprefix("docs/"))


def on_config(config: Any) -> None:
    pages = [{entry.name: f"models/{entry.name}.md"} for entry in registry.entries()]
    config.nav.append({"Model pages": pages})


def on_files(files: Files, config: Any) -> None:
    from website.models import page

    for path in [
        *MOVED,
        "LICENSE",
        *(f"examples/{script.name}" for script in (ROOT / "examples").glob("*.py")),
    ]:
        files.append(File.generated(config, place(path), abs_src_path=str(ROOT / path)))
    for entry in registry.entries():
        files.append(File.generated(config, f"models/{entry.name}.md", content=page(entry)))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    here = page.file.src_uri
    was = "" if here in MOVED.values() else posixpath.join("docs", posixpath.dirname(here))

    def moved(link: re.Match[str]) -> str:
        target = place(posixpath.normpath(posixpath.join(was, link[1])))
        return f"]({posixpath.relpath(target, posixpath.dirname(here) or '.')}"

    return LINK.sub(moved, markdown)


class Examples(griffe.Extension):
    """Shows a docstring's ``Example:`` as code, which griffe does only for ``Examples:``."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
