"""Simulate a morning with a stroke, read it as two E4 zips, predict, and leave a report and an ONNX file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import zoo
from zoo.cli.common import say, show
from zoo.cli.predict import summarise
from zoo.simulate.cohort import write_stroke

MODEL, SIDE, HOURS, ONSET_S = "onset-gru", "left", 4, 2 * 3600


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", default="zoo-demo", help="where the files go (default: zoo-demo)"
    )


def run(args: Namespace) -> None:
    out = Path(args.out)
    say(f"Simulating {HOURS} hours of two wristbands. The {SIDE} arm turns weak after {ONSET_S // 3600} h.")
    files = write_stroke(out / "simulated", ONSET_S, HOURS, SIDE)
    say(f"Exporting {MODEL} to ONNX.\n")
    onnx = zoo.pull(MODEL, out=out / "export")
    result = zoo.load_onnx(onnx).predict(zoo.read(**files))
    summarise(result)
    show(f"\nReport: {zoo.write_report(result, out / 'report.html')}\nONNX:   {onnx}")
    show(f"Next:   zoo predict {MODEL} --left {files['left']} --right {files['right']} --report mine.html")
