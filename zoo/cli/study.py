"""Run a recipe's protocol on a cohort. After a kill, the same command goes on without repeating a trial."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import zoo
from zoo.cli.common import add_recipe_arguments, print_json, recipe_options, say, show
from zoo.errors import ZooError


def add_arguments(parser: ArgumentParser) -> None:
    add_recipe_arguments(parser)
    parser.add_argument(
        "--share",
        metavar="I/N",
        default="1/1",
        help="run the I-th of N shares of the trials, into one --out; 'slurm' reads both from an array job",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of the summary")


def run(args: Namespace) -> None:
    if args.data is None:
        raise ZooError("A study needs recordings. Name the cohort table with --data.")
    results = zoo.study(args.recipe, args.data, args.out, share=args.share, **recipe_options(args))
    if results is None:
        return
    if args.json:
        print_json(results)
    else:
        for sentence in results["summary"]:
            show(sentence)
    for warning in results["warnings"]:
        say(f"Warning: {warning}")
    say(f"Report: {Path(args.out) / 'report.html'}, beside results.json and tables/.")
