import shutil

import numpy as np
import polars as pl
import pytest

import zoo
from zoo.devices.formats.strokerehab import CHANNELS, PRIMITIVES
from zoo.devices.formats.strokerehab_names import ACTIONS
from zoo.errors import ZooError
from zoo.recipe import load_recipe
from zoo.training.building import build


@pytest.fixture
def folder(simulated):
    return simulated("strokerehab", subjects=5, hours=0.005)


def opened(folder, **options):
    return build(load_recipe("strokerehab", {"data.options": options}), folder)


def write_trial(path, values, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pl.DataFrame({**columns, **dict(zip(CHANNELS, values, strict=True))}).write_csv(path)


def motion(seed, frames=128):
    return np.random.default_rng(seed).integers(-99, 99, (76, frames))


def test_no_giveaway_reaches_a_side_model(tmp_path):
    """Two patients who move alike differ in all four giveaways: in their labels too, and in no input."""
    inputs, labels = [], []
    for side, mark, hand_left in (("left", "RT_", 1), ("right", "", 0)):
        root = tmp_path / side
        name = f"s1_shelf {side} side_{mark}SB_mod_shelf {side} side 1.csv"
        markers = [f"{side[0]}_reach", *[None] * 127]
        write_trial(root / name, motion(0), hand_left=[hand_left] * 128, MarkerNames=markers)
        write_trial(root / f"s2_drinking_{'' if mark else 'RT_'}SB_mod_drinking 1.csv", motion(1))
        model, data = opened(root, task="side")
        own = data.windows.take(data.windows.subject == "s1")
        data.use(own, own)
        features, label = next(iter(data.val_dataloader()))
        inputs.append(features.numpy())
        labels.append({model.spec.labels[index] for index in label})
    assert labels == [{"left"}, {"right"}]
    np.testing.assert_array_equal(*inputs)
    units = np.array([180 / np.pi] * 22 + [1000] * 27 + [1] * 27)[:, None]
    np.testing.assert_allclose(inputs[0][1], (motion(0)[:, 32:96] - motion(0)[:, 32:33]) / units, rtol=1e-6)


def test_faults_are_reported_and_copies_count_once(folder):
    model, data = opened(folder, task="action")
    assert model.spec.labels == ACTIONS
    assert len(data.sources) == 5 * 9 - 1 + 9
    assert all("_RT_" in source.name for source in data.sources if source.subject == "c1")
    notes = "\n".join(data.warnings)
    assert "9 file(s) repeat another file's recording" in notes
    assert "feeding 1.csv is short of columns" in notes
    assert "combing 1.csv: 1 of 200 frames hold NaN" in notes
    assert all(np.isfinite(batch).all() for batch in data.windows.batches())


def test_the_official_split_and_the_joined_table(folder):
    _, data = opened(folder, task="side")
    data.setup()
    assert set(data.test.subject) == {"s4"}
    assert {source.group for source in data.sources} == {"Simulated patients"}
    assert {*data.train.subject, *data.val.subject} == {"s1", "s2", "s3", "s5"}
    row = pl.read_csv(folder / "patients.csv").row(3, named=True)
    facts = data.test.used_sources()[0].metadata
    assert (row["Subject ID"], facts["fma"], facts["age"]) == ("S0004", str(row["UE-FMA"]), str(row["Age"]))


def test_a_window_has_the_primitive_of_its_middle(tmp_path):
    markers = [None] * 192
    markers[40], markers[90], markers[150] = "r_reach", "r_transport", "r_rest"
    write_trial(tmp_path / "s1_drinking 1.csv", motion(0, 192), MarkerNames=markers)
    model, data = opened(tmp_path, task="primitive")
    labelled = [
        (round(100 * s), model.spec.labels[n])
        for s, n in zip(data.windows.start, data.windows.label, strict=True)
    ]
    assert labelled == [(32, "reach"), (64, "transport"), (96, "transport"), (128, "idle")]


def test_windows_are_cut_from_one_stored_copy_of_each_recording(folder):
    model, data = opened(folder, task="primitive")
    assert set(model.spec.labels) <= set(PRIMITIVES)
    assert {np.load(part.path, mmap_mode="r").shape for part in data.windows.parts} == {(200, 76)}


def test_a_side_model_is_evaluated_on_its_own_task(folder, tmp_path):
    model = zoo.save(opened(folder, task="side")[0], tmp_path / "model")
    results = zoo.evaluate(model, folder, overrides={"data.kind": "strokerehab"}, resamples=10)
    assert results["labels"] == ["left", "right"]


def test_the_table_outranks_the_file_name(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / "patients.csv").write_text("id;affected side\nS00001;R\n")
    _, data = opened(copy, task="side")
    assert {source.label for source in data.sources if source.subject == "s1"} == {"right"}
    assert any("9 file(s) imply another side" in warning for warning in data.warnings)


def test_a_folder_without_trials_is_explained(tmp_path):
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    with pytest.raises(ZooError, match="no usable StrokeRehab trial"):
        opened(tmp_path, task="action")
    with pytest.raises(ZooError, match="is a file"):
        opened(tmp_path / "notes.csv", task="action")
