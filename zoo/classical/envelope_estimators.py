"""Fit the three classical models of Wasselius et al. with scikit-learn, and hand over their arrays."""

from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from zoo import trees

Arrays = dict[str, np.ndarray]


def scaling(x: np.ndarray, standardise: bool) -> Arrays:
    if not standardise:
        return {"mean": np.zeros(x.shape[1]), "scale": np.ones(x.shape[1])}
    scaler = StandardScaler().fit(x)
    return {"mean": scaler.mean_, "scale": scaler.scale_}


def support_vectors(
    x: np.ndarray, truth: np.ndarray, classes: int, balance: bool, c: float, gamma: Any
) -> Arrays:
    """One machine for each class against the rest; of two classes, one is the other's negative."""
    width = 1 / (x.shape[1] * (x.var() or 1)) if gamma == "scale" else gamma
    coefficients, intercept = np.zeros((len(x), classes)), np.full(classes, -30.0)
    for label in [1] if classes == 2 else np.unique(truth):
        machine = SVC(C=c, gamma=width, class_weight="balanced" if balance else None).fit(x, truth == label)
        coefficients[machine.support_, label], intercept[label] = machine.dual_coef_[0], machine.intercept_[0]
    if classes == 2:
        coefficients[:, 0], intercept[0] = -coefficients[:, 1], -intercept[1]
    used = coefficients.any(1)
    return {
        "points": x[used],
        "coefficients": coefficients[used],
        "intercept": intercept,
        "width": np.array([width]),
    }


def neighbours(x: np.ndarray, truth: np.ndarray, classes: int) -> Arrays:
    return {"points": x, "votes": np.eye(classes)[truth]}


def forest(
    x: np.ndarray, truth: np.ndarray, classes: int, balance: bool, seed: int, **settings: Any
) -> Arrays:
    fitted = RandomForestClassifier(
        class_weight="balanced" if balance else None, random_state=seed, **settings
    )
    nodes = trees.flatten(fitted.fit(x, truth), np.arange(x.shape[1]), np.eye(classes)[fitted.classes_])
    return nodes | {"votes": np.eye(classes)[nodes["votes"].argmax(1)]}  # each tree has one vote
