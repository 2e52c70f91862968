"""Model folders, exports, recipes and studies of release 0.1.0 open and give the same numbers."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

import zoo
from tests.release.support import COHORT, STUDY, inputs_of, keys, run, stored

pytestmark = pytest.mark.usefixtures("release")
PINS = stored("models")


def assert_pinned(model, folder):
    pin = PINS[folder]
    np.testing.assert_allclose(model.run(inputs_of(pin)), pin["probabilities"], atol=1e-4)


def read(path):
    return (json.loads if str(path).endswith("json") else yaml.safe_load)(Path(path).read_text("utf-8"))


def assert_holds(new, old, where=""):
    """``new`` has every value of ``old``, and perhaps more keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where}.{key} is gone"
            assert_holds(new[key], value, f"{where}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for at, value in enumerate(old):
            assert_holds(new[at], value, f"{where}[{at}]")
    else:
        assert new == (pytest.approx(old, abs=1e-4) if isinstance(old, float) else old), where


@pytest.mark.parametrize("folder", PINS)
def test_a_model_folder_opens_whole_and_gives_the_same_probabilities(folder, tmp_path):
    model = zoo.load(folder)
    assert_pinned(model, folder)

    again = zoo.save(model, tmp_path / "again")
    assert_pinned(zoo.load(again), folder)
    config = read(f"{folder}/config.json")
    for key in ("format_version", "files", "checksum"):
        del config[key]
    assert_holds(read(again / "config.json"), config)


@pytest.mark.parametrize("folder", ["models/random-forest", "models/armtest-forest"])
def test_both_stored_forms_of_a_forest_export_the_same_probabilities(folder):
    assert_pinned(zoo.load_onnx(folder), folder)


@pytest.mark.parametrize("path", ["export", "export/model.onnx"])
def test_an_export_gives_the_same_probabilities(path):
    assert_pinned(zoo.load_onnx(path), "models/fcn")


@pytest.mark.parametrize(("load", "path"), [(zoo.load, "models/fcn"), (zoo.load_onnx, "export")])
def test_a_recording_gets_the_same_windows_and_alerts(load, path):
    recording = zoo.read(left="cohort/sim002/left.zip", right="cohort/sim002/right.zip")
    now, then = load(path).predict(recording).to_dict(), stored("printed")["predict"]
    assert_holds(now, {key: then[key] for key in ("windows", "probabilities")})
    assert [(a["kind"], a["time"]) for a in now["alerts"]] == [(a["kind"], a["time"]) for a in then["alerts"]]


def test_a_recipe_with_every_key_runs_and_its_keys_only_grow(tmp_path):
    path = "models/random-forest/recipe.yaml"
    zoo.fit(path, COHORT, tmp_path / "fitted")
    recipe = read(path)
    del recipe["format_version"]
    assert_holds(read(tmp_path / "fitted" / "recipe.yaml"), recipe)


@pytest.mark.parametrize("name", stored("surface")["recipes"])
def test_a_shipped_recipe_is_still_accepted(name, tmp_path):
    """A recipe is checked before its data is looked for, so the complaint must be about the data."""
    with pytest.raises(zoo.ZooError, match=r"absent\.csv"):
        zoo.study(f"recipes/{name}.yaml", "absent.csv", tmp_path / "out")


def trials(folder):
    return {path.name: path.read_bytes() for path in (folder / "trials").iterdir()}


def assert_same_results(folder):
    now, then = read(folder / "results.json"), read("finished/results.json")
    assert keys(then) - keys(now) == set()
    # The intervals of 0.1.0 were wrong at the edges and have been corrected. Their keys are checked above.
    points = [
        {key: row[key] for key in row if not key.endswith("_interval")} for row in then["tables"]["scores"]
    ]
    assert_holds(now["tables"]["scores"], points)


def test_a_finished_study_gives_its_results_without_repeating_a_trial(copied):
    folder = copied("finished")
    before = trials(folder)
    code, _, err = run(*STUDY.split(), str(folder))
    assert code == 0, err
    assert trials(folder) == before
    assert_same_results(folder)


def test_a_half_finished_study_goes_on_or_says_why_it_cannot(copied):
    folder = copied("half-finished")
    before = trials(folder)
    assert 0 < len(before) < len(trials(Path("finished")))
    code, _, err = run(*STUDY.split(), str(folder))
    assert before.items() <= trials(folder).items(), "finished trials were lost or repeated"
    if code == 0:
        assert_same_results(folder)
    else:
        # The user changed nothing, so the message must blame the release and name a way out.
        assert code == 2 and re.search(r"0\.1\.0|(earlier|older) (release|version|stroke-zoo)", err), err
        assert "--out" in err
