"""InfoGain and CFS as scikit-learn selectors, with the defaults and the values of Weka."""

from collections.abc import Callable
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from zoo.classical.mdl import binned, cut_points, total_entropy

NEGLIGIBLE = 1e-6


class _Selector(SelectorMixin, BaseEstimator):
    support_: np.ndarray

    def _discretised(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        values, labels = validate_data(self, x, y, dtype=np.float64, ensure_all_finite="allow-nan")
        check_classification_targets(labels)
        truth = np.unique(labels, return_inverse=True)[1]
        return binned(values, [cut_points(column, truth) for column in values.T]), truth

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.target_tags.required = True
        return tags


class InfoGain(_Selector):
    """A scikit-learn selector of the columns of ``[cases, columns]`` with the most information on the class.

    ``scores_`` holds each column's gain in bits. Columns without any are dropped, unless none has any.

    Args:
        keep: The most columns that stay; None for no limit.

    Raises:
        ValueError: In ``fit``, for infinite values or labels that are no classes. NaN is a missing value.

    Example:
        >>> InfoGain(keep=5).fit_transform(features, labels)
    """

    def __init__(self, keep: int | None = 15) -> None:
        self.keep = keep

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        if self.keep is not None and self.keep < 1:
            raise ValueError("keep must be 1 or more, or None for every column that has a gain")
        bins, truth = self._discretised(X, y)
        self.scores_ = _information(_tables(bins, truth))[0]
        ranked = np.argsort(-self.scores_.round(12), kind="stable")
        useful = ranked[self.scores_[ranked] > NEGLIGIBLE]
        self.support_ = np.isin(np.arange(len(ranked)), (useful if len(useful) else ranked)[: self.keep])
        return self


class CFS(_Selector):
    """Hall's correlation-based selection: columns that tell much of the class and little of one another.

    The search is best-first and ends after ``stale`` steps without a better ``merit_``. With
    ``locally_predictive``, a column is then added if it is closer to the class than to any column chosen.
    """

    def __init__(self, stale: int = 5, locally_predictive: bool = True) -> None:
        self.stale = stale
        self.locally_predictive = locally_predictive

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        if self.stale < 1:
            raise ValueError("stale must be 1 or more")
        bins, truth = self._discretised(X, y)
        relevance = _uncertainty(bins, truth)

        @cache
        def redundancy(column: int) -> np.ndarray:
            shared = _uncertainty(bins, bins[:, column])
            return np.where(shared < NEGLIGIBLE, 1.0, shared)  # as in Weka: it keeps constant columns out

        best, self.merit_ = _best_first(relevance, redundancy, self.stale)
        chosen = list(best)
        for column in np.argsort(-relevance.round(12), kind="stable").tolist():
            wanted = self.locally_predictive and column not in chosen
            if not chosen or (wanted and all(redundancy(c)[column] <= relevance[column] for c in chosen)):
                chosen.append(column)
        self.support_ = np.isin(np.arange(len(relevance)), chosen)
        return self


def _best_first(
    relevance: np.ndarray, redundancy: Callable[[int], np.ndarray], patience: int
) -> tuple[frozenset[int], float]:
    best, stale = (frozenset[int](), 0.0), 0
    frontier = [best]
    while frontier and stale < patience:
        members = sorted(frontier.pop(0)[0])
        overlap = sum((redundancy(column) for column in members), np.zeros(len(relevance)))
        within = sum(redundancy(a)[b] for a in members for b in members if a != b)
        merits = (relevance[members].sum() + relevance) / np.sqrt(len(members) + 1 + within + 2 * overlap)
        children = [(frozenset((*members, c)), m) for c, m in enumerate(merits.tolist()) if c not in members]
        stale += 1
        for child in children:
            if child[1] > best[1] + 1e-5:
                best, stale = child, 0
        frontier = sorted(frontier + children, key=lambda subset: -round(subset[1], 12))[:patience]
    return best


def _tables(bins: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Each column's contingency table with ``other``. Missing counts are shared out by the margins."""
    columns, rows, width = bins.shape[1], bins.max() + 2, other.max() + 2
    cells = (np.arange(columns) * rows + bins % rows) * width + (other % width)[:, None]
    counts = np.bincount(cells.ravel(), minlength=columns * rows * width).reshape(columns, rows, width)
    known = counts[:, :-1, :-1]

    def shares(part: np.ndarray) -> np.ndarray:
        return part / part.sum((1, 2), keepdims=True).clip(1)

    down, across = (
        shares(counts[:, :-1].sum(2, keepdims=True)),
        shares(counts[:, :, :-1].sum(1, keepdims=True)),
    )
    return (
        known
        + down * counts[:, -1:, :-1]
        + across * counts[:, :-1, -1:]
        + shares(known) * counts[:, -1:, -1:]
    )


def _information(tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each table's mutual information in bits, and the sum of its two margins' entropies."""
    total = tables.sum((1, 2)).clip(1)
    margins = total_entropy(tables.sum(1)) + total_entropy(tables.sum(2))
    return (margins - total_entropy(tables.reshape(len(tables), -1))).clip(0) / total, margins / total


def _uncertainty(bins: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The symmetric uncertainty of each column with ``other``."""
    shared, margins = _information(_tables(bins, other))
    return 2 * shared / margins.clip(NEGLIGIBLE)


def selector(name: str, keep: int | None) -> _Selector | None:
    """``infogain``, ``cfs``, or None for ``none``."""
    return {"infogain": InfoGain(keep), "cfs": CFS(), "none": None}[name]
