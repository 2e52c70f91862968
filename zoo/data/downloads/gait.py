"""The walks of Felius et al. (doi:10.5281/zenodo.11044903) as a cohort.

The download holds ``ID_GROUP_STUDY_VISIT_FLAG_leftfoot.csv`` and the like, with the time ``T`` in tenths of a
millisecond, acceleration in g and rotation in deg/s. Only names count, as some lie in a wrong folder.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from zoo.data.downloads import gait_people as people
from zoo.data.downloads.writing import write_sensor, write_table
from zoo.devices import ACCELERATION, GYROSCOPE
from zoo.errors import ZooError, unknown
from zoo.files import PathLike, atomic_folder, sha256
from zoo.labels import SIDES

log = logging.getLogger("zoo")

NAME = re.compile(
    r"(?P<walk>(?P<subject>H\d+|S\w+?)_(Healthy|Stroke)_.+)_(?P<side>left|right)foot\.csv", re.I
)
TICKS_PER_S = 10_000
Walk = dict[str, Path]


def convert(download: PathLike, out: PathLike, subjects: Sequence[str] | None = None) -> Path:
    """``cohort.csv`` lists every whole walk. A table named after each shipped model lists its own."""
    found = _walks(download)
    if absent := [name for name in subjects or () if name not in found]:
        raise unknown("subject", absent[0], found)
    rows: list[dict[str, Any]] = []
    with atomic_folder(out) as folder:
        for subject in subjects or sorted(found):
            rows += _person(subject, found[subject], folder)
        if not rows:
            raise ZooError(f"{download} holds no walk with both feet. Unpack the download again.")
        write_table(_with_folds(rows), folder / "cohort.csv")
        retest = {name: fold for fold, names in enumerate(people.RETEST_FOLDS) for name in names.split()}
        first = [row for row in rows if row["subject"] in retest]
        added = [row for row in rows if row["subject"] in people.REHAB.split() and row["walk"] == 1]
        sound = [row for row in first if (row["subject"], row["walk"]) not in people.MISLABELLED]
        write_table(
            [row | {"fold": retest[row["subject"]]} for row in first], folder / "inceptiontime.gait.csv"
        )
        write_table(_with_folds(sound + added), folder / "svm.gait.csv")
    return Path(out) / "cohort.csv"


def _walks(download: PathLike) -> dict[str, dict[str, Walk]]:
    """Each subject's walks by their names, in the order of the names."""
    found: dict[str, dict[str, Walk]] = defaultdict(lambda: defaultdict(dict))
    for path in sorted(Path(download).rglob("*foot.csv"), key=lambda path: (path.name, path)):
        if name := NAME.fullmatch(path.name):
            feet, side = found[name["subject"].upper()][name["walk"]], name["side"].lower()
            if side not in feet or feet[side].stat().st_size < path.stat().st_size:
                feet[side] = path
    if not found:
        raise ZooError(
            f"{download} has no file such as H10_Healthy_TestRetest_Hertest_Yes_leftfoot.csv. "
            "Give the unpacked download of Felius et al."
        )
    return found


def _person(subject: str, walks: dict[str, Walk], folder: Path) -> list[dict[str, Any]]:
    control, rows, seen = subject.startswith("H"), list[dict[str, Any]](), set()
    for name, feet in walks.items():
        try:
            if len(feet) < len(SIDES):
                raise ZooError("it lacks one foot")
            if control != ("_healthy_" in name.lower()):
                raise ZooError("its id and its group disagree")
            tables = {side: _samples(feet[side]) for side in SIDES}
        except ZooError as fault:
            log.warning(f"Left out {name}: {fault}.")
            continue
        if (content := tuple(sha256(feet[side]) for side in SIDES)) in seen:
            continue
        seen.add(content)
        files = {side: f"{subject}/walk{len(rows) + 1}_{side}.csv.gz" for side in SIDES}
        for side, table in tables.items():
            write_sensor(table, folder / files[side])
        patients = "rehab" if "longitudinal" in name.lower() else "stroke"
        group = ("older" if people.is_older_control(subject) else "younger") if control else patients
        label = "control" if control else "stroke"
        rows.append({"subject": subject, "label": label, **files, "group": group, "walk": len(rows) + 1})
    return rows


def _samples(path: Path) -> np.ndarray:
    try:
        columns = ["T", *ACCELERATION, *GYROSCOPE]
        table = pl.read_csv(path, columns=columns, infer_schema=False, glob=False).select(columns)
        values = table.cast(pl.Float64).drop_nulls("T").to_numpy().copy()
    except pl.exceptions.PolarsError:
        raise ZooError(f"{path.name} is empty or damaged") from None
    if len(values) < 2:
        raise ZooError(f"{path.name} is empty")
    values[:, 0] = (values[:, 0] - values[0, 0]) / TICKS_PER_S
    return values


def _with_folds(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    folds = people.centre_folds(row["subject"] for row in rows)
    return [row | {"fold": folds[row["subject"]]} for row in rows]
