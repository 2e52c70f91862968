"""Missing values, the cost and scikit-learn's conventions, in all classifiers and selectors."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.tree import DecisionTreeClassifier

from zoo.classical.screening import CLASSIFIERS, J48, NearestNeighbour
from zoo.classical.selectors import CFS, InfoGain

every_classifier = pytest.mark.parametrize("kind", CLASSIFIERS.values(), ids=list(CLASSIFIERS))


def overlapping(count, seed, apart=0.9):
    rng = np.random.RandomState(seed)
    ill = np.arange(count) % 2
    return rng.randn(count, 3) + apart * ill[:, None], np.array(["control", "paresis"])[ill]


@every_classifier
def test_cost_trades_false_alarms_for_misses(kind):
    train, (x, _) = overlapping(300, 0), overlapping(200, 1)
    costs = (kind(miss_cost=1), kind(), kind(healthy="paresis"))
    even, wary, lax = (clone(model).fit(*train).predict_proba(x)[:, 1] for model in costs)
    assert lax.mean() < even.mean() < wary.mean()
    assert (lax > 0.5).sum() < (wary > 0.5).sum()


@every_classifier
def test_missing_values_empty_and_constant_columns(kind):
    x, y = overlapping(160, 0, apart=3)
    x[np.random.RandomState(1).rand(*x.shape) < 0.15] = np.nan
    x = np.column_stack([x, np.full(160, np.nan), np.ones(160)])
    x[-1], x[-2, 3] = np.nan, 5
    model = kind().fit(x[:100], y[:100])
    np.testing.assert_allclose(model.predict_proba(x[100:]).sum(1), 1)
    assert model.score(x[100:], y[100:]) > 0.8
    np.testing.assert_allclose(kind().fit(x[:100, 3:], y[:100]).predict_proba(x[100:, 3:]).sum(1), 1)


def test_nearest_neighbour_with_equal_costs_is_the_plain_rule():
    train, (x, _) = overlapping(100, 0), overlapping(200, 1)
    plain = make_pipeline(MinMaxScaler(), KNeighborsClassifier(1)).fit(*train)
    np.testing.assert_array_equal(NearestNeighbour(miss_cost=1).fit(*train).predict(x), plain.predict(x))


def test_pruning_removes_what_a_tree_learned_from_noise():
    x = np.arange(100.0)[:, None]
    y = (x[:, 0] >= 50) ^ np.isin(x[:, 0], [10, 30, 70])
    assert len(np.unique(DecisionTreeClassifier(min_samples_leaf=2).fit(x, y).predict_proba(x), axis=0)) > 2
    np.testing.assert_allclose(
        np.unique(J48(miss_cost=1).fit(x, y).predict_proba(x)[:, 1]), [2 / 50, 49 / 50]
    )


@pytest.mark.parametrize("kind", [InfoGain, CFS])
def test_selector_drops_noise_and_always_keeps_something(kind):
    x, y = overlapping(100, 0, apart=0)
    assert kind().fit(x, y).transform(x).shape[1] >= 1
    x[:, 1] += 4 * (y == "paresis")
    x[:, 2] = np.nan
    assert list(clone(kind()).fit(x, y).get_feature_names_out()) == ["x1"]
