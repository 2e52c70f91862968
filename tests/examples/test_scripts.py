"""The Python examples run as their docstrings say, and use nothing private."""

import ast
import re
import runpy

import pytest

import zoo
from benchmarks.data import ROOT
from zoo import data, registry

SCRIPTS = ("finetune_edis", "linear_probe", "own_network")
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def run(cli, tmp_path, monkeypatch, capsys):
    """Run a script without arguments. Its call of `zoo simulate` stays in this process."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "ARCHITECTURES", dict(registry.ARCHITECTURES))
    monkeypatch.setattr("subprocess.run", lambda words, **_: cli(*words[3:]))

    def script(name):
        monkeypatch.setattr("sys.argv", [name])
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return script


def test_edis_is_fine_tuned_and_its_card_says_so(run, tmp_path):
    assert "learned from: Simulated recordings of 6 subjects" in run("finetune_edis")
    card = (tmp_path / "my-edis" / "README.md").read_text(encoding="utf-8")
    assert "# edis-resnet50-modified" in card and "started from edis-resnet50." in card


def test_the_probe_beats_chance(run):
    assert float(re.search(r"AUC (\S+) on .* 128 features", run("linear_probe"))[1]) > 0.6


def test_a_network_is_studied_and_its_export_runs_without_it(run, cohort, tmp_path):
    run("own_network")
    assert (tmp_path / "my-study" / "report.html").is_file()
    recording = zoo.read(**{side: cohort.parent / "sim002" / f"{side}.zip" for side in ("left", "right")})
    expected = zoo.load("my-study/model").predict(recording).probabilities
    del registry.ARCHITECTURES["small-net"]
    result = zoo.load_onnx("my-study/export").predict(recording)
    assert result.probabilities == pytest.approx(expected, abs=1e-4)
    assert "small-net" in zoo.write_report(result, "report.html").read_text(encoding="utf-8")
    assert zoo.monitor("my-study/export").spec.architecture == "small-net"


@pytest.mark.parametrize("name", SCRIPTS)
def test_nothing_private_is_used(name):
    for node in ast.walk(ast.parse((ROOT / "examples" / f"{name}.py").read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("zoo"):
            assert node.module == "zoo.data" and {alias.name for alias in node.names} <= set(data.__all__)
        if isinstance(node, ast.Attribute):
            assert not re.match(r"_[^_]", node.attr)
            assert getattr(node.value, "id", "") != "zoo" or node.attr in zoo.__all__
