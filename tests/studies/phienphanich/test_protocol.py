"""The 63 combinations, their scores and the MANOVA."""

import csv

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

import zoo
from zoo.classical.screening import Screening
from zoo.classical.selectors import CFS
from zoo.studies.phienphanich.manova import manova, tukey
from zoo.studies.phienphanich.tables import Outcome, fold_scores

SHORT = {"study.runs": 1, "study.folds": 2, "model.net.trees": 3}


def test_all_combinations_with_selection_inside_the_folds(simulated, tmp_path, monkeypatch):
    seen = {CFS: [], Screening: []}
    for kind, fit in ((CFS, CFS.fit), (Screening, Screening.fit)):
        monkeypatch.setattr(kind, "fit", lambda self, x, y, k=kind, f=fit: seen[k].append(x) or f(self, x, y))
    tables = zoo.study("phienphanich", simulated("armtest", subjects=8), tmp_path, overrides=SHORT)["tables"]

    assert len({(row["feature_set"], row["selector"], row["classifier"]) for row in tables["scores"]}) == 63
    assert len(seen[Screening]) == 2 * 63
    # Four of the eight people, without swapped copies; once for each fold and feature set.
    assert [x.shape for x in seen[CFS]] == [(4, 42), (4, 36), (4, 78)] * 2
    first, second = seen[CFS][0], seen[CFS][3]
    swapped = seen[Screening][0]
    np.testing.assert_array_equal(swapped[:4, 0::3], swapped[4:, 1::3])
    assert not set(first[:, 3]) & set(second[:, 3])

    assert [row["error_df"] for row in tables["anova"]] == [2 * 63 - 63] * 12
    assert [row["term"] for row in tables["manova"]][:3] == ["feature_set", "selector", "classifier"]
    picked = list(csv.DictReader((tmp_path / "tables" / "picked.csv").read_text("utf-8-sig").splitlines()))
    assert {float(row["percent"]) for row in picked} <= {50, 100}
    assert all(row["feature"].startswith("curl") for row in picked if row["feature_set"] == "curl")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"study.folds": 5}, "Lower --study.folds"),
        ({"study.classifiers": ["forest"]}, "random-forest"),
        ({"model.sensors": ["curl_left", "curl_right"], "study.feature_sets": ["both"]}, "leaves out"),
    ],
)
def test_what_cannot_run_is_refused(simulated, tmp_path, changes, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.study("phienphanich", simulated("armtest", subjects=8), tmp_path, overrides=SHORT | changes)


def test_fold_scores_are_scikit_learns():
    rng = np.random.default_rng(0)
    ill, folds, answers = np.arange(24) % 2, np.arange(24)[None] // 12, rng.random((1, 1, 1, 1, 24)).round(1)
    scores = fold_scores(Outcome({}, [], None, None, ill, folds, answers, None))
    truth, score = ill[12:], answers.ravel()[12:]
    expected = [
        metrics.accuracy_score(truth, score >= 0.5),
        metrics.recall_score(truth, score >= 0.5),
        metrics.recall_score(truth, score >= 0.5, pos_label=0),
        metrics.roc_auc_score(truth, score),
    ]
    np.testing.assert_allclose([values.ravel()[1] for values in scores.values()], expected)


def test_manova_against_wilks_formula():
    values = np.random.default_rng(0).normal(size=(3, 2, 5, 2)) + np.arange(3)[:, None, None, None] / 2
    scores = {
        "a": values[..., 0],
        "b": values[..., 1],
        "their sum": values.sum(-1),
        "constant": np.ones((3, 2, 5)),
    }
    joint, single = manova(scores, ["first", "second"])

    within = (values - values.mean(2, keepdims=True)).reshape(-1, 2)
    between = values.mean((1, 2)) - values.mean((0, 1, 2))
    error, effect = within.T @ within, 10 * between.T @ between
    wilks = np.linalg.det(error) / np.linalg.det(error + effect)
    assert [row["term"] for row in joint] == ["first", "second", "first x second"]
    assert joint[0]["wilks"] == pytest.approx(wilks)
    assert joint[0]["F"] == pytest.approx((wilks**-0.5 - 1) * 23 / 2)  # exact for two scores
    assert (joint[0]["df"], joint[0]["error_df"]) == (4, 46)
    assert single[0]["F"] == pytest.approx(effect[0, 0] / 2 / (error[0, 0] / 24))
    assert np.isnan(single[3]["F"])


def test_one_factor_against_scipy():
    values = np.random.default_rng(1).normal(size=(3, 8)) + np.arange(3)[:, None] / 2
    assert manova({"a": values}, ["only"])[1][0]["p"] == pytest.approx(stats.f_oneway(*values).pvalue)
    assert tukey(values, 0)[0, 2][1] == pytest.approx(stats.tukey_hsd(*values).pvalue[0, 2])
