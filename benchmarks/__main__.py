"""Measure speed beside what a user would write today, and record the tables of docs/benchmarks.md."""

import compileall
import os
import tempfile
from argparse import ArgumentParser
from importlib import import_module
from importlib.metadata import version

from benchmarks.data import ROOT
from benchmarks.results import record, table

# Whole processes come first: a child's peak memory starts at that of this process, which is small until then.
PARTS = ("prediction", "week", "measures", "edis", "training")
HEADER = ("Work", "stroke-zoo", "Peer", "Times as fast")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    chosen = parser.parse_args().only
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("torch", "onnxruntime", "timm", "tsai", "pandas")
    )
    compileall.compile_dir(ROOT / "zoo", quiet=1)  # as pip has done for the peers
    with tempfile.TemporaryDirectory() as cache:
        os.environ["ZOO_CACHE"] = cache
        for part in (part for part in PARTS if part in chosen):
            module = import_module(f"benchmarks.{part}")
            rows = [dict(zip(getattr(module, "HEADER", HEADER), row, strict=True)) for row in module.rows()]
            command = f"python -m benchmarks --only {part}"
            record(f"speed-{part}", rows, command=command, data="Simulated recordings.", libraries=libraries)
            print(table(f"speed-{part}"), flush=True)


if __name__ == "__main__":
    main()
