"""Simulated sleepers as EBIMU logs."""

import csv
from pathlib import Path

import numpy as np

from zoo.files import PathLike, atomic_folder
from zoo.labels import SIDES
from zoo.simulate.ebimu import LAYOUT, write_ebimu
from zoo.simulate.nights import draw_weakness, simulate_night

RATE_HZ = 10
"""The paper's 100 Hz would take 250 MB a night and add nothing: the bouts are drawn at 5 Hz."""


def write_nights(out: PathLike, subjects: int = 10, seed: int = 0, hours: float = 7) -> Path:
    """A log of each arm of each person, every second one a patient, and their ``cohort.csv``."""
    with (
        atomic_folder(out) as folder,
        (folder / "cohort.csv").open("w", newline="", encoding="utf-8") as file,
    ):
        table = csv.writer(file)
        table.writerow(["subject", "label", *SIDES, "layout", "side", "grade", "origin"])
        for index in range(subjects):
            # The 2 keeps these people apart from those that any recipe simulates for training.
            rng, name = np.random.default_rng((seed, 2, index)), f"night{index + 1:03}"
            weakness = draw_weakness(rng) if index % 2 else None
            night = simulate_night(rng, hours=hours, weakness=weakness, rate_hz=RATE_HZ)
            (folder / name).mkdir()
            for sensor, side in enumerate(SIDES):
                write_ebimu(folder / name / f"{side}.log", {f"100-{sensor}": night[side].values}, RATE_HZ)
            truth = (weakness.side, weakness.grade) if weakness else ("", 5)
            paths = (f"{name}/{side}.log" for side in SIDES)
            table.writerow([name, "paresis" if weakness else "control", *paths, LAYOUT, *truth, "simulation"])
    return Path(out) / "cohort.csv"
