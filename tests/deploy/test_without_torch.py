"""What the inference-only install can do, with its absent packages barred and an empty cache."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import zoo
from benchmarks.data import ROOT
from zoo import registry
from zoo.deploy.weightless import GRAPH, read_weightless
from zoo.errors import TRAINING_PACKAGES
from zoo.simulate.cohort import write_stroke
from zoo.store.folder import read_config

SHIPPED = [entry for entry in registry.entries() if entry.tag]
BARRED = """
import contextlib, io, json, sys

barred, commands = json.loads(sys.argv[1])

class Barrier:
    def find_spec(self, name, path=None, target=None):
        if name in barred:
            raise ModuleNotFoundError(name=name)

sys.meta_path.insert(0, Barrier())
from zoo.cli import main

outcomes = {}
for name, words in commands.items():
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        outcomes[name] = main(words), out.getvalue(), err.getvalue()
print(json.dumps([outcomes, "onnx" in sys.modules]))
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory, small, simulated):
    """Each command's exit code, output and messages, from one fresh process."""
    folder = tmp_path_factory.mktemp("barred")
    files = write_stroke(folder / "stroke", 600, 0.7, "left")
    pair = ["--left", files["left"], "--right", files["right"]]
    cohort, weights = simulated("e4", subjects=2, hours=0.3), zoo.save(small(), folder / "weights")
    exported = zoo.export(small(window_s=60), folder / "exported")
    (folder / "live.txt").write_text(
        "".join(f"E4_Acc {1_700_000_000 + at / 32} {at % 7} 3 64\n" for at in range(32 * 65))
    )
    (folder / "live2.txt").write_text((folder / "live.txt").read_text().replace(" 3 64", " 9 60"))
    commands = {
        "list": ["list"],
        "inspect": ["inspect", files["left"]],
        "check": ["check", cohort, "--model", "fcn"],
        "measure": ["measure", *pair, "--report", folder / "measures.html"],
        "predict": ["predict", "fcn", *pair, "--json", "--report", folder / "report.html"],
        "cohort": ["predict", "fcn", "--data", cohort, "--out", folder / "cohort"],
        "monitor": [
            "monitor",
            exported,
            "--once",
            "--left",
            folder / "live.txt",
            "--right",
            folder / "live2.txt",
        ],
        "own monitor": ["pull", exported, "--format", "monitor"],
        **{entry.name: ["pull", entry.name] for entry in SHIPPED},
        "needs fit": ["fit", "fcn", "--data", cohort, "--out", folder / "run"],
        "needs export": ["export", "fcn", "--out", folder / "export"],
        "needs pull": ["pull", weights],
    }
    plan = json.dumps([list(TRAINING_PACKAGES), commands], default=str)
    environment = os.environ | {"ZOO_CACHE": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", BARRED, plan], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    found, imported_onnx = json.loads(done.stdout)
    assert not imported_onnx, "importing the onnx package would double the time of a prediction"
    return found | {"files": (0, files, "")}


def test_every_inference_command_works(outcomes):
    assert not {
        name: err for name, (code, _, err) in outcomes.items() if code and not name.startswith("needs")
    }
    assert json.loads(outcomes["monitor"][1])["end"] == 60
    wanted = zoo.load("fcn").predict(zoo.read(**outcomes["files"][1])).probabilities
    assert json.loads(outcomes["predict"][1])["probabilities"] == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize("command", ["fit", "export", "pull"])
def test_a_command_that_needs_torch_says_what_to_install(outcomes, command):
    code, _, message = outcomes[f"needs {command}"]
    assert code == 2 and "needs PyTorch" in message and "pip install torch" in message


@pytest.mark.parametrize("entry", SHIPPED, ids=lambda entry: entry.name)
def test_a_shipped_graph_is_fresh_and_gives_the_pinned_answers(outcomes, entry):
    code, path, message = outcomes[entry.name]
    assert code == 0, f"run python -m benchmarks.ship {entry.name}: {message}"
    pin = json.loads((ROOT / "tests" / "pins" / f"{entry.name}.json").read_text())
    inputs = zoo.load(entry.name, pretrained=False).example_inputs(pin["batch"], pin["seed"])
    np.testing.assert_allclose(zoo.load_onnx(path.strip()).run(inputs), pin["probabilities"], atol=1e-4)


def test_a_graph_of_other_weights_is_not_used_and_a_damaged_one_is_refused(tmp_path):
    folder = shutil.copytree(registry.find("fcn.15min").folder, tmp_path / "copy")
    assert read_weightless(folder, read_config(folder).replace(threshold=0.9))
    shutil.copyfile(registry.find("fcn.60min").folder / GRAPH, folder / GRAPH)
    assert read_weightless(folder, read_config(folder)) is None
    (folder / GRAPH).write_bytes((folder / GRAPH).read_bytes()[:-9])
    with pytest.raises(zoo.ZooError, match="cut short"):
        read_weightless(folder, read_config(folder))


def test_all_shipped_files_stay_within_50_mb():
    files = [path for name in ("checkpoints", "model_cards", "recipes") for path in (ROOT / name).rglob("*")]
    assert sum(path.stat().st_size for path in files if path.is_file()) <= 50e6
