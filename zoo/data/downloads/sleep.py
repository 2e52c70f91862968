"""The nights of R. Bai (racharles/Wrist-Actigraphy-Sleep-Tracking-System) as sensor tables of one wrist.

``p2n3.xlsx`` is person 2's third night: a row ``start``, then the time in ms and x, y, z in g.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import openpyxl

from zoo.data.downloads.writing import write_sensor
from zoo.errors import ZooError, unknown
from zoo.files import PathLike, atomic_folder


def convert(download: PathLike, out: PathLike, subjects: Sequence[str] | None = None) -> Path:
    """A table for each night. There is no cohort table, since the recipes make two wrists from each one."""
    books = sorted(Path(download).rglob("*.xlsx"), key=lambda path: path.parent.name == "Initial Processing")
    nights = {path.stem: path for path in books if re.fullmatch(r"p\d+n\d+", path.stem)}
    if not nights:
        raise ZooError(
            f"{download} has no file such as p1n2.xlsx. Give the unpacked download of "
            "racharles/Wrist-Actigraphy-Sleep-Tracking-System."
        )
    known = {name.partition("n")[0] for name in nights}
    if absent := [name for name in subjects or () if name not in known]:
        raise unknown("subject", absent[0], known)
    with atomic_folder(out) as folder:
        for name, path in sorted(nights.items()):
            if name.partition("n")[0] in (subjects or known):
                write_sensor(_samples(path), folder / f"{name}.csv.gz", time_digits=3)
    return Path(out)


def _samples(path: Path) -> np.ndarray:
    try:
        with path.open("rb") as file:
            sheet = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets[0]
            cells = list(sheet.iter_rows(max_col=4, values_only=True))
    except Exception as error:  # openpyxl has no error type of its own for a damaged workbook
        raise ZooError(f"{path} is not a readable workbook ({error}). Unpack the download again.") from error
    rows = [row for row in cells if len(row) == 4 and all(isinstance(cell, int | float) for cell in row)]
    if len(rows) < 2:
        raise ZooError(f"{path} holds no samples. Unpack the download again.")
    table = np.array(rows, float)
    table[:, 0] = (table[:, 0] - table[0, 0]) / 1000
    return table
