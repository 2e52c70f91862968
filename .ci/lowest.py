"""Print what `make test-lowest` installs: each lower bound of pyproject.toml, and the tools of the tests."""

import re
import tomllib
from pathlib import Path

LINTERS = ("import-linter", "mypy", "ruff", "types-")
"""They are not run there, and some need more than the lower bounds."""

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = {name: lines for name, lines in project["optional-dependencies"].items() if name != "bench"}
tools = [line for line in extras.pop("dev") if not line.startswith((*LINTERS, project["name"]))]
for requirement in sorted({line for lines in (project["dependencies"], *extras.values()) for line in lines}):
    if bound := re.match(r"([\w.\[\]-]+)[^;]*?>=\s*([\w.]+)[^;]*(;.*)?", requirement):
        print(f"{bound[1]}=={bound[2]}{bound[3] or ''}")
    elif not requirement.startswith(project["name"]):
        raise SystemExit(f"pyproject.toml gives {requirement} no lower bound. Add one with >=.")
print(*tools, sep="\n")
