"""What an evaluation or a study found, as one HTML page, one JSON file and a CSV file for each table."""

import csv
import json
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.evaluation.findings import Findings, Plot, Table, plain
from zoo.files import PathLike, atomic_folder, write_text
from zoo.report.page import render
from zoo.report.plots import draw, is_wide

FORMAT_VERSION = 1
REPORT, RESULTS, TABLES = "report.html", "results.json", "tables"
INTERVAL = "_interval"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def refuse_foreign_results(out: PathLike) -> None:
    """Never replace a report or tables that are someone else's."""
    results = Path(out) / RESULTS
    if Path(out).is_file():
        raise ZooError(f"{out} is a file. Give the name of a folder.")
    ours = results.is_file() and b'"written_by": "stroke-zoo"' in results.read_bytes()[:200]
    for name in () if ours else (RESULTS, REPORT, TABLES):
        if (Path(out) / name).exists():
            raise ZooError(
                f"{Path(out) / name} is not from stroke-zoo and would be lost. Choose another --out."
            )


def write_findings(findings: Findings, out: PathLike) -> Path:
    """The path of the report. Everything is drawn before anything is replaced."""
    refuse_foreign_results(out)
    folder, page = Path(out), findings_page(findings)
    results = {"format_version": FORMAT_VERSION, "written_by": "stroke-zoo", **findings.to_dict()}
    earlier = tuple(path.name for path in (folder / TABLES).glob("*.csv"))
    with atomic_folder(folder / TABLES, stale=earlier) as tables:
        for table in findings.tables:
            _write_csv(table, tables / f"{table.name}.csv")
        write_text(folder / RESULTS, json.dumps(results, indent=1, allow_nan=False) + "\n")
    return write_text(folder / REPORT, page)


def findings_page(findings: Findings) -> str:
    parts: list[dict[str, Any]] = []
    for part in findings.parts:
        if isinstance(part, Plot):
            parts.append({"part": part, "image": draw(part), "wide": is_wide(part)})
        elif part.shown and part.rows:
            parts.append({"part": part, "image": None, "cells": readable(part.rows)})
    return render("findings.html.j2", findings=findings, parts=parts, record=findings.figures.get("record"))


def readable(table: list[dict[str, Any]]) -> list[list[str]]:
    """The header and the rows as text, with each interval beside its value."""
    rows = plain(table)
    names = _columns(rows)
    shown = [name for name in names if not (name.endswith(INTERVAL) and name.removesuffix(INTERVAL) in names)]

    def cell(row: dict[str, Any], name: str) -> str:
        interval = row.get(name + INTERVAL)
        return _spell(row.get(name)) + (
            f" ({_spell(interval[0])} to {_spell(interval[1])})" if interval else ""
        )

    return [
        [name.replace("_", " ") for name in shown],
        *([cell(row, name) for name in shown] for row in rows),
    ]


def _columns(rows: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _spell(value: Any) -> str:
    if isinstance(value, float):
        if abs(value) >= 100 or (value.is_integer() and abs(value) > 1):
            return f"{value:,.0f}"
        return (
            f"{value:.1e}" if 0 < abs(value) < 1e-3 else f"{value:.3f}" if abs(value) < 10 else f"{value:.1f}"
        )
    return "n/a" if value is None else f"{value:,}" if type(value) is int else str(value)


def _write_csv(table: Table, path: Path) -> None:
    """An interval becomes the columns ``x_low`` and ``x_high``."""
    rows = []
    for row in plain(table.rows):
        flat = {}
        for name, value in row.items():
            if name.endswith(INTERVAL) and not isinstance(value, str | float | int):
                stem = name.removesuffix(INTERVAL)
                flat[f"{stem}_low"], flat[f"{stem}_high"] = value or (None, None)
            else:
                flat[name] = value
        rows.append(flat)
    names = _columns(rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        lines: list[list[Any]] = [names, *([row.get(name) for name in names] for row in rows)]
        csv.writer(file).writerows(map(_inert, line) for line in lines)


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value
