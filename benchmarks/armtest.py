"""The shipped arm-test forest on new simulated people, by grade, and its features across the dialects."""

import tempfile
from argparse import ArgumentParser
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

import zoo
from zoo.armtest import SENSORS, simulator
from zoo.armtest.exercises import Unusable
from zoo.armtest.transformer import ArmTestFeatures
from zoo.simulate.phones import DIALECTS, write_phone

SEED = 1
"""The shipped weights learned from the people of seed 0."""


def by_grade(people: int) -> None:
    model, counts = zoo.load("armtest-forest"), defaultdict[str, Counter[str]](Counter)
    for index in range(people):
        person, key = simulator.subject(index, SEED)
        try:
            result = model.predict(simulator.record(person, key, SENSORS[:2]))
            flagged = bool(result.alerts)
            facts = {"flagged": flagged, "with the true side": flagged and result.weaker_side == person.side}
        except Unusable:
            facts = {"refused": True}
        counts[person.grade].update(people=1, **{name: int(fact) for name, fact in facts.items()})
    for grade in ("none", *simulator.GRADES):
        print(f"{grade}: {dict(counts[grade])}")


def across_dialects(people: int, folder: Path) -> None:
    worst = 0.0
    for index in range(people):
        signals = simulator.record(*simulator.subject(index, SEED))
        rows = ArmTestFeatures().transform(
            zoo.read(**{name: write_phone(folder / name, s, dialect) for name, s in signals.items()})
            for dialect in DIALECTS
        )
        assert (np.isnan(rows) == np.isnan(rows[0])).all(), "the dialects differ in what is missing"
        worst = max(worst, np.nanmax(np.abs(rows - rows[0]) / np.abs(rows[0]).clip(1)))
    print(f"Largest difference of a feature between dialects, relative where it is above 1: {worst:.1e}")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=400)
    parser.add_argument("--in-dialects", type=int, default=12, help="people to write in every dialect")
    args = parser.parse_args()
    by_grade(args.people)
    with tempfile.TemporaryDirectory() as folder:
        across_dialects(args.in_dialects, Path(folder))


if __name__ == "__main__":
    main()
