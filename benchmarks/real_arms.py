"""The default wrist models on the two real people whom they never saw, as ``zoo predict`` windows them.

A card counts only the windows that have a verdict, and this counts all.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

import zoo
from benchmarks import results
from benchmarks.data import real_data
from zoo.devices import Signal
from zoo.labels import SIDES

LEFT_OUT = ("p5", "p6")
MODELS = ("fcn", "inceptiontime")


def left_out_people(folder: Path) -> list[dict[str, Signal]]:
    files = ({side: folder / "dsads" / name / f"{side}.csv.gz" for side in SIDES} for name in LEFT_OUT)
    return [dict(zoo.read(**paths)) for paths in files]


def cut_to_a_fifth(arm: Signal) -> Signal:
    """With another filter than the one that made the training data."""
    posture = signal.sosfiltfilt(signal.butter(2, 0.3, fs=arm.rate_hz, output="sos"), arm.values)
    return replace(arm, values=(posture + 0.2 * (arm.values - posture)).astype(np.float32))


def main() -> None:
    people = left_out_people(real_data())
    cases = {"Untouched": people} | {
        f"{side.capitalize()} arm cut to a fifth": [p | {side: cut_to_a_fifth(p[side])} for p in people]
        for side in SIDES
    }
    rows = []
    for model in map(zoo.load_onnx, MODELS):
        row = {"Model": f"`{model.spec.title}`"}
        for name, recordings in cases.items():
            found = [model.predict(recording) for recording in recordings]
            flagged = sum(result.counts().get("paresis", 0) for result in found)
            row[name] = f"{flagged} of {sum(len(result.windows) for result in found)}"
        rows.append(row)
    data = "Windows flagged in two real, healthy people of Daily and Sports Activities, left out of training."
    results.record("real-arms", rows, command="python -m benchmarks.real_arms", data=data)
    print(results.table("real-arms"))


if __name__ == "__main__":
    main()
