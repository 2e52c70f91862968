import csv
import gc
import os
from dataclasses import dataclass

import pytest

from benchmarks import data

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
gc.set_threshold(50_000, 20, 100)  # torch's exporters make millions of objects, and each collection is slow


@pytest.fixture(scope="session")
def real_data():
    """The folder of public recordings, which is not part of the repository."""
    if not data.FOLDER.is_dir():
        (pytest.fail if data.REQUIRED else pytest.skip)(data.ABSENT)
    return data.FOLDER


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep exports and cached windows out of the developer's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ZOO_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """``simulated(kind, **settings)`` gives what ``--data`` takes. It is written once: do not change it."""
    from zoo import registry

    written = {}

    def simulate(kind="e4", **settings):
        key = (kind, *sorted(settings.items()))
        if key not in written:
            written[key] = registry.part("simulators", kind)(
                tmp_path_factory.mktemp(kind) / "data", **settings
            )
        return written[key]

    return simulate


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the ``zoo`` command in this process."""
    from zoo.cli import main

    def run(*words):
        capsys.readouterr()
        return Outcome(main([str(word) for word in words]), *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shortened():
    """How each recipe, and under ``grid`` each architecture, is made quick: all files of tests/recipes."""
    from zoo import plain_yaml

    cases = {"grid": {}}
    for path in sorted((data.ROOT / "tests" / "recipes").glob("*.yaml")):
        found = plain_yaml.load(path.read_text(), str(path))
        cases["grid"] |= found.pop("grid", None) or {}
        cases |= found
    return cases


@pytest.fixture(scope="session")
def cohort(simulated):
    """Twelve simulated people, with three windows of 15 minutes each."""
    return simulated("e4", subjects=12, hours=0.7)


@pytest.fixture
def retable(cohort, tmp_path):
    """``retable(change)`` writes the cohort's rows anew, as ``change(rows)`` returns them."""

    def write(change, name="changed.csv"):
        with cohort.open(newline="") as file:
            rows = list(csv.DictReader(file))
        rows = change([row | {arm: cohort.parent / row[arm] for arm in ("left", "right")} for row in rows])
        with (tmp_path / name).open("w", newline="") as file:
            table = csv.DictWriter(file, list(rows[0]))
            table.writeheader()
            table.writerows(rows)
        return tmp_path / name

    return write
