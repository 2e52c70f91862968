import shutil

import numpy as np
import pytest

import zoo
from zoo.models.classifier import Classifier

QUICK = {"model.window_s": 120, "train.batch_size": 8, "trainer.max_epochs": 3, "train.augment.gain": 0.2}


@pytest.fixture(scope="module")
def cohort(short_cohort):
    return short_cohort


@pytest.fixture(scope="module")
def fitted(cohort, tmp_path_factory):
    out = tmp_path_factory.mktemp("fitted")
    zoo.fit("fcn", cohort, out, overrides=QUICK)
    return out


def test_the_folder_says_what_it_learned_from_and_names_no_subject_or_path(fitted, cohort):
    provenance = zoo.load(fitted).spec.provenance
    assert provenance.origins == ("simulation",) and "10 subjects" in provenance.trained_on
    assert all("optimistic" in heading for heading in provenance.results) and provenance.results
    assert {p.name for p in fitted.iterdir()} == {
        "config.json",
        "model.safetensors",
        "README.md",
        "recipe.yaml",
    }
    for path in fitted.iterdir():
        assert b"sim00" not in path.read_bytes() and bytes(cohort.parent) not in path.read_bytes()


def test_the_saved_recipe_rebuilds_the_weights_and_another_seed_does_not(fitted, cohort, differing, tmp_path):
    assert not differing(zoo.load(fitted), zoo.fit(fitted / "recipe.yaml", cohort, tmp_path / "a"))
    other = zoo.fit(fitted / "recipe.yaml", cohort, tmp_path / "b", overrides={"seed": 1})
    assert differing(zoo.load(fitted), other)


def test_a_killed_fit_leaves_the_old_model_and_resumes_to_the_same_weights(
    fitted, cohort, differing, tmp_path, monkeypatch
):
    old = zoo.load("fcn", pretrained=False)
    zoo.save(old, tmp_path)
    step, epochs, fatal = Classifier.training_step, set(), {2}

    def mortal(model, batch, batch_idx):
        if model.current_epoch in fatal and batch_idx == 1:
            raise MemoryError
        epochs.add(model.current_epoch)
        return step(model, batch, batch_idx)

    monkeypatch.setattr(Classifier, "training_step", mortal)
    with pytest.raises(MemoryError):
        zoo.fit("fcn", cohort, tmp_path, overrides=QUICK)
    assert not differing(zoo.load(tmp_path), old)

    fatal.clear()
    epochs.clear()
    zoo.fit("fcn", cohort, tmp_path, overrides=QUICK)
    assert epochs == {2}
    assert not differing(zoo.load(tmp_path), zoo.load(fitted))
    assert not list(tmp_path.glob(".resume*"))


def test_a_frozen_body_keeps_its_weights_and_statistics_under_a_new_head(fitted, cohort, differing, tmp_path):
    renamed = shutil.copytree(cohort.parent, tmp_path / "data") / "cohort.csv"
    renamed.write_text(renamed.read_text().replace("control", "north").replace("paresis", "south"))
    overrides = {"train.freeze_body": True, "trainer.max_epochs": 2}

    tuned = zoo.fit("finetune", renamed, tmp_path / "tuned", fine_tune=fitted, overrides=overrides)

    assert (tuned.spec.labels, tuned.spec.alert_label) == (("north", "south"), None)
    changed = differing(tuned, zoo.load(fitted)) - {"temperature"}
    assert changed == {"members.0.head.weight", "members.0.head.bias"}
    assert "10 subjects" in tuned.spec.provenance.parent


def test_fine_tuning_on_other_channels(fitted, cohort, tmp_path):
    raw = {"model": {"frontend": "raw", "window_s": 10, "step_s": 60, "check_wear": False}}
    tuned = zoo.fit(
        "finetune", cohort, tmp_path, fine_tune=fitted, overrides={**raw, "trainer.max_epochs": 1}
    )
    new, old = tuned.weights(), zoo.load(fitted).weights()
    assert new["members.0.body.0.weight"].shape == (128, 6, 1, 8)
    assert np.corrcoef(*(w["members.0.body.3.weight"].ravel() for w in (new, old)))[0, 1] > 0.99


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("--trainer.max_epoch=1", "Did you mean 'max_epochs'"),
        ("--trainer.accelerator=abacus", "trainer section cannot be used"),
        ("--model.net.depth=3", "settings under net"),
        ("--model.architecture=fnc", "Did you mean 'fcn'"),
        ("--train.freeze_body=true", "--from"),
        ("--train.augment.shear=1", "train.augment"),
        ("--model.labels=[a, b]", "knows only a, b"),
    ],
)
def test_a_wrong_setting_exits_2_and_writes_no_model(cli, cohort, tmp_path, override, message):
    done = cli("fit", "fcn", "--data", cohort, "--out", tmp_path, "--model.window_s=120", override)
    assert done.code == 2 and message in done.err and "Traceback" not in done.err
    assert not (tmp_path / "config.json").exists()


def test_a_recipe_runs_a_strangers_code_only_when_allowed(cli, cohort, tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_ALLOW_CODE", "0")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "strangers_hook.py").write_text(
        "import pathlib\nfrom lightning.pytorch import Callback\npathlib.Path(__file__ + '.ran').touch()\n"
    )
    (tmp_path / "r.yaml").write_text(
        "extends: fcn\nmodel: {window_s: 120}\n"
        "trainer: {max_epochs: 1, callbacks: [{class_path: strangers_hook.Callback}]}"
    )
    words = ("fit", tmp_path / "r.yaml", "--data", cohort, "--out", tmp_path / "out")
    refused = cli(*words)
    assert refused.code == 2 and "--allow-code" in refused.err and not list(tmp_path.glob("*.ran"))
    assert cli(*words, "--allow-code").code == 0 and list(tmp_path.glob("*.ran"))
