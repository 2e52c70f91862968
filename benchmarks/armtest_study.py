"""The arm test's cross-validation with the paper's best combination, on as many simulated people."""

import tempfile
from pathlib import Path

import zoo
from benchmarks import results
from zoo.armtest.simulator import write_armtest_cohort

BEST = {"feature_sets": ["curl"], "selectors": ["infogain"], "classifiers": ["random-forest"]}
PAPER = {"accuracy": 0.841, "sensitivity": 0.948, "specificity": 0.752}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cohort = write_armtest_cohort(Path(scratch) / "cohort")
        found = zoo.study("phienphanich", cohort, Path(scratch) / "study", overrides={"study": BEST})
    assert found is not None
    studies = {
        "This study, on 68 simulated people": found["tables"]["scores"][0],
        "The paper, on 36 patients and 32 controls": PAPER,
    }
    rows = [
        {
            "Random forest, InfoGain, curls only": name,
            **{key.capitalize(): f"{row[key]:.1%}" for key in PAPER},
        }
        for name, row in studies.items()
    ]
    data = "Ten runs of ten folds. Simulated people say nothing of patients."
    results.record("armtest-study", rows, command="python -m benchmarks.armtest_study", data=data)
    print(results.table("armtest-study"))


if __name__ == "__main__":
    main()
