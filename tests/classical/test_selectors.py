"""Selectors and classifiers against values from Weka 3.6.14.

``python tests/armtest/test_weka.py FOLDER`` writes the data as ARFF; each test gives the arguments of
``java -cp weka.jar`` that made its values.
"""

import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn import datasets

from zoo.classical.screening import CLASSIFIERS
from zoo.classical.selectors import CFS, InfoGain


def iris():
    """As Weka ships it, with the two flowers that scikit-learn corrected."""
    x, y = datasets.load_iris(return_X_y=True)
    x[[34, 37]] = 4.9, 3.1, 1.5, 0.1
    return x, y


def with_holes(load, share=0.1):
    x, y = load(return_X_y=True)
    rng = np.random.RandomState(0)
    x[rng.rand(*x.shape) < share] = np.nan
    order = rng.permutation(len(y))
    return x[order], y[order]


def cancer(rows, share=0.1):
    x, y = with_holes(datasets.load_breast_cancer, share)
    return x[rows], 1 - y[rows]


DATA = {
    "iris": iris,
    "wine": lambda: with_holes(datasets.load_wine),
    "train": lambda: cancer(slice(120)),
    "test": lambda: cancer(slice(120, None)),
}


@pytest.mark.parametrize(
    ("name", "gains"),
    [
        ("iris", "0.698 0.376 1.418 1.378"),
        ("wine", "0.425 0.383 0.119 0.189 0.161 0.468 0.784 0.191 0.216 0.61 0.371 0.581 0.606"),
        (
            "train",
            "0.4078 0.1771 0.3816 0.4407 0.0875 0.2744 0.4861 0.582 0 0 0.2523 0 0.2204 0.3443 0 0.1326",
        ),
    ],
)
def test_information_gain(name, gains):
    """weka.attributeSelection.InfoGainAttributeEval -i NAME.arff"""
    expected = np.array(gains.split(), float)
    np.testing.assert_allclose(InfoGain().fit(*DATA[name]()).scores_[: len(expected)], expected, atol=5.1e-4)


def test_infogain_keeps_the_best_and_none_without_gain():
    assert list(InfoGain(keep=2).fit(*iris()).get_support()) == [False, False, True, True]
    assert list(np.flatnonzero(~InfoGain(keep=None).fit(*DATA["train"]()).get_support())) == [
        8,
        9,
        11,
        14,
        18,
        19,
    ]


@pytest.mark.parametrize(
    ("name", "merit", "chosen"),
    [
        ("iris", 0.887, [3, 4]),
        ("wine", 0.707, [1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 13]),
        ("train", 0.812, [3, 5, 7, 8, 14, 21, 22, 23, 24, 27, 28, 29]),
    ],
)
def test_cfs(name, merit, chosen):
    """weka.attributeSelection.CfsSubsetEval -s weka.attributeSelection.BestFirst -i NAME.arff"""
    fitted = CFS().fit(*DATA[name]())
    assert fitted.merit_ == pytest.approx(merit, abs=5e-4)
    assert list(fitted.get_support(indices=True) + 1) == chosen


def answers(name):
    """For the values below: weka.classifiers.meta.CostSensitiveClassifier -cost-matrix "[0 1; 2 0]"
    -t train.arff -T test.arff -p 0 -distribution -W CLASSIFIER
    """
    return CLASSIFIERS[name]().fit(*DATA["train"]()).predict_proba(DATA["test"]()[0])[:, 1]


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("bayes-net", 420),
        ("knn", 401),
        ("j48", 407),
        ("lwl", 396),
        ("mlp", 425),
        ("naive-bayes", 415),
        ("random-forest", 416),
    ],
)
def test_nearly_as_many_of_449_right_as_weka_or_more(name, right):
    found = answers(name)
    assert ((found > 0.5) == DATA["test"]()[1]).sum() >= right - 9
    if name == "bayes-net":
        rows, weka = [29, 36, 96, 98, 110, 125, 138], [0.047, 0.069, 0.917, 0.605, 0.266, 0.908, 0.927]
        np.testing.assert_allclose(found[rows], weka, atol=6e-4)
    if name == "lwl":
        np.testing.assert_allclose(found[:6], [0, 0, 0.476, 0.971, 0.612, 0.975], atol=2e-3)


if __name__ == "__main__":
    for name, load in DATA.items():
        x, y = load()
        lines = [f"@relation {name}", *(f"@attribute a{n} numeric" for n in range(x.shape[1]))]
        lines += [f"@attribute class {{{','.join(map(str, np.unique(y)))}}}", "@data"]
        lines += [
            ",".join(map(str, [*row, label])).replace("nan", "?") for row, label in zip(x, y, strict=True)
        ]
        Path(sys.argv[1], f"{name}.arff").write_text("\n".join(lines))
