"""``zoo measure --data``: the measures of every row of a cohort."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from zoo.cohorts.run import Outcome, run_rows
from zoo.data.cohort import CohortRow
from zoo.devices import ReadOptions
from zoo.errors import ZooError
from zoo.files import PathLike
from zoo.labels import OPPOSITE, is_healthy, plain
from zoo.measures.measuring import measure
from zoo.measures.use import KEYS

Record = dict[str, Any]

SIDE_COLUMNS = ("affected", "affected_side", "side", "paretic_side")
DOMINANT_COLUMNS = ("dominant", "dominant_side", "handedness")
UNLIKELY_RATIO = 1.3
_SIDES = {"left": "left", "l": "left", "right": "right", "r": "right"}
_NO_SIDE = ("", "none", "na", "n/a", "nan", "both")


def measure_rows(
    rows: Sequence[CohortRow],
    out: PathLike,
    affected: str,
    options: ReadOptions,
    share: str,
    workers: int | None,
) -> list[Outcome] | None:
    settings = {"job": "measure", "affected": affected, "read": repr(options)}
    settings["sides"] = " ".join(_SIDES.get(plain(row.label), "") for row in rows).strip()  # named by labels
    return run_rows(rows, partial(measure_row, affected, options), out, settings, share, workers)


def measure_row(otherwise: str, options: ReadOptions, row: CohortRow) -> Record:
    found = measure(row.read(options), affected_in(row) or otherwise, row.start or 0, row.end).to_dict()
    if affected_in(row) and (found["overall"]["use_ratio"] or 0) > UNLIKELY_RATIO:
        doubt = "The affected arm is used far more than the other. Check its side, and for swapped files."
        found["warnings"] = [*found["warnings"], doubt]
    return found


def affected_in(row: CohortRow) -> str | None:
    """The paretic arm that a row states, or else the one that is not its dominant arm."""
    cells = {plain(name).replace(" ", "_"): cell for name, cell in row.metadata.items()}
    alike = [name for name in cells if re.search(r"(^|_)(hemi)?(pare[st]i|plegi|affected|weak)", name)]
    alike = [name for name in alike if not re.search("non|less|hemisphere|lesion", name)]
    for name in (*SIDE_COLUMNS, *alike, "label", *DOMINANT_COLUMNS):
        cell = plain(row.label if name == "label" else cells.get(name, ""))
        if side := _SIDES.get(cell):
            return OPPOSITE[side] if name in DOMINANT_COLUMNS else side
        if name in SIDE_COLUMNS and cell not in _NO_SIDE and not is_healthy(cell):
            raise ZooError(f"'{name}' is '{cells[name][:40]}'. Write left or right, or leave it empty.")
    return None


def records(outcomes: Sequence[Outcome]) -> tuple[list[Record], list[Record]]:
    """The rows of ``recordings.csv`` and of ``days.csv``. ``status`` is ``ok`` or ``error``."""
    recordings, days = [], []
    for outcome in outcomes:
        row, result = outcome.row, outcome.result or {}
        who = {"subject": row.subject, "row": row.line, "label": row.label or None}
        record = who | {"status": "ok" if result else "error", "reason": outcome.error}
        record |= {"affected": result.get("affected"), **result.get("overall", dict.fromkeys(KEYS))}
        record["warnings"] = " ".join(result.get("warnings", ()))
        recordings.append(record | {name: cell for name, cell in row.metadata.items() if name not in record})
        days += [who | {"affected": result["affected"]} | day for day in result.get("days", ())]
    return recordings, days
