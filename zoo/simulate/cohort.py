"""Simulated people as E4 files."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo.errors import ZooError
from zoo.files import PathLike, atomic_folder
from zoo.signal.recording import Recording
from zoo.simulate import days, people, wrists
from zoo.simulate.e4 import write_e4


def write_pair(recording: Recording, folder: Path) -> dict[str, Path]:
    folder.mkdir(parents=True, exist_ok=True)
    return {
        side: write_e4(folder / f"{side}.zip", arm.values, arm.start or 0) for side, arm in recording.items()
    }


def write_e4_cohort(
    out: PathLike,
    subjects: int = 10,
    seed: int = 0,
    hours: float = 2,
    version: int = 1,
    group: str | None = None,
) -> Path:
    """Two zips for each person, every second one a patient, and their ``cohort.csv``.

    ``version`` is the simulator's. Version 2 takes its groups in turn, or draws everyone from ``group``.
    """
    if version not in (1, 2):
        raise ZooError(f"The simulator has the versions 1 and 2, not {version}.")
    if group and version == 1:
        raise ZooError("Version 1 of the simulator has no groups. Leave out the group, or use version 2.")
    groups = [group] if group else list(people.GROUPS)
    with (
        atomic_folder(out) as folder,
        (folder / "cohort.csv").open("w", newline="", encoding="utf-8") as file,
    ):
        table = csv.writer(file)
        columns = ["subject", "label", "left", "right", "side", "grade", "dominant", "origin"]
        table.writerow(columns if version == 1 else [*columns, "group"])
        for index in range(subjects):
            name, member = f"sim{index + 1:03}", None if version == 1 else groups[index % len(groups)]
            person, recording = _simulate(index, seed, hours, member)
            write_pair(recording, folder / name)
            weak = person.weakness
            truth = (weak.side, weak.grade) if weak else ("", 0)
            paths = (f"{name}/left.zip", f"{name}/right.zip")
            row = [name, "paresis" if weak else "control", *paths, *truth, person.dominant, "simulation"]
            table.writerow([*row, member] if member else row)
    return Path(out) / "cohort.csv"


def _simulate(
    index: int, seed: int, hours: float, group: str | None
) -> tuple[wrists.Person | people.Person, Recording]:
    """Someone of version 2's ``group``, or without one, of version 1."""
    key = (seed, index, 1)
    rng = np.random.default_rng(key)
    person = people.draw_person(rng, group) if group else wrists.draw_person(rng, patient=index % 2 == 1)
    if hours < 8:  # a short recording in the night would hold too little motion to learn from
        person = replace(person, hour=rng.uniform(9, 21 - hours))
    if isinstance(person, people.Person):
        return person, days.record(person, hours, key, e4=True)
    return person, wrists.record(person, hours, key, e4=True)


def write_stroke(folder: Path, onset_s: float, hours: float, side: str, seed: int = 0) -> dict[str, Path]:
    """One morning on which a stroke of the commonest grade begins after ``onset_s``."""
    weakness = wrists.Weakness(side, grade=3, use=0.15, onset_s=onset_s)
    person = wrists.Person("right", handedness=0.85, vigour=1.0, hour=9, weakness=weakness)
    return write_pair(wrists.record(person, hours, seed, e4=True), folder)
