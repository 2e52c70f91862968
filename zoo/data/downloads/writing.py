"""The files that ``zoo prepare`` writes."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zoo.devices import ACCELERATION, GYROSCOPE


def write_sensor(table: np.ndarray, path: Path, time_digits: int = 4) -> None:
    """``table`` has the columns seconds, acceleration in g and perhaps rotation in deg/s."""
    columns = table.shape[1]
    formats = [f"%.{time_digits}f", *["%.3f"] * 3, *["%.1f"] * 3][:columns]
    path.parent.mkdir(exist_ok=True)
    np.savetxt(
        path, table, formats, ",", header=",".join(("time", *ACCELERATION, *GYROSCOPE)[:columns]), comments=""
    )


def write_table(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """Without rows, there is no file."""
    if rows:
        with path.open("w", newline="", encoding="utf-8") as file:
            table = csv.DictWriter(file, list(rows[0]))
            table.writeheader()
            table.writerows(rows)
