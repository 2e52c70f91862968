"""Train FCN and InceptionTime on sets of the UCR/UEA archive and compare with the published accuracy.

    python -m benchmarks.ucr [--data FOLDER] [--sets GunPoint] [--epochs 1500] [--runs 5]

The published runs took 1500 to 2000 epochs. These take far fewer, under a one-cycle schedule, and score the
last epoch's weights: nothing is chosen on the test split. Exits with 1 if a figure falls short of the
published one by more than two points or one published deviation, whichever is larger.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks import results
from benchmarks.data import real_data
from zoo.nets.fcn import FCN
from zoo.nets.inception import InceptionTime

NETS = {"fcn": FCN, "inceptiontime": InceptionTime}
BATCH = 16
# Set: (epochs, runs).
PLAN = {"GunPoint": (100, 1), "ItalyPowerDemand": (100, 3), "Epilepsy": (60, 3)}
# (set, net): accuracy in percent, its deviation, and whether it is that of the runs' ensemble.
PUBLISHED = {
    ("GunPoint", "fcn"): (100.0, 0.0, False),
    ("GunPoint", "inceptiontime"): (100.0, 0.0, False),
    ("ItalyPowerDemand", "fcn"): (96.3, 0.1, False),
    ("ItalyPowerDemand", "inceptiontime"): (96.4, 0.6, False),
    ("ArrowHead", "fcn"): (84.3, 1.3, False),
    ("ArrowHead", "inceptiontime"): (84.7, 2.8, False),
    ("BasicMotions", "inceptiontime"): (100.0, 0.0, True),
    ("Epilepsy", "inceptiontime"): (98.6, 0.0, True),
}


def read_ts(path: Path) -> tuple[Tensor, list[str]]:
    """An equal-length ``.ts`` file as ``[cases, channels, time]`` and the cases' labels."""
    lines = [line.strip() for line in path.read_text(encoding="utf-8", errors="replace").splitlines()]
    cases = [line.split(":") for line in lines[lines.index("@data") + 1 :] if line]
    values = np.array([[channel.split(",") for channel in case[:-1]] for case in cases], dtype=np.float32)
    return torch.from_numpy(values), [case[-1] for case in cases]


def train(net: nn.Module, series: Tensor, truth: Tensor, epochs: int) -> None:
    batches = -(-len(series) // BATCH)
    optimizer = torch.optim.Adam(net.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 2e-3, total_steps=epochs * batches)
    net.train()
    for _ in range(epochs):
        for rows in torch.randperm(len(series)).tensor_split(batches):
            optimizer.zero_grad()
            nn.functional.cross_entropy(net(series[rows]), truth[rows]).backward()
            optimizer.step()
            schedule.step()
    net.eval()


def measure(folder: Path, name: str, kind: str, epochs: int, runs: int) -> tuple[np.ndarray, float]:
    """The test accuracy in percent of each run, and of their mean probabilities."""
    (series, labels), (unseen, answers) = (
        read_ts(folder / f"{name}_{part}.ts") for part in ("TRAIN", "TEST")
    )
    classes = sorted(set(labels))
    truth, expected = (torch.tensor([classes.index(label) for label in part]) for part in (labels, answers))
    outputs = []
    for seed in range(runs):
        torch.manual_seed(seed)
        net = NETS[kind](series.shape[1], len(classes))
        train(net, series, truth, epochs)
        with torch.inference_mode():
            outputs.append(torch.cat([net(part).softmax(1) for part in unseen.split(64)]))
    probabilities = torch.stack(outputs)
    single = (probabilities.argmax(2) == expected).double().mean(1).numpy()
    return 100 * single, 100 * float((probabilities.mean(0).argmax(1) == expected).double().mean())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="holds NAME_TRAIN.ts and NAME_TEST.ts")
    parser.add_argument("--sets", nargs="+", default=list(PLAN))
    parser.add_argument("--nets", nargs="+", default=list(NETS), choices=list(NETS))
    parser.add_argument("--epochs", type=int, help="instead of each set's own number")
    parser.add_argument("--runs", type=int, help="networks to train, with seeds 0, 1, ...")
    args = parser.parse_args()
    folder = args.data or real_data() / "ucr"
    for name in args.sets:
        if not (folder / f"{name}_TRAIN.ts").is_file():
            parser.error(f"{folder} has no {name}_TRAIN.ts. Get it from timeseriesclassification.com.")
    torch.set_flush_denormal(True)

    rows, short = [], False
    for name in args.sets:
        usual_epochs, usual_runs = PLAN.get(name, (150, 3))
        epochs, runs = args.epochs or usual_epochs, args.runs or usual_runs
        for kind in args.nets:
            single, ensemble = measure(folder, name, kind, epochs, runs)
            target, deviation, of_ensemble = PUBLISHED.get((name, kind), (None, 0.0, False))
            ours = ensemble if of_ensemble else float(single.mean())
            short = short or (target is not None and ours < target - max(2, deviation))
            network = f"`{kind}`, the runs as an ensemble" if of_ensemble else f"`{kind}`"
            row = {"Set": name, "Network": network, "Epochs": epochs, "Runs": runs}
            rows.append(row | {"Accuracy, %": f"{ours:.1f}", "Published": target})
            print(rows[-1], flush=True)
    if args.sets == list(PLAN) and args.nets == list(NETS) and not (args.epochs or args.runs):
        data = "Real series of the UCR/UEA archive (Dau, Bagnall, Keogh et al.), in its standard splits."
        results.record("ucr", rows, command="python -m benchmarks.ucr", data=data)
    return int(short)


if __name__ == "__main__":
    sys.exit(main())
