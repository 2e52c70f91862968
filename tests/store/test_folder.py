import json
import shutil

import numpy as np
import pytest
import yaml

import zoo
from zoo.store.card import model_card
from zoo.store.folder import read_config, write_config
from zoo.store.storage import pack, unpack


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return zoo.save(zoo.load("fcn", pretrained=False), tmp_path_factory.mktemp("saved"))


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "model")


def edit(folder, **changes):
    path = folder / "config.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize("name", ["model.safetensors", "config.json"])
@pytest.mark.parametrize("damage", ["cut", "flipped", "missing"])
def test_a_damaged_file_is_refused_by_name(folder, name, damage):
    data = bytearray((folder / name).read_bytes())
    data[-8] ^= 1
    (folder / name).unlink()
    if damage != "missing":
        (folder / name).write_bytes(data[: len(data) // 2] if damage == "cut" else data)
    with pytest.raises(zoo.ZooError, match=name):
        zoo.load(folder)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"labels": ["paresis", "control"]}, "was altered"),
        ({"rate_hz": 64}, "was altered"),
        ({"format_version": 3}, "Upgrade stroke-zoo"),
        ({"format_version": None}, "no valid format_version"),
        ({"threshold": 7}, "threshold"),
    ],
)
def test_an_altered_config_is_refused(folder, changes, message):
    edit(folder, **changes)
    with pytest.raises(zoo.ZooError, match=message):
        zoo.load(folder)


def test_the_threshold_may_be_edited(folder):
    edit(folder, threshold=0.7)
    assert zoo.load(folder).spec.threshold == 0.7


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"architecture": "os:system"}, "Unknown architecture"),
        ({"frontend": "os:system"}, "Unknown frontend"),
        ({"members": 2}, "does not fit"),
        ({"labels": ["control", "paresis", "other"]}, "does not fit"),
    ],
)
def test_a_config_with_a_right_checksum_still_names_no_code_and_loads_strictly(folder, changes, message):
    write_config(folder, read_config(folder).replace(**changes))
    with pytest.raises(zoo.ZooError, match=message):
        zoo.load(folder)


def test_saving_never_replaces_a_readme_of_the_users(saved, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(zoo.ZooError, match="would be lost"):
        zoo.save(zoo.load(saved), tmp_path)
    assert (tmp_path / "README.md").read_text() == "mine"


@pytest.mark.parametrize(("storage", "size", "error"), [("float16", 2, 2**-11), ("int8", 1, 1 / 254)])
def test_smaller_storage_stays_within_its_rounding(storage, size, error):
    kernel = np.float32(np.random.default_rng(0).normal(size=(8, 64)) * np.logspace(-2, 2, 8)[:, None])
    packed = pack({"kernel": kernel, "bias": kernel[0]}, storage)
    back = unpack(packed)
    assert packed["kernel"].itemsize == size and np.array_equal(back["bias"], kernel[0])
    assert (np.abs(back["kernel"] - kernel) <= 1.001 * error * np.abs(kernel).max(1, keepdims=True)).all()


def test_users_text_stays_text_in_a_card():
    text = "<script>x</script> [a](http://b) | **c**\n# d"
    model = zoo.load("fcn", pretrained=False, labels=["ok", text], provenance={"trained_on": text})
    model.spec = model.spec.replace(name=text)
    card = model_card(model)
    assert not any(markup in card for markup in ("<script", "[a](", "**c**", "\n# d"))
    assert yaml.safe_load(card.split("---")[1])["library_name"] == "stroke-zoo"
