"""The five models of Wasselius et al., as shipped for 15 minutes, on the test subjects that they share."""

from sklearn.metrics import roc_auc_score

import zoo
from benchmarks.data import real_data
from benchmarks.results import record
from zoo.data.wrist_mix import SIMULATED, WristMixDataModule

NAMES = ("fcn.15min", "inceptiontime.15min", "svm.15min", "knn.15min", "random-forest.15min")


def main() -> None:
    cohort = real_data() / "dsads" / "cohort.csv"
    everyone = WristMixDataModule(cohort, "svm.15min", model=zoo.load("svm.15min"))
    everyone.setup()
    rows = []
    for name in NAMES:
        model = zoo.load(name)
        data = WristMixDataModule(cohort, name, model=model)
        data.sources = everyone.test.used_sources()
        windows = data.windows
        simulated = windows.column(lambda source: source.group) == SIMULATED
        ill, probability = windows.label == 1, windows.map(model.score)[:, 1]
        flagged = probability > 0.5
        healthy, cut = flagged[~simulated & ~ill], flagged[~simulated & ill]
        rows.append(
            {
                "Model": f"`{name}`",
                "AUC": roc_auc_score(ill[simulated], probability[simulated]),
                "Sensitivity": float(flagged[simulated & ill].mean()),
                "Specificity": float(1 - flagged[simulated & ~ill].mean()),
                "Real, healthy: flagged": f"{healthy.sum()} of {len(healthy)}",
                "Real, one arm cut: flagged": f"{cut.sum()} of {len(cut)}",
            }
        )
    about = (
        f"By window at a probability of 0.5. The first three figures are of {simulated.sum()} windows of "
        f"{len(set(windows.subject[simulated]))} simulated people (version 1), and are not clinical. The "
        "real motion is of two healthy people, untouched and with one arm's cut to a fifth."
    )
    record("five-models", rows, command="python -m benchmarks.five_models", data=about)


if __name__ == "__main__":
    main()
