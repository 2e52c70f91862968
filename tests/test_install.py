"""An installed copy works away from the checkout. Dependencies are borrowed from this environment."""

import os
import re
import site
import subprocess
import sys
import venv
from zipfile import ZipFile

import pytest

from benchmarks.data import ROOT


def run(*words, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_installed_copy(source, tmp_path):
    pip = (sys.executable, "-m", "pip", "--quiet")
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    origin = f"git+{ROOT.as_uri()}" if source == "git" else ROOT
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", origin, cwd=tmp_path)
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    run(
        *pip,
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-compile",
        *tmp_path.glob("*.whl"),
        cwd=tmp_path,
    )
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))

    assert "ALERT at 2 h " in run(python.with_name("zoo"), "demo", cwd=tmp_path)
    assert (tmp_path / "zoo-demo" / "report.html").is_file()
    assert str(packages) in run(python.with_name("zoo"), "list", "--recipes", "--json", cwd=tmp_path)
    assert (packages / "zoo" / "_shipped" / "model_cards" / "fcn.15min.md").is_file()


def test_the_inference_wheel_holds_the_same_files_and_asks_for_no_training_package(tmp_path):
    run(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        ROOT / "inference",
        cwd=tmp_path,
    )
    with ZipFile(next(tmp_path.glob("stroke_zoo_inference-*.whl"))) as wheel:
        names = set(wheel.namelist())
        about = "".join(
            wheel.read(name).decode() for name in names if name.endswith(("METADATA", "points.txt"))
        )
    needs = set(re.findall(r"Requires-Dist: ([\w-]+)", about))
    assert {"numpy", "onnxruntime"} <= needs and not needs & {"torch", "lightning", "timm", "scikit-learn"}
    assert "zoo = zoo.cli:main" in about
    assert {"zoo/store/templates/card.md.j2", "zoo/_shipped/checkpoints/fcn.15min/graph.onnx"} <= names
    assert not any("__pycache__" in name for name in names)
