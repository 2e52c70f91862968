"""Peak memory of `zoo fit strokerehab` on a simulated folder as large as the real download.

The run reads every file, caches it, trains on windows drawn from all over the folder and scores a part of it.
"""

import os
import resource
import subprocess
import sys
import tempfile
from argparse import ArgumentParser
from pathlib import Path

from benchmarks import results
from zoo.devices.formats.strokerehab_names import ACTIONS
from zoo.simulate.strokerehab import write_strokerehab

LIMIT_GB = 2.0
TRIAL_S = 40
PATIENTS = 50


def fill(folder: Path, scratch: Path, gigabytes: float) -> tuple[int, int]:
    """Copies of nine simulated trials, each with its own first frame. Gives the files and their bytes."""
    seeds = write_strokerehab(scratch, subjects=2, hours=TRIAL_S * len(ACTIONS) / 3600)
    trials = [path.read_bytes().split(b"\n", 2) for path in sorted(seeds.rglob("s1_*.csv"))]
    folder.mkdir()
    files = size = 0
    while size < gigabytes * 1e9:
        turn, action = divmod(files, len(ACTIONS))
        header, first, rest = trials[action]
        time, _, others = first.split(b",", 2)
        own = b",".join([time, b"%.3f" % (files / 1000), others])
        name = f"s{turn % PATIENTS + 1}_{ACTIONS[action]} {turn // PATIENTS + 1}.csv"
        size += (folder / name).write_bytes(b"\n".join([header, own, rest]))
        files += 1
    return files, size


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument(
        "--gigabytes", type=float, default=6.0, help="0.2 or more; twice that is used on disk"
    )
    parser.add_argument("--batches", type=int, default=100, help="training steps of 128 windows")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        files, size = fill(work / "data", work / "seeds", args.gigabytes)
        command = [sys.executable, "-m", "zoo", "fit", "strokerehab", "--data", "data", "--out", "model"]
        command += ["--trainer.max_epochs=1", f"--trainer.limit_train_batches={args.batches}"]
        command += ["--data.split.val=0.02"]
        subprocess.run(command, cwd=work, env={**os.environ, "ZOO_CACHE": str(work / "cache")}, check=True)
        cache = sum(path.stat().st_size for path in (work / "cache").rglob("*.np?"))
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    row = {
        "Folder, GB": size / 1e9,
        "Files": files,
        "Cache on disk, GB": cache / 1e9,
        "Peak memory, GB": peak,
    }
    data = f"{args.batches} steps of `zoo fit strokerehab` on a simulated folder."
    results.record("strokerehab-memory", [row], command="python -m benchmarks.strokerehab_memory", data=data)
    print(results.table("strokerehab-memory"))
    raise SystemExit(peak > LIMIT_GB)


if __name__ == "__main__":
    main()
