"""The seven classifiers of Phienphanich et al. as scikit-learn estimators, after Weka's defaults.

All take NaN for a missing value, and weigh a missed case ``miss_cost`` times as much as a false alarm.
"""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from scipy.stats import norm
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.naive_bayes import CategoricalNB, GaussianNB
from sklearn.neighbors import NearestNeighbors
from sklearn.neural_network import MLPClassifier
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from zoo.classical.mdl import MISSING, binned, cut_points, total_entropy

Array = np.ndarray


class Screening(ClassifierMixin, BaseEstimator):
    """``healthy`` is the label whose errors are false alarms: by default the first in sorted order.

    Every classifier takes NaN, and weighs a missed case ``miss_cost`` times as much as a false alarm. The
    paper's sentence gives that ratio the other way round, against its own reasoning.
    """

    def __init__(self, miss_cost: float = 2.0, healthy: Any = None, random_state: int | None = 0) -> None:
        self.miss_cost = miss_cost
        self.healthy = healthy
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, labels = validate_data(self, X, y, dtype=np.float64, ensure_all_finite="allow-nan")
        check_classification_targets(labels)
        self.classes_, truth = np.unique(labels, return_inverse=True)
        well = labels == (self.classes_[0] if self.healthy is None else self.healthy)
        if len(self.classes_) < 2 or not well.any() or not self.miss_cost > 0:
            raise ValueError(
                "this needs more than 1 class, the healthy one among them, and a miss_cost above 0"
            )
        filled = np.where(np.isnan(x).all(0), 0, x)
        self.low_, span = np.nanmin(filled, 0), np.nanmax(filled, 0) - np.nanmin(filled, 0)
        self.scale_, self.mean_ = 1 / np.where(span > 0, span, np.inf), np.nanmean(filled, 0)
        weights = np.where(well, 1.0, self.miss_cost)
        self._learn(x, truth, weights / weights.mean())
        return self

    def predict_proba(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        return self._answer(
            validate_data(self, X, reset=False, dtype=np.float64, ensure_all_finite="allow-nan")
        )

    def predict(self, X: ArrayLike) -> Array:
        chosen = self.predict_proba(X).argmax(1)
        return self.classes_[chosen]

    def _scaled(self, x: Array) -> Array:
        """With the training range as 0 to 1, and the training mean for what is missing."""
        return (np.where(np.isnan(x), self.mean_, x) - self.low_) * self.scale_

    def _learn(self, x: Array, truth: Array, weights: Array) -> None:
        raise NotImplementedError

    def _answer(self, x: Array) -> Array:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class NaiveBayes(Screening):
    """A scikit-learn classifier of ``[cases, columns]``: one normal distribution for each class and column.

    Unlike in Weka, a missing value is the mean instead of being skipped, and values are not rounded.

    Args:
        miss_cost: How many false alarms a missed case is worth.
        healthy: The label whose errors are false alarms; by default the first in sorted order.
        random_state: Without effect here; the other classifiers of this module take the same arguments.

    Raises:
        ValueError: In ``fit``, for infinite values or labels that are no classes. NaN is a missing value.

    Example:
        >>> NaiveBayes(healthy="control").fit(features, labels).predict_proba(others)
    """

    def _learn(self, x: Array, truth: Array, weights: Array) -> None:
        self.model_ = GaussianNB().fit(self._scaled(x), truth, weights)
        self.model_.var_ += 1e-5  # a share of time can be 0 in a whole class

    def _answer(self, x: Array) -> Array:
        return self.model_.predict_proba(self._scaled(x))


class BayesNet(Screening):
    """Naive Bayes on discretised columns, which is the network that K2 finds with one parent for each."""

    def _learn(self, x: Array, truth: Array, weights: Array) -> None:
        self.cuts_ = [cut_points(column, truth, weights, count_candidates=False) for column in x.T]
        bins, sizes = binned(x, self.cuts_), [len(cuts) + 1 for cuts in self.cuts_]
        self.modes_ = np.array([np.bincount(c[c >= 0], weights[c >= 0], 1).argmax() for c in bins.T])
        prior = np.bincount(truth, weights) + 0.5
        self.model_ = CategoricalNB(alpha=0.5, class_prior=prior / prior.sum(), min_categories=sizes)
        self.model_.fit(np.where(bins == MISSING, self.modes_, bins), truth, weights)

    def _answer(self, x: Array) -> Array:
        bins = binned(x, self.cuts_)
        return self.model_.predict_proba(np.where(bins == MISSING, self.modes_, bins))


class RandomForest(Screening):
    """Trees grown by entropy, each split choosing among log2(columns) + 1 of them.

    A missing value goes down one branch, where Weka sends it down both in part.
    """

    def __init__(
        self,
        miss_cost: float = 2.0,
        healthy: Any = None,
        random_state: int | None = 0,
        trees: int = 100,
        min_leaf: int = 1,
    ) -> None:
        super().__init__(miss_cost, healthy, random_state)
        self.trees = trees
        self.min_leaf = min_leaf

    def _learn(self, x: Array, truth: Array, weights: Array) -> None:
        self.model_ = RandomForestClassifier(
            self.trees,
            criterion="entropy",
            max_features=x.shape[1].bit_length(),
            min_samples_leaf=self.min_leaf,
            random_state=self.random_state,
        ).fit(x, truth, weights)

    def _answer(self, x: Array) -> Array:
        return self.model_.predict_proba(x)


class J48(Screening):
    """One tree grown by entropy and pruned as C4.5 does, at a confidence of 0.25.

    Unlike Weka's, it splits by gain and not by gain ratio, raises no subtree, and sends a missing value down
    one branch.
    """

    def _learn(self, x: Array, truth: Array, weights: Array) -> None:
        self.model_ = DecisionTreeClassifier(
            criterion="entropy", min_samples_leaf=2, random_state=self.random_state
        )
        tree = self.model_.fit(x, truth, weights).tree_
        self.answers_ = tree.value[:, 0].copy()
        size, z = tree.weighted_n_node_samples, norm.isf(0.25)
        wrong = size * (1 - self.answers_.max(1))

        def bound(errors: Array) -> Array:
            rate = ((errors + 0.5) / size).clip(max=1)
            spread = z * np.sqrt(rate * (1 - rate) / size + (z / size) ** 2 / 4)
            return size * (rate + z * z / (2 * size) + spread) / (1 + z * z / size)

        flawless = size * (1 - 0.25 ** (1 / size))
        pessimistic_errors = np.where(
            wrong < 1, flawless + wrong * (bound(np.ones(1)) - flawless), bound(wrong)
        )
        children, pruned = np.stack([tree.children_left, tree.children_right], 1), set()
        inner = np.flatnonzero(children[:, 0] >= 0)  # a parent comes before its children
        for node in inner[::-1]:
            if pessimistic_errors[node] <= pessimistic_errors[children[node]].sum() + 0.1:
                pruned.add(node)
            else:
                pessimistic_errors[node] = pessimistic_errors[children[node]].sum()
        for node in inner:
            if node in pruned:
                self.answers_[children[node]] = self.answers_[node]
                pruned.update(children[node])

    def _answer(self, x: Array) -> Array:
        return self.answers_[self.model_.apply(x)]


class NearestNeighbour(Screening):
    """The nearest case of each class, at distance d in D scaled columns, gives it a density of weight / d^D.

    With equal costs that is the plain rule, whose one vote no weight could change.

    A missing value is the mean, where Weka takes the farthest value.
    """

    def _learn(self, x: Array, truth: Array, weights: Array) -> None:
        points, classes = self._scaled(x), range(len(self.classes_))
        self.models_ = [
            NearestNeighbors(n_neighbors=1, algorithm="kd_tree").fit(points[truth == c]) for c in classes
        ]
        self.weights_ = np.array([weights[truth == c][0] for c in classes])

    def _answer(self, x: Array) -> Array:
        distances = np.concatenate([model.kneighbors(self._scaled(x))[0] for model in self.models_], 1)
        return softmax(np.log(self.weights_) - x.shape[1] * np.log(distances.clip(1e-12)), 1)


class LocallyWeighted(Screening):
    """For each query, one split fitted to all cases, weighted from 1 at the query to 0 at the farthest.

    Unlike in Weka, queries do not widen the ranges that scale the distance.
    """

    def _learn(self, x: Array, truth: Array, weights: Array) -> None:
        self.points_, self.counts_ = x, np.eye(len(self.classes_))[truth] * weights[:, None]

    def _answer(self, x: Array) -> Array:
        order = np.argsort(self.points_, 0)  # NaN last
        ordered, points = np.take_along_axis(self.points_, order, 0), (self.points_ - self.low_) * self.scale_
        answers = []
        for query in x:
            scaled = (query - self.low_) * self.scale_
            known = np.where(np.isnan(points), scaled, points)  # a missing value is as far as it could be
            apart = np.where(np.isnan(points - scaled), np.fmax(known, 1 - known), points - scaled)
            distance = np.linalg.norm(np.nan_to_num(apart, nan=1), axis=1)
            counts = self.counts_ * (1.0001 - distance / max(distance.max(), 1e-12))[:, None]
            answers.append(_stump(ordered, counts[order], query))
        return np.array(answers) / np.sum(answers, 1, keepdims=True)


def _stump(ordered: Array, counts: Array, query: Array) -> Array:
    """The class weights on the query's side of the best cut; missing values are a third side."""
    whole, possible = counts[:, 0].sum(0), ordered[:-1] < ordered[1:]
    if not possible.any():
        return whole
    below = np.cumsum(counts * ~np.isnan(ordered)[..., None], 0)
    missing = (counts * np.isnan(ordered)[..., None]).sum(0)
    above = (below[-1] - below).clip(0)
    bits = (total_entropy(below) + total_entropy(above) + total_entropy(missing))[:-1]
    column, at = np.unravel_index(np.where(possible, bits, np.inf).T.round(9).argmin(), bits.T.shape)
    if np.isnan(query[column]):
        return missing[column] if missing[column].any() else whole
    return (below if query[column] <= ordered[at : at + 2, column].mean() else above)[at, column]


class Perceptron(Screening):
    """One hidden layer of (columns + classes) / 2 sigmoid units, on inputs from -1 to 1.

    It takes 100 steps of L-BFGS on the log loss with a small penalty, where Weka takes 500 epochs of descent
    on the squared error. A missing value is the mean.
    """

    def _learn(self, x: Array, truth: Array, weights: Array) -> None:
        hidden = (x.shape[1] + len(self.classes_)) // 2
        self.model_ = MLPClassifier(
            (hidden,), "logistic", solver="lbfgs", alpha=0.05, max_iter=100, random_state=self.random_state
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            self.model_.fit(2 * self._scaled(x) - 1, truth, weights)

    def _answer(self, x: Array) -> Array:
        return self.model_.predict_proba(2 * self._scaled(x) - 1)


CLASSIFIERS: dict[str, type[Screening]] = {
    "bayes-net": BayesNet,
    "knn": NearestNeighbour,
    "j48": J48,
    "lwl": LocallyWeighted,
    "mlp": Perceptron,
    "naive-bayes": NaiveBayes,
    "random-forest": RandomForest,
}
