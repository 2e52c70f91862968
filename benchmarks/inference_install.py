"""Install the inference part in a new environment: its size, and a first call against a later one there."""

import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

from benchmarks.data import ROOT
from benchmarks.results import record
from zoo.simulate.cohort import write_stroke

COMMAND = "python -m benchmarks.inference_install"
MODELS = ("onset-gru", "fcn", "edis-resnet50")


def run(*words: object, cache: Path | None = None) -> float:
    """The seconds that a command takes."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    started = time.perf_counter()
    subprocess.run(
        list(map(str, words)), env=environment | {"ZOO_CACHE": str(cache)}, check=True, capture_output=True
    )
    return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT / "inference")
        venv.create(folder / "env", with_pip=True)
        zoo = folder / "env" / "bin" / "zoo"
        run(zoo.with_name("pip"), "install", "--no-compile", *folder.glob("*.whl"))
        files = write_stroke(folder / "stroke", 3600, 2, "left")
        pair = ("--left", files["left"], "--right", files["right"])
        commands = {
            f"`zoo {verb} {name}{flags}`": (verb, name, *flags.split(), *(pair if verb == "predict" else ()))
            for verb, flags in (("predict", ""), ("pull", ""), ("pull", " --format monitor"))
            for name in MODELS
        }
        for words in [words for words in commands.values() if MODELS[0] in words]:
            run(zoo, *words, cache=folder / "spent")  # Python compiles each module once
        rows = []
        for at, (name, words) in enumerate(commands.items()):
            first, later = (run(zoo, *words, cache=folder / f"cache{at}") for _ in range(2))
            rows.append(
                {"Command": name, "First call, s": first, "Later call, s": later, "Ratio": first / later}
            )
        size = sum(path.lstat().st_size for path in (folder / "env").rglob("*")) / 1e6
    data = (
        f"Whole processes in a new environment of {size:.0f} MB with the inference part alone. The first "
        "call finds the cache empty. `predict` reads two simulated hours."
    )
    print(record("inference-install", rows, command=COMMAND, data=data, megabytes=round(size)).read_text())


if __name__ == "__main__":
    main()
