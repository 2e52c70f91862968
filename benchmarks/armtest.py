"""The shipped arm-test forest on new simulated people, by grade, and its features across the dialects."""

import tempfile
from argparse import ArgumentParser
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

import zoo
from benchmarks import results
from zoo.armtest import SENSORS, simulator
from zoo.armtest.exercises import Unusable
from zoo.armtest.transformer import ArmTestFeatures
from zoo.simulate.phones import DIALECTS, write_phone

SEED = 1
"""The shipped weights learned from the people of seed 0."""


def by_grade(people: int) -> list[dict[str, object]]:
    model, counts = zoo.load("armtest-forest"), defaultdict[str, Counter[str]](Counter)
    for index in range(people):
        person, key = simulator.subject(index, SEED)
        try:
            result = model.predict(simulator.record(person, key, SENSORS[:2]))
            flagged = bool(result.alerts)
            facts = {"Flagged": flagged, "With the true side": flagged and result.weaker_side == person.side}
        except Unusable:
            facts = {"No curl found": True}
        counts[person.grade].update(People=1, **{name: int(fact) for name, fact in facts.items()})
    columns = ("People", "Flagged", "With the true side", "No curl found")
    return [
        {"Weakness": grade, **{name: counts[grade][name] for name in columns}}
        for grade in ("none", *simulator.GRADES)
    ]


def across_dialects(people: int, folder: Path) -> float:
    worst = 0.0
    for index in range(people):
        signals = simulator.record(*simulator.subject(index, SEED))
        rows = ArmTestFeatures().transform(
            zoo.read(**{name: write_phone(folder / name, s, dialect) for name, s in signals.items()})
            for dialect in DIALECTS
        )
        assert (np.isnan(rows) == np.isnan(rows[0])).all(), "the dialects differ in what is missing"
        worst = max(worst, np.nanmax(np.abs(rows - rows[0]) / np.abs(rows[0]).clip(1)))
    return float(worst)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=400)
    parser.add_argument("--in-dialects", type=int, default=40, help="people to write in every dialect")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        worst = across_dialects(args.in_dialects, Path(folder))
    data = (
        f"The shipped weights on {args.people} new simulated people. Written in each app's format, the same "
        f"test's features differ by at most {worst:.0e}."
    )
    results.record("armtest", by_grade(args.people), command="python -m benchmarks.armtest", data=data)
    print(results.table("armtest"))


if __name__ == "__main__":
    main()
