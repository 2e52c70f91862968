import numpy as np
import pytest
from scipy import stats
from sklearn import metrics as reference
from sklearn.calibration import calibration_curve

from zoo.evaluation import metrics
from zoo.studies.statistics import mean_interval, rank_models


def guesses(classes, count=300, seed=0):
    """Informative probabilities with many ties."""
    random = np.random.default_rng(seed)
    truth = random.integers(classes, size=count)
    weights = random.integers(1, 7, (count, classes)) + 2.0 * np.eye(classes)[truth]
    return truth, weights / weights.sum(1, keepdims=True)


@pytest.mark.parametrize(("threshold", "positive"), [(0.5, 1), (0.7, 1), (0.4, 0)])
def test_two_classes_agree_with_scikit_learn(threshold, positive):
    truth, probabilities = guesses(2)
    case, score = truth == positive, probabilities[:, positive]
    called = score > threshold
    found = metrics.scores(truth, probabilities, threshold, positive)
    observed, predicted = calibration_curve(case, score, n_bins=10)
    curve = metrics.reliability(truth, probabilities, positive)
    assert [row["observed"] for row in curve] == pytest.approx(observed)
    assert [row["predicted"] for row in curve] == pytest.approx(predicted)
    assert found == pytest.approx(
        {
            "count": 300,
            "auc": reference.roc_auc_score(case, score),
            "accuracy": reference.accuracy_score(case, called),
            "balanced_accuracy": reference.balanced_accuracy_score(case, called),
            "f1": reference.f1_score(case, called),
            "precision": reference.precision_score(case, called),
            "sensitivity": reference.recall_score(case, called),
            "specificity": reference.recall_score(~case, ~called),
            "brier": reference.brier_score_loss(case, score),
            "log_loss": reference.log_loss(case, score),
            "ece": np.average(abs(observed - predicted), weights=[row["count"] for row in curve]),
        }
    )


def test_many_classes_agree_with_scikit_learn():
    truth, probabilities = guesses(4)
    called = probabilities.argmax(1)
    found = metrics.scores(truth, probabilities)
    assert found["auc"] == pytest.approx(reference.roc_auc_score(truth, probabilities, multi_class="ovr"))
    assert found["brier"] == pytest.approx(reference.brier_score_loss(truth, probabilities))
    expected = reference.precision_recall_fscore_support(truth, called, average="macro")[:3]
    assert (found["precision"], found["sensitivity"], found["f1"]) == pytest.approx(expected)


def test_undefined_figures_are_none():
    found = metrics.scores([0, 0], [[0.9, 0.1], [0.4, 0.6]])
    assert (found["auc"], found["sensitivity"], found["specificity"]) == (None, None, 0.5)
    assert metrics.scores([], np.empty((0, 2)))["accuracy"] is None
    assert metrics.intervals([0, 1], [[1, 0], [0, 1]], ["a", "a"])["auc"] is None


def test_a_subject_counts_once_for_each_label():
    truth, mean, names = metrics.by_subject(
        [0, 0, 1, 1], [[1, 0], [0.5, 0.5], [0, 1], [0.2, 0.8]], list("aaab")
    )
    assert (truth.tolist(), names.tolist()) == ([0, 1, 1], ["a", "a", "b"])
    assert mean[:, 1] == pytest.approx([0.25, 1, 0.8])


def test_interval_agrees_with_scipy_and_ignores_repeated_windows():
    truth, probabilities = guesses(2, count=60)
    score, people = probabilities[:, 1], np.arange(60)

    def auc(cases, others, axis):
        return stats.mannwhitneyu(cases, others, axis=axis).statistic / cases.shape[axis] / others.shape[axis]

    samples = score[truth == 1], score[truth == 0]
    expected = stats.bootstrap(samples, auc, n_resamples=4000, method="percentile", rng=1).confidence_interval
    found = metrics.intervals(truth, probabilities, people)["auc"]
    assert found == pytest.approx(list(expected), abs=0.015)
    repeated = metrics.intervals(truth.repeat(20), probabilities.repeat(20, 0), people.repeat(20))["auc"]
    assert repeated == pytest.approx(found)


def test_mean_interval_agrees_with_scipy():
    values = [0.91, 0.95, 0.88, 0.97]
    mean, interval = mean_interval([*values, None])
    assert mean == pytest.approx(0.9275)
    assert interval == pytest.approx(list(stats.ttest_1samp(values, 0).confidence_interval()))
    assert mean_interval([0.5]) == (0.5, None)


def test_ranking_follows_demsar():
    table = np.random.default_rng(0).normal(size=(14, 4)) + np.array([0, 0.3, 1, 2])
    ranking = rank_models(table, list("abcd"))
    ranks = (4 - table.argsort(1).argsort(1)).mean(0)
    assert list(ranking.ranks.values()) == pytest.approx(ranks)
    statistic = 12 * 14 / (4 * 5) * ((ranks**2).sum() - 4 * 5**2 / 4)
    assert (ranking.statistic, ranking.p_value) == pytest.approx((statistic, stats.chi2.sf(statistic, 3)))
    assert ranking.critical_difference == pytest.approx(1.25, abs=0.005)  # his example: 4 models, 14 sets
    for first, row in ranking.pairs.items():
        for second, p_value in row.items():
            apart = abs(ranking.ranks[first] - ranking.ranks[second]) > ranking.critical_difference
            assert (p_value < 0.05) == apart


def test_models_that_always_tie_do_not_differ():
    assert rank_models(np.ones((5, 3)), list("abc")).p_value == 1
