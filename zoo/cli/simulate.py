"""Write a simulated cohort as device files, for trying the other commands. It holds no real person."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from zoo import registry
from zoo.cli.common import say
from zoo.errors import ZooError
from zoo.files import refuse_occupied


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "kind", nargs="?", default="e4", choices=list(registry.parts("simulators")), help="e4 by default"
    )
    parser.add_argument("--out", metavar="DIR", required=True, help="a new or empty folder")
    parser.add_argument("--subjects", type=int, help="how many people")
    parser.add_argument("--hours", type=float, help="length of each recording, where the kind leaves it open")
    parser.add_argument("--seed", type=int, default=0, help="another seed draws other people")
    parser.add_argument(
        "--version",
        type=int,
        choices=(1, 2),
        help="of the e4 simulator: 2 (the default) matches real cohorts' arm use; 1 is that of release 0.1.0",
    )
    parser.add_argument(
        "--group", help="e4 only: draw everyone from one of home, inpatient, acute and chronic, not from all"
    )


def run(args: Namespace) -> None:
    if args.subjects is not None and not 1 <= args.subjects <= 10_000:
        raise ZooError(f"--subjects must be 1 to 10000, not {args.subjects}.")
    if args.hours is not None and not 0 < args.hours <= 480:
        raise ZooError(f"--hours must be above 0 and at most 480, not {args.hours}.")
    if args.seed < 0:
        raise ZooError(f"--seed must be 0 or more, not {args.seed}.")
    refuse_occupied(args.out)
    given = {
        name: value for name in ("subjects", "hours", "seed") if (value := getattr(args, name)) is not None
    }
    if args.kind == "e4":
        given |= {"version": args.version or 2, "group": args.group}
    elif args.group or args.version == 2:
        raise ZooError(f"Only the kind e4 has groups and a version 2. Leave the option out for {args.kind}.")
    data = registry.part("simulators", args.kind)(Path(args.out), **given)
    say(f"Wrote a simulated cohort. Give it to other commands as --data {data}")
