"""Scores in plain numbers, by window and by subject, with intervals from resampling subjects."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

Scores = dict[str, float | None]
Intervals = dict[str, list[float] | None]

BINS = 10
"""Equal-width bins of probability behind the calibration error and the reliability plot."""


def scores(truth: ArrayLike, probabilities: ArrayLike, threshold: float = 0.5, positive: int = 1) -> Scores:
    """Score ``probabilities`` ``[n, classes]`` against class indices. A figure that is undefined is None.

    Of two classes, ``positive`` is chosen where its probability exceeds ``threshold``. Of more, the likeliest
    is chosen, and figures are means over the classes present in ``truth``, each against the rest.
    """
    scorer = _Scorer(truth, probabilities, threshold, positive)
    return {"count": len(scorer.truth), **scorer(np.ones(len(scorer.truth)))}


def decide(probabilities: NDArray, threshold: float = 0.5, positive: int = 1) -> NDArray[np.int64]:
    """The chosen class of each row."""
    if probabilities.shape[1] == 2:
        return np.where(probabilities[:, positive] > threshold, positive, 1 - positive)
    return probabilities.argmax(1)


def by_subject(truth: ArrayLike, probabilities: ArrayLike, subjects: ArrayLike) -> tuple[NDArray, ...]:
    """Truth, mean probabilities and name of each subject, with a row for each of its labels."""
    values = np.asarray(probabilities, np.float64)
    names, person = np.unique(np.asarray(subjects), return_inverse=True)
    classes = values.shape[1]
    keys, row = np.unique(person * classes + np.asarray(truth, np.int64), return_inverse=True)
    sums = np.zeros((len(keys), classes))
    np.add.at(sums, row, values)
    return keys % classes, sums / np.bincount(row)[:, None], names[keys // classes]


def intervals(
    truth: ArrayLike,
    probabilities: ArrayLike,
    subjects: ArrayLike,
    threshold: float = 0.5,
    positive: int = 1,
    resamples: int = 2000,
    seed: int = 0,
) -> Intervals:
    """The 95% percentile interval of each score when whole subjects are drawn with replacement."""
    scorer = _Scorer(truth, probabilities, threshold, positive)
    draws = [scorer(weights) for weights in resample(scorer.truth, subjects, resamples, seed)]
    names = scorer(np.ones(len(scorer.truth)))
    return {name: percentiles([draw[name] for draw in draws]) for name in names}


def resample(truth: NDArray, subjects: ArrayLike, resamples: int, seed: int) -> Iterator[NDArray]:
    """Each row's weight in each bootstrap draw of subjects; nothing where there is only one subject.

    Where every subject has one label and every label several subjects, each label keeps its share.
    """
    names, person = np.unique(np.asarray(subjects), return_inverse=True)
    if len(names) < 2:
        return
    label = np.zeros(len(names), np.int64)
    label[person] = truth
    strata = [np.flatnonzero(label == value) for value in np.unique(label)]
    if (label[person] != truth).any() or min(map(len, strata)) < 2:
        strata = [np.arange(len(names))]
    random = np.random.default_rng(seed)
    for _ in range(resamples):
        drawn = np.concatenate([random.choice(stratum, len(stratum)) for stratum in strata])
        yield np.bincount(drawn, minlength=len(names))[person].astype(np.float64)


def percentiles(draws: list[float | None]) -> list[float] | None:
    """The middle 95% of the draws that are defined."""
    defined = [value for value in draws if value is not None]
    return [float(value) for value in np.percentile(defined, [2.5, 97.5])] if defined else None


def confusion(truth: NDArray, chosen: NDArray, classes: int, weights: NDArray | None = None) -> NDArray:
    """Counts with the true class down and the chosen class across."""
    return np.bincount(truth * classes + chosen, weights, classes * classes).reshape(classes, classes)


def reliability(truth: NDArray, probabilities: NDArray, positive: int = 1) -> list[dict[str, float]]:
    """For each occupied bin: the mean probability, how often it came true, and the count.

    With more than two classes the probability is that of the likeliest class.
    """
    stated, happened, bins = _claims(truth, probabilities, positive)
    return [
        {
            "predicted": float(stated[bins == index].mean()),
            "observed": float(happened[bins == index].mean()),
            "count": int((bins == index).sum()),
        }
        for index in np.unique(bins)
    ]


def _claims(truth: NDArray, probabilities: NDArray, positive: int) -> tuple[NDArray, NDArray, NDArray]:
    two = probabilities.shape[1] == 2
    about = np.full(len(truth), positive) if two else probabilities.argmax(1)
    stated = probabilities[np.arange(len(truth)), about]
    return stated, truth == about, np.searchsorted(np.linspace(0, 1, BINS + 1)[1:-1], stated)


class _Scorer:
    """Sorts once, so that scoring under each of thousands of bootstrap weights takes linear time."""

    def __init__(self, truth: ArrayLike, probabilities: ArrayLike, threshold: float, positive: int) -> None:
        values = np.asarray(probabilities, np.float64)
        self.truth = np.asarray(truth, np.int64)
        if values.ndim != 2 or len(values) != len(self.truth) or not np.isfinite(values).all():
            raise ValueError("probabilities must be finite, with one row for each label")
        self.classes = values.shape[1]
        self.targets = [positive] if self.classes == 2 else np.unique(self.truth).tolist()
        self.chosen = decide(values, threshold, positive)
        self.levels = {k: np.unique(values[:, k], return_inverse=True)[1] for k in self.targets}
        actual = np.eye(self.classes)[self.truth]
        self.squared = ((values - actual) ** 2).sum(1) / (2 if self.classes == 2 else 1)
        self.surprise = -np.log((values * actual).sum(1).clip(1e-7))
        stated, happened, self.bins = _claims(self.truth, values, positive)
        self.excess = stated - happened

    def __call__(self, weights: NDArray) -> Scores:
        total = weights.sum()
        table = confusion(self.truth, self.chosen, self.classes, weights)
        right, actual, called = table.diagonal(), table.sum(1), table.sum(0)
        targets = [k for k in self.targets if actual[k] or self.classes == 2]
        never_called = None if self.classes == 2 else 0.0
        return {
            "auc": _mean([self._auc(k, weights) for k in targets]),
            "accuracy": ratio(right.sum(), total),
            "balanced_accuracy": _mean([ratio(*pair) for pair in zip(right, actual, strict=True)]),
            "f1": _mean([ratio(2 * right[k], actual[k] + called[k]) for k in targets]),
            "precision": _mean([ratio(right[k], called[k]) if called[k] else never_called for k in targets]),
            "sensitivity": _mean([ratio(right[k], actual[k]) for k in targets]),
            "specificity": _mean(
                [ratio(total - actual[k] - called[k] + right[k], total - actual[k]) for k in targets]
            ),
            "brier": ratio(weights @ self.squared, total),
            "log_loss": ratio(weights @ self.surprise, total),
            "ece": ratio(np.abs(np.bincount(self.bins, weights * self.excess)).sum(), total),
        }

    def _auc(self, target: int, weights: NDArray) -> float | None:
        cases = np.bincount(self.levels[target], weights * (self.truth == target))
        others = np.bincount(self.levels[target], weights) - cases
        return ratio(cases @ (others.cumsum() - others / 2), cases.sum() * others.sum())


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _mean(values: list[float | None]) -> float | None:
    defined = [value for value in values if value is not None]
    return sum(defined) / len(defined) if defined else None
