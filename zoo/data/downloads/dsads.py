"""The download of Daily and Sports Activities (Barshan and Altun, doi:10.24432/C5C59F) as a cohort.

It holds ``aNN/pN/sNN.txt``: five seconds of one activity of one person at 25 Hz, without a header. Each of
five sensors has nine columns: acceleration in m/s², rotation in rad/s and the magnetic field.
"""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.constants import g

from zoo.data.downloads.writing import write_sensor
from zoo.errors import ZooError
from zoo.files import PathLike, atomic_folder

RATE_HZ = 25
SENSORS = ("torso", "right", "left")
SUBJECTS = ("p1", "p2", "p3", "p4", "p5", "p6")
ACTIVITIES = (
    "sitting",
    "standing",
    "lying_back",
    "lying_right",
    "stairs_up",
    "stairs_down",
    "lift_still",
    "lift_moving",
    "walking",
    "treadmill_flat",
    "treadmill_incline",
    "running",
    "stepper",
    "cross_trainer",
    "cycling_horizontal",
    "cycling_vertical",
    "rowing",
    "jumping",
    "basketball",
)


def convert(download: PathLike, out: PathLike, subjects: Sequence[str] | None = None) -> Path:
    """Join each person's activities end to end, with a row of ``cohort.csv`` for each."""
    first = next(Path(download).rglob("a01"), None)
    if first is None:
        raise ZooError(
            f"{download} has no folder a01. Give the unpacked Daily and Sports Activities download."
        )
    rows: list[list[object]] = [["subject", "label", *SENSORS, "start", "end"]]
    with atomic_folder(out) as folder:
        for subject in subjects or SUBJECTS:
            parts = [
                _activity(first.parent / f"a{index + 1:02}" / subject) for index in range(len(ACTIVITIES))
            ]
            files = [f"{subject}/{sensor}.csv.gz" for sensor in SENSORS]
            edges = np.cumsum([0, *map(len, parts)]) / RATE_HZ
            rows += [
                [subject, name, *files, f"{edges[i]:g}", f"{edges[i + 1]:g}"]
                for i, name in enumerate(ACTIVITIES)
            ]
            for index, name in enumerate(files):
                _write(folder / name, np.concatenate(parts)[:, 9 * index :])
        with (folder / "cohort.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return Path(out) / "cohort.csv"


def _activity(folder: Path) -> np.ndarray:
    try:
        return np.concatenate(
            [np.loadtxt(p, delimiter=",", usecols=range(45)) for p in sorted(folder.glob("s*.txt"))]
        )
    except ValueError as error:
        raise ZooError(f"{folder} is missing or damaged ({error}). Unpack the download again.") from None


def _write(path: Path, sensor: np.ndarray) -> None:
    table = np.column_stack([np.arange(len(sensor)) / RATE_HZ, sensor[:, :3] / g, np.degrees(sensor[:, 3:6])])
    write_sensor(table, path, time_digits=2)
