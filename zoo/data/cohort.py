"""The cohort table: one row for each recording or segment."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from zoo.devices.parsing.rows import Row, parse_number, read_rows
from zoo.errors import ZooError
from zoo.files import PathLike

FIXED = ("subject", "label", "start", "end", "fold")


@dataclass(frozen=True)
class CohortRow:
    line: int
    subject: str
    label: str
    paths: dict[str, Path]
    start: float | None
    end: float | None
    fold: str | None
    metadata: dict[str, str]


def table_path(data: PathLike) -> Path:
    """The table itself, or the ``cohort.csv`` or ``cohort.xlsx`` in a folder."""
    inside = (Path(data) / name for name in ("cohort.csv", "cohort.xlsx"))
    return next((path for path in inside if path.is_file()), Path(data))


def read_cohort(data: PathLike, sensors: Sequence[str], labels: Sequence[str] = ()) -> list[CohortRow]:
    """The table's rows, with every file found.

    Labels, and subjects, that differ only in letter case are one; a label is spelled as in ``labels``.
    """
    table = table_path(data)
    rows = read_rows(table, ("subject", "label", *sensors))
    if not rows:
        raise ZooError(f"{table} has a header but no rows. Add one row for each recording.")
    spelled = {_plain(label): label for label in labels}
    subjects: dict[str, str] = {}
    grouping, cohort = _thousands_mark(rows), []
    for row in rows:
        where = f"{table}, line {row.line}"
        if empty := [name for name in ("subject", "label", *sensors) if not row.cells[name.lower()]]:
            raise ZooError(f"{where}: '{empty[0]}' is empty. Fill it in or remove the row.")
        start, end = (_seconds(row, column, where, grouping) for column in ("start", "end"))
        if end is not None and end <= (start or 0):
            raise ZooError(
                f"{where}: 'end' is not after 'start'. Give both in seconds from the file's start."
            )
        subject, label = row.cells["subject"], row.cells["label"]
        used = {*FIXED, *(name.lower() for name in sensors)}
        cohort.append(
            CohortRow(
                line=row.line,
                subject=subjects.setdefault(_plain(subject), subject),
                label=spelled.setdefault(_plain(label), label),
                paths={name: _find(table.parent, row.cells[name.lower()], where) for name in sensors},
                start=start,
                end=end,
                fold=_fold(row.cells.get("fold", "")),
                metadata={name: cell for name, cell in row.cells.items() if name not in used},
            )
        )
    return cohort


def _plain(text: str) -> str:
    """Equal for two spellings that differ in letter case, or in how macOS stores an accent."""
    return unicodedata.normalize("NFKC", text).casefold()


def _thousands_mark(rows: Sequence[Row]) -> str:
    """``1,300`` is 1300 in a table whose other times have a decimal point, and likewise the other way."""
    cells = [row.cells.get(column, "") for row in rows for column in ("start", "end")]
    decimal = {match[1] for cell in cells if (match := re.search(r"([.,])(\d\d?|\d{4,})$", cell))}
    return {".": ",", ",": "."}[decimal.pop()] if len(decimal) == 1 else ""


def _seconds(row: Row, column: str, where: str, grouping: str) -> float | None:
    if not (cell := row.cells.get(column)):
        return None
    seconds = parse_number(cell.replace(grouping, ""))
    if seconds is None or not 0 <= seconds < math.inf:
        raise ZooError(f"{where}: '{column}' is {cell[:60]}. Give seconds from the file's start.")
    return seconds


def _fold(cell: str) -> str | None:
    """Spreadsheets and data frames write fold 1 as 1.0 or 1,00."""
    whole, _, decimals = cell.replace(",", ".").partition(".")
    return (whole if whole.isdigit() and not decimals.strip("0") else cell) or None


def _find(folder: Path, cell: str, where: str) -> Path:
    """The file that a cell names, also with Windows separators or in another letter case."""
    written = Path(cell.strip('"').replace("\\", "/"))
    found = folder
    try:
        if (folder / written).exists():
            return folder / written
        for part in written.parts:
            alike = [entry for entry in found.iterdir() if _plain(entry.name) == _plain(part)]
            found = alike[0] if len(alike) == 1 else found / part
        if found.exists():
            return found
    except (OSError, ValueError):
        pass
    raise ZooError(f"{where}: there is no file {cell[:200]}. Give each path relative to the table's folder.")
