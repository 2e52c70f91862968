"""`zoo predict` on a day and on ten days of two E4 bands, against benchmarks/peer.py."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.data import ROOT

REPEATS = 5
AFTER_IMPORTS = """
import sys, time
from {module} import main
main(sys.argv[1].split("|"))  # a short recording, so that every import has happened
begin = time.perf_counter()
main(sys.argv[2].split("|"))
print(time.perf_counter() - begin)
"""


def process(*words: str) -> tuple[float, float, str]:
    """Seconds, peak memory in MB and output of one Python process."""
    begin = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-W", "ignore", *words], stdout=subprocess.PIPE, text=True, cwd=ROOT
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"Failed: {' '.join(words)}")
    return time.perf_counter() - begin, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 976.5), output


def simulate(folder: Path, hours: int) -> list[str]:
    out = folder / str(hours)
    process("-m", "zoo", "simulate", "e4", "--subjects=1", f"--hours={hours}", f"--out={out}")
    return [str(out / "sim001" / f"{side}.zip") for side in ("left", "right")]


def predict(pair: list[str]) -> list[str]:
    return ["predict", "fcn", "--json", "--left", pair[0], "--right", pair[1]]


def after_imports(module: str, short: list[str], words: list[str]) -> float:
    output = process("-c", AFTER_IMPORTS.format(module=module), "|".join(short), "|".join(words))[2]
    return float(output.split()[-1])


def rows() -> list[tuple[str, str, str, str]]:
    with tempfile.TemporaryDirectory() as scratch:
        hour, day, ten_days = (simulate(Path(scratch), hours) for hours in (1, 24, 240))
        ours = json.loads(process("-m", "zoo", *predict(day))[2])  # this also warms the cache
        assert len(ours["windows"]) == len(json.loads(process("-m", "benchmarks.peer", *day)[2]))
        rounds = [
            (
                *process("-m", "zoo", *predict(day))[:2],
                *process("-m", "benchmarks.peer", *day)[:2],
                *process("-m", "zoo", *predict(ten_days))[:2],
                after_imports("zoo.cli", predict(hour), predict(day)),
                after_imports("benchmarks.peer", hour, day),
            )
            for _ in range(REPEATS)
        ]
    day_s, day_mb, peer_s, peer_mb, ten_s, ten_mb, work_s, peer_work_s = map(
        median, zip(*rounds, strict=True)
    )
    return [
        (
            "`zoo predict fcn`, 24 hours of two E4 bands",
            f"{day_s:.2f} s, {day_mb:.0f} MB",
            f"{peer_s:.2f} s, {peer_mb:.0f} MB",
            f"{peer_s / day_s:.1f}",
        ),
        (
            "The same, without imports",
            f"{work_s:.2f} s",
            f"{peer_work_s:.2f} s",
            f"{peer_work_s / work_s:.1f}",
        ),
        ("Ten days", f"{ten_s:.2f} s, {ten_mb:.0f} MB", "", ""),
        ("`zoo list`", f"{process('-m', 'zoo', 'list')[0]:.2f} s", "", ""),
    ]
