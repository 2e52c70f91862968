import re
import subprocess
import sys
from pathlib import Path

import numpy as np

import zoo

SCRIPT = Path(__file__).parents[2] / "examples" / "check_onnx.py"
AS_IF_NOTHING_ELSE_WERE_INSTALLED = """
import runpy, sys

class Barrier:
    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] not in {*sys.stdlib_module_names, "numpy", "onnxruntime"}:
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, Barrier())
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def run(script, *arguments):
    command = [sys.executable, "-I", "-c", AS_IF_NOTHING_ELSE_WERE_INSTALLED, script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_numpy_and_onnxruntime_alone_give_the_model_s_probabilities():
    path = zoo.pull("fcn")
    done = run(SCRIPT, path)
    assert done.returncode == 0 and "Passed" in done.stdout, done.stderr
    printed = np.array(re.findall(r"control (\S+), paresis (\S+)", done.stdout), float)
    with np.load(path.with_name("check.npz")) as check:
        np.testing.assert_allclose(printed, zoo.load("fcn").run(check), atol=1e-4)


def test_other_probabilities_fail(misfit):
    done = run(SCRIPT, misfit / "model.onnx")
    assert done.returncode == 1 and "FAILED: the largest difference is 3.0e-04" in done.stdout


def test_a_monitor_passes_and_fails_on_another_alert(tmp_path):
    path = zoo.pull("fcn.15min", "monitor", out=tmp_path)
    check = {name: values[:18] for name, values in np.load(tmp_path / "check.monitor.npz").items()}
    for code in (0, 1):
        check["alert"][2, 0] = code
        np.savez(tmp_path / "check.monitor.npz", **check)
        done = run(SCRIPT, path)
        assert done.returncode == code and ("Passed", "FAILED")[code] in done.stdout, done.stderr


def test_the_barrier_keeps_other_packages_out(tmp_path):
    (tmp_path / "greedy.py").write_text("import zoo")
    assert "ModuleNotFoundError: zoo" in run(tmp_path / "greedy.py").stderr
