"""Measured figures as files in results/, and the tables of the manual that are filled from them.

A benchmark calls ``record``. A page shows that table, or some of its columns, between two marker lines:

    <!-- results NAME -->             or    <!-- results NAME: Column, Another column -->
    <!-- end -->

``python -m benchmarks.results`` fills every page, and a test fails when a page differs from its files.
"""

import json
import os
import platform
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.data import ROOT

FOLDER = ROOT / "results"
MARKED = re.compile(r"(^<!-- results ([\w.-]+)(?:: (.*?))? -->\n).*?(^<!-- end -->)", re.S | re.M)


def record(name: str, rows: Sequence[Mapping[str, Any]], *, command: str, data: str, **more: Any) -> Path:
    """Write ``results/NAME.json``.

    ``rows`` is a table whose keys are headings for readers. ``command`` repeats the run, and ``data`` says
    in a sentence what it ran on, real or simulated. ``more`` is kept beside them, such as a curve's points.
    """
    content = {"command": command, "data": data, "hardware": hardware(), "rows": list(rows), **more}
    FOLDER.mkdir(exist_ok=True)
    path = FOLDER / f"{name}.json"
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n", "utf-8")
    return path


def read(name: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{name}.json").read_text("utf-8"))


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor() or platform.machine()
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}"


def table(name: str, columns: Sequence[str] = ()) -> str:
    """A result as Markdown. With all its columns, it is followed by its data and its command."""
    result = read(name)
    shown = list(columns or dict.fromkeys(key for row in result["rows"] for key in row))
    lines = [shown, ["---"] * len(shown), *([cell(row.get(key)) for key in shown] for row in result["rows"])]
    text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"\n{text}\n" + ("" if columns else f"{result['data']} From `{result['command']}`.\n\n")


def cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"
    return "" if value is None else str(value).replace("|", "\\|")


def filled(text: str) -> str:
    return MARKED.sub(lambda at: at[1] + table(at[2], at[3].split(", ") if at[3] else ()) + at[4], text)


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


if __name__ == "__main__":
    for page in pages():
        page.write_text(filled(page.read_text("utf-8")), "utf-8", newline="\n")
