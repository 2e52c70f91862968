"""Where the public recordings lie. They are not part of the repository."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path(os.environ.get("ZOO_TEST_DATA", ROOT.parent / "shared" / "data"))
REQUIRED = bool(os.environ.get("ZOO_TEST_ALL"))
"""Whether absent recordings or programs are a failure. ``.ci/run`` sets it; GitHub has no recordings."""
ABSENT = f"no real recordings at {FOLDER}; set ZOO_TEST_DATA"


def real_data() -> Path:
    """The folder, or the end of the benchmark: a skip with its reason, or a failure."""
    if not FOLDER.is_dir():
        print(f"Skipped: {ABSENT}")
        raise SystemExit(int(REQUIRED))
    return FOLDER
