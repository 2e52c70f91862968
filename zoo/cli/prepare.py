"""Turn the unpacked download of a public data set into sensor tables and a cohort table."""

from argparse import ArgumentParser, Namespace
from importlib import import_module

from zoo.cli.common import say
from zoo.files import refuse_occupied

DOWNLOADS = {
    "dsads": "Daily and Sports Activities, doi:10.24432/C5C59F",
    "gait": "the walks of Felius et al., doi:10.5281/zenodo.11044903",
    "sleep": "the nights of racharles/Wrist-Actigraphy-Sleep-Tracking-System on GitHub",
}
"""Each is a module of ``zoo.data.downloads``."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", choices=DOWNLOADS, help="; ".join(f"{k}: {v}" for k, v in DOWNLOADS.items()))
    parser.add_argument("download", help="the unpacked folder")
    parser.add_argument("--out", metavar="DIR", required=True, help="a new or empty folder")
    parser.add_argument("--subjects", nargs="+", help="by default everyone, or p1 to p6 of dsads")


def run(args: Namespace) -> None:
    refuse_occupied(args.out)
    convert = import_module(f"zoo.data.downloads.{args.name}").convert
    say(f"Wrote {convert(args.download, args.out, args.subjects)}")
