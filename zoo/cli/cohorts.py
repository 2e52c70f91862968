"""What the commands share that take either one recording or every row of a cohort."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from zoo.cli.common import read_options, say
from zoo.errors import ZooError


def add_output_arguments(parser: ArgumentParser, tables: str) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON instead of the summary")
    parser.add_argument("--report", metavar="F.html", help="also write a self-contained HTML page")
    parser.add_argument("--subject", default="", help="who was recorded, for that page")
    cohort = parser.add_argument_group("a whole cohort", "After a kill, the same command goes on.")
    cohort.add_argument("--data", metavar="COHORT", help="the cohort table; labels are optional")
    cohort.add_argument("--out", metavar="DIR", help=f"for report.html, {tables}")
    cohort.add_argument("--share", metavar="I/N", help="do the I-th of N shares of the rows, or 'slurm'")
    cohort.add_argument("--workers", metavar="N", type=int, help="processes; one for each core by default")


def cohort_options(args: Namespace) -> dict[str, Any] | None:
    """The keywords for a cohort, or None for one recording. A mixture of the two is refused."""
    if args.data is None:
        if given := [name for name in ("out", "share", "workers") if getattr(args, name) is not None]:
            raise ZooError(f"--{given[0]} is for a whole cohort. Name its table with --data.")
        return None
    if given := [name for name in ("left", "right", "sensor", "report", "subject") if getattr(args, name)]:
        raise ZooError(f"--{given[0]} is for one recording. Leave it out, or leave out --data.")
    if args.file:
        raise ZooError(f"{args.file} is one recording. Leave it out, or leave out --data.")
    if args.out is None:
        raise ZooError("A cohort's tables need a folder. Name it with --out.")
    return {"out": args.out, "share": args.share or "1/1", "workers": args.workers, **read_options(args)}


def conclude(found: Mapping[str, Any], out: str, tables: str) -> int:
    """Say what went wrong and where the results are, and give the exit code."""
    for warning in found["warnings"]:
        say(f"Warning: {warning}")
    for record in found["recordings"]:
        if record["status"] == "error":
            say(f"Failed: row {record['row']} ({record['subject']}): {record['reason']}")
    say(f"Report: {Path(out) / 'report.html'}, beside {tables}.")
    return 2 if found["failed"] else 0
