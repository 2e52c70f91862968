"""The baseline for the activity models: a random forest on five statistics of each channel."""

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

import zoo
from benchmarks import results
from benchmarks.data import real_data
from zoo.data import TableDataModule

STATISTICS = (np.mean, np.std, np.min, np.max, np.median)


def main() -> None:
    model = zoo.load("tcn-lstm.activity")
    windows = TableDataModule(real_data() / "dsads" / "cohort.csv", model=model).windows
    features = windows.map(lambda batch: np.hstack([statistic(batch, 2) for statistic in STATISTICS]))
    forest = RandomForestClassifier(random_state=0, n_jobs=-1)
    found = cross_val_predict(forest, features, windows.label, groups=windows.subject, cv=LeaveOneGroupOut())
    results.record(
        "activity-forest",
        [{"windows": len(found), "accuracy": float((found == windows.label).mean())}],
        command="python -m benchmarks.activity_forest",
        data="Real motion of six healthy people in 19 activities, leaving out one person at a time.",
    )
    print(results.table("activity-forest"))


if __name__ == "__main__":
    main()
