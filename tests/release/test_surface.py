"""The names, signatures, options and JSON keys of release 0.1.0 only grow."""

import pkgutil

import pytest

import zoo
from tests.release.support import JSON_COMMANDS, json_of, keys, options, parameters, stored

SURFACE = stored("surface")
PATHS = sorted({*SURFACE["manual_paths"], *(path for found in SURFACE["pickled"].values() for path in found)})


def test_public_names_remain():
    assert set(SURFACE["names"]) <= set(zoo.__all__)
    assert [name for name in SURFACE["names"] if not hasattr(zoo, name)] == []


def test_names_of_models_and_recipes_remain():
    assert set(SURFACE["models"]) <= set(zoo.list_models())
    assert set(SURFACE["recipes"]) <= {row["name"] for row in json_of("list-recipes")}


@pytest.mark.parametrize("name", SURFACE["signatures"])
def test_every_earlier_call_still_fits(name):
    then, now = SURFACE["signatures"][name], parameters(name)
    by_name = {parameter["name"]: parameter for parameter in now}
    for at, old in enumerate(then):
        if old["kind"].startswith("VAR_"):
            assert old["kind"] in {parameter["kind"] for parameter in now}
            continue
        new = by_name.pop(old["name"], None)
        assert new, f"{old['name']} is gone"
        assert new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD"), old["name"]
        assert old["kind"] == "KEYWORD_ONLY" or now.index(new) == at, f"{old['name']} has moved"
        assert old["default"] in (None, new["default"]), f"{old['name']} has another default"
    required = [p for p in by_name.values() if p["default"] is None and not p["kind"].startswith("VAR_")]
    assert required == []


@pytest.mark.parametrize("command", SURFACE["options"])
def test_options_and_choices_only_grow(command):
    now = options(command)
    for flag, choices in SURFACE["options"][command].items():
        assert flag in now, f"{flag or choices} is gone"
        assert set(choices) <= set(now[flag]), flag


@pytest.mark.usefixtures("release")
@pytest.mark.parametrize("name", JSON_COMMANDS)
def test_json_keys_only_grow(name):
    assert keys(stored("printed")[name]) - keys(json_of(name)) == set()


@pytest.mark.parametrize("path", PATHS)
def test_classes_of_the_manual_and_of_pickled_models_still_import(path):
    assert isinstance(pkgutil.resolve_name(path), type)
