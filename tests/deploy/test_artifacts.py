import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import zoo
from zoo import ZooError
from zoo.deploy import export
from zoo.store.folder import read_config, write_config


@pytest.fixture
def builds(monkeypatch, tmp_path):
    """The folders that exports were written to, with an empty cache."""
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    written, real = [], export.export_model
    monkeypatch.setattr(
        export, "export_model", lambda model, out, *rest: written.append(real(model, out, *rest))
    )
    return written


@pytest.fixture(scope="module")
def original(small, tmp_path_factory):
    return zoo.export(small(), tmp_path_factory.mktemp("export"))


@pytest.fixture
def exported(original, tmp_path):
    return shutil.copytree(original, tmp_path / "exported")


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-200])


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def test_the_cache_is_keyed_by_the_weights_and_not_by_their_place(small, tmp_path, builds):
    first = zoo.pull(zoo.save(small(), tmp_path / "a"))
    assert zoo.pull(shutil.copytree(tmp_path / "a", tmp_path / "b")) == first and len(builds) == 1
    retrained = small(1)
    assert zoo.pull(zoo.save(retrained, tmp_path / "a")) != first and len(builds) == 2
    inputs = retrained.example_inputs(2)
    np.testing.assert_allclose(zoo.load_onnx(tmp_path / "a").run(inputs), retrained.run(inputs), atol=1e-5)


@pytest.mark.parametrize(
    ("name", "damage"), [("model.onnx", flip_a_bit), ("config.json", cut_short), ("check.npz", Path.unlink)]
)
def test_a_damaged_cache_is_rebuilt(small, tmp_path, builds, name, damage):
    folder = zoo.save(small(), tmp_path / "model")
    path = zoo.pull(folder)
    whole = path.read_bytes()
    damage(path.with_name(name))
    assert zoo.pull(folder).read_bytes() == whole and len(builds) == 2


def test_a_cached_export_does_not_hide_damaged_weights(small, tmp_path):
    zoo.pull(zoo.save(small(), tmp_path))
    flip_a_bit(tmp_path / "model.safetensors")
    with pytest.raises(ZooError, match=r"model\.safetensors is cut short or altered"):
        zoo.pull(tmp_path)


def test_a_shipped_name_is_built_once_and_then_needs_neither_torch_nor_the_hub():
    path = zoo.pull("fcn")
    script = "import sys, zoo; print(zoo.pull('fcn'), {'torch', 'huggingface_hub'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == f"{path} set()"


@pytest.mark.parametrize("damage", [cut_short, flip_a_bit, Path.unlink])
@pytest.mark.parametrize("name", ["model.onnx", "check.npz"])
def test_a_damaged_export_is_refused_by_name(exported, cli, name, damage):
    damage(exported / name)
    result = cli("pull", exported)
    assert result.code == 2 and str(exported / name) in result.err


@pytest.mark.parametrize("damage", [cut_short, flip_a_bit, Path.unlink, lambda path: path.write_bytes(b"")])
def test_a_lone_onnx_file_checks_itself(exported, tmp_path, damage):
    path = (exported / "model.onnx").rename(tmp_path / "Arms.ONNX")
    assert zoo.load_onnx(path).spec.window_s == 15
    damage(path)
    with pytest.raises(ZooError, match=re.escape(str(path))):
        zoo.load_onnx(path)


def test_pull_runs_the_check_on_this_machine(exported):
    spec, arrays = read_config(exported), dict(np.load(exported / "check.npz"))
    np.savez(exported / "check.npz", **arrays | {"probabilities": arrays["probabilities"] + 2e-4})
    write_config(exported, spec)
    with pytest.raises(ZooError, match=r"misses its check\.npz by 0\.0002"):
        zoo.pull(exported)


def test_an_edited_threshold_counts_over_the_one_in_the_graph(exported):
    config = exported / "config.json"
    config.write_text(config.read_text().replace('"threshold": 0.5', '"threshold": 0.8'))
    assert zoo.load_onnx(exported).spec.threshold == 0.8


def test_pulls_into_one_folder_keep_only_formats_of_the_same_model(small, tmp_path):
    folder, out = zoo.save(small(), tmp_path / "model"), tmp_path / "out"
    assert zoo.pull(folder, "torchscript", out=out) == out / "model.torchscript"
    zoo.pull(folder, out=out)
    assert set(read_config(out).files) == {"model.onnx", "model.torchscript", "check.npz"}
    zoo.pull(zoo.save(small(1), folder), out=out)
    assert not (out / "model.torchscript").exists()
    with pytest.raises(ZooError, match="holds a model"):
        zoo.pull(out, out=folder)


def test_a_misspelt_format_is_corrected():
    with pytest.raises(ZooError, match="Did you mean 'onnx'"):
        zoo.pull("fcn", "onxx")
