"""List every problem of a cohort table and its recordings. The exit code is 2 if one is an error."""

from argparse import ArgumentParser, Namespace

import zoo
from zoo.cli.common import MODEL_HELP, add_read_options, print_json, read_options, show


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("cohort", help="the cohort table")
    parser.add_argument("--model", help=f"check it for this model's sensors, window and labels: {MODEL_HELP}")
    parser.add_argument("--json", action="store_true", help="print JSON instead of the list")
    parser.add_argument(
        "--allow-labels", action="store_true", help="take a label that looks like a typo as meant"
    )
    parser.add_argument("--workers", metavar="N", type=int, help="processes; one for each core by default")
    add_read_options(parser)


def run(args: Namespace) -> int:
    found = zoo.check(
        args.cohort, args.model, allow_labels=args.allow_labels, workers=args.workers, **read_options(args)
    )
    if args.json:
        print_json(found)
    else:
        for problem in found["problems"]:
            show(f"{problem['severity'].capitalize()}: {problem['message']}")
        show(*found["summary"])
    return 2 if any(problem["severity"] == "error" for problem in found["problems"]) else 0
