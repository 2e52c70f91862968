"""Everything public documents its arguments and errors, and has an example."""

import doctest
import inspect
import pkgutil
import re

import pytest

import zoo
from zoo import data

MADE_BY_USERS = (
    *("zoo.models.classifier.Classifier", "zoo.nets.frontend.FrontEnd", "zoo.runtime.session.OnnxModel"),
    *("zoo.armtest.transformer.ArmTestFeatures", "zoo.classical.selectors.InfoGain"),
    "zoo.classical.screening.NaiveBayes",
    *(f"zoo.data.{name}" for name in data.__all__),
)
METHODS = (
    *(f"zoo.models.classifier.Classifier.{name}" for name in ("features", "run", "embed", "predict")),
    *(f"zoo.models.edis.Edis.{name}" for name in ("fit_gates", "fit_blend")),
)
FUNCTIONS = tuple(f"zoo.{name}" for name in zoo.__all__ if inspect.isfunction(getattr(zoo, name)))
RETURNED = (
    *("zoo.ZooError", "zoo.models.base.Model", "zoo.models.edis.Edis", "zoo.runtime.result.Prediction"),
    *("zoo.runtime.monitor.Monitor", "zoo.signal.recording.Recording"),
)
CALLED = (*FUNCTIONS, *METHODS, *MADE_BY_USERS)


def found(path):
    """``zoo.measure`` is the function, not a module of that name."""
    return getattr(zoo, path[4:]) if path.count(".") == 1 else pkgutil.resolve_name(path)


@pytest.mark.parametrize("path", CALLED)
def test_arguments_and_errors_are_described(path):
    text = inspect.getdoc(thing := found(path))
    described = set(re.findall(r"^    \*{0,2}(\w+): ", text, re.M))
    if "``WindowDataModule``" in text:
        described |= {"recipe", "spec"}
    assert set(inspect.signature(thing).parameters) - {"self"} <= described
    assert "\nRaises:\n" in text or path == "zoo.list_models"


@pytest.mark.parametrize("path", [*CALLED, *RETURNED])
def test_the_example_is_python_and_names_what_exists(path):
    examples = doctest.DocTestParser().get_examples(inspect.getdoc(found(path)))
    assert examples
    for example in examples:
        compile(example.source, path, "exec")
        assert set(re.findall(r"\bzoo\.(\w+)\(", example.source)) <= set(zoo.__all__)
