"""Register a network of your own, cross-validate it by subject, and export it.

    python examples/own_network.py [COHORT]

Without a cohort table it makes up twelve people. The report and the model go into the folder my-study.
"""

import subprocess
import sys

from torch import Tensor, nn

import zoo


class SmallNet(nn.Module):
    """``[batch, in_channels, time]`` of motion envelopes to ``[batch, num_classes]`` logits."""

    def __init__(self, in_channels: int, num_classes: int, width: int = 16) -> None:
        super().__init__()
        self.body = nn.Sequential(nn.Conv1d(in_channels, width, 9, 4), nn.BatchNorm1d(width), nn.ReLU())
        self.head = nn.Linear(width, num_classes)

    def forward(self, envelopes: Tensor) -> Tensor:
        return self.head(self.body((envelopes + 0.01).log()).mean(2))


def main(cohort: str = "") -> None:
    if not cohort:
        simulate = ["simulate", "e4", "--subjects", "12", "--hours", "1", "--out", cohort := "people"]
        subprocess.run([sys.executable, "-m", "zoo", *simulate], check=True)

    zoo.register("small-net", SmallNet, like="fcn")
    quick = {"study.folds": 2, "study.grid": {"train.lr": [0.01]}, "trainer.max_epochs": 3}
    zoo.study("kfold", cohort, "my-study", overrides={"model.architecture": "small-net", **quick})
    zoo.export("my-study/model", "my-study/export")  # zoo.load_onnx runs this without SmallNet
    print("See my-study/report.html")


if __name__ == "__main__":
    main(*sys.argv[1:])
