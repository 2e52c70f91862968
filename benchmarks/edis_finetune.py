"""What `zoo fit edis-finetune` takes and writes on ten short simulated nights, in a process of its own."""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.results import record
from zoo.simulate.night_cohort import write_nights
from zoo.store.folder import read_config
from zoo.store.locate import locate

PARENT, NIGHTS, HOURS = "edis-resnet50.sleep", 10, 3.5


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        cohort, out = (
            write_nights(Path(scratch) / "nights", subjects=NIGHTS, hours=HOURS),
            Path(scratch) / "out",
        )
        words = ["fit", "edis-finetune", "--from", PARENT, "--data", str(cohort), "--out", str(out)]
        subprocess.run([sys.executable, "-m", "zoo", *words], check=True)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (
            1 if sys.platform == "darwin" else 1024
        )
        row = {
            "Peak memory, GB": round(peak / 1e9, 2),
            "Folder, MB": round(sum(path.stat().st_size for path in out.iterdir()) / 1e6),
            "Threshold before": round(read_config(locate(PARENT)).threshold, 3),
            "Threshold after": round(read_config(out).threshold, 3),
        }
    print(row)
    data = f"`{PARENT}` fine-tuned on {NIGHTS} simulated nights of {HOURS} hours."
    record("edis-finetune", [row], command="python -m benchmarks.edis_finetune", data=data)


if __name__ == "__main__":
    main()
