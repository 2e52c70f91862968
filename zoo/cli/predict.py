"""Give verdicts and alerts for a recording, or for every row of a cohort. The model runs on ONNX Runtime."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import zoo
from zoo.cli.common import (
    MODEL_HELP,
    add_budget_option,
    add_recording_arguments,
    print_json,
    read_options,
    recording_of,
    say,
    show,
)
from zoo.errors import ZooError
from zoo.runtime.result import Prediction
from zoo.spec import DISCLAIMER


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", help=f"{MODEL_HELP}, or an exported .onnx file")
    add_recording_arguments(parser)
    parser.add_argument("--step", metavar="SECONDS", type=float, help="time between windows")
    add_budget_option(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of the summary")
    parser.add_argument("--report", metavar="F.html", help="also write a self-contained HTML page")
    cohort = parser.add_argument_group("a whole cohort", "After a kill, the same command goes on.")
    cohort.add_argument("--data", metavar="COHORT", help="the cohort table; labels are optional")
    cohort.add_argument(
        "--out", metavar="DIR", help="for recordings.csv, windows.csv, alerts.csv and report.html"
    )
    cohort.add_argument("--share", metavar="I/N", help="score the I-th of N shares of the rows, or 'slurm'")
    cohort.add_argument("--workers", metavar="N", type=int, help="processes; one for each core by default")


def run(args: Namespace) -> int:
    if args.data is not None:
        return _cohort(args)
    if given := [name for name in ("out", "share", "workers") if getattr(args, name) is not None]:
        raise ZooError(f"--{given[0]} is for a whole cohort. Name its table with --data.")
    recording = recording_of(args)
    model = zoo.load_onnx(args.model, false_alerts_per_day=args.false_alerts_per_day)
    result = model.predict(recording, args.step)
    if args.report:
        say(f"Report: {zoo.write_report(result, args.report)}")
    if args.json:
        print_json(result.to_dict())
    else:
        summarise(result)
    return 0


def _cohort(args: Namespace) -> int:
    if given := [name for name in ("left", "right", "sensor", "report") if getattr(args, name)]:
        raise ZooError(f"--{given[0]} is for one recording. Leave it out, or leave out --data.")
    if args.out is None:
        raise ZooError("A cohort's tables need a folder. Name it with --out.")
    options = {
        "step_s": args.step,
        "false_alerts_per_day": args.false_alerts_per_day,
        "share": args.share or "1/1",
        "workers": args.workers,
        **read_options(args),
    }
    found = zoo.predict(args.model, args.data, args.out, **options)
    if found is None:
        return 0
    if args.json:
        print_json(found)
    else:
        show("\n".join([*found["summary"], "", DISCLAIMER]))
    for warning in found["warnings"]:
        say(f"Warning: {warning}")
    for record in found["recordings"]:
        if record["status"] == "error":
            say(f"Failed: row {record['row']} ({record['subject']}): {record['reason']}")
    say(f"Report: {Path(args.out) / 'report.html'}, beside recordings.csv, windows.csv and alerts.csv.")
    return 2 if found["failed"] else 0


def summarise(result: Prediction) -> None:
    show(f"{result.spec.title} learned from: {result.spec.provenance.trained_on}\n")
    for line in result.summary():
        show(line)
    for alert in result.alerts:
        show(f"ALERT at {result.when(alert.time)}: {alert.message}")
    if result.spec.alert_label and not result.alerts:
        show("No alert.")
    for warning in result.warnings:
        say(f"Warning: {warning}")
    show(f"\n{DISCLAIMER}")
