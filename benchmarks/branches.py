"""Write tcn.activity and lstm.activity, the distilled branches of tcn-lstm.activity, with their figures.

The shipped fusion has seen all six people. Its recipe is therefore run again with one person left out at a
time, which takes about six minutes of one core, and each fold's branches are scored.
"""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import zoo
from benchmarks.data import real_data
from zoo.store.folder import save_model

FUSION = "tcn-lstm.activity"
FOLDS_ALONE = {"study.models": ["distilled"], "study.by_window": [], "study.final": False}
HEADING = f"All recordings (this branch of one network of {FUSION}'s recipe, one subject left out at a time)"
CHOSEN = "Its settings were chosen on p1 and p2, two of the six people that it was scored on."


def figures(row: dict[str, Any]) -> dict[str, Any]:
    return {
        "accuracy": round(row["accuracy"], 3),
        "95% interval": "{:.3f} to {:.3f}".format(*row["accuracy_interval"]),
        "f1": round(row["f1"], 3),
        "accuracy by recording": round(row["by_recording"], 3),
    }


def write(results: dict[str, Any], out: Path) -> None:
    fusion: Any = zoo.load(FUSION)
    about, rows = fusion.spec.provenance, results["tables"]["comparison"]
    named = dict(zip((FUSION, "tcn.activity", "lstm.activity"), rows, strict=True))
    for branch in ("tcn", "lstm"):
        model, name = fusion.branch(branch), f"{branch}.activity"
        assert branch.upper() + " branch" in named[name]["model"]
        provenance = about.replace(
            trained_on=f"{about.trained_on} It is the distilled {branch} branch of {FUSION}.",
            limits=[CHOSEN if limit.startswith(CHOSEN) else limit for limit in about.limits],
            results={HEADING: {"subjects": 6, **figures(named[name])}},
        )
        model.spec = model.spec.replace(name=name, provenance=provenance)
        save_model(model, out / name, "float16")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="gets the study, and the two folders for benchmarks.ship")
    out = parser.parse_args().out
    results = zoo.study(FUSION, real_data() / "dsads" / "cohort.csv", out / "branches", overrides=FOLDS_ALONE)
    assert results is not None
    write(results, out)


if __name__ == "__main__":
    main()
