"""Train a logistic regression on the embeddings of a frozen FCN, and score it on other people.

    python examples/linear_probe.py [COHORT]

Without a cohort table it makes up twelve people, whose score says nothing about patients.
"""

import subprocess
import sys

import torch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from torch.utils.data import DataLoader

import zoo
from zoo.data import E4DataModule


def main(cohort: str = "") -> None:
    if not cohort:
        simulate = ["simulate", "e4", "--subjects", "12", "--hours", "1", "--out", cohort := "people"]
        subprocess.run([sys.executable, "-m", "zoo", *simulate], check=True)

    model = zoo.load("fcn")
    data = E4DataModule(cohort, model=model, val=0, test=0.33)

    def embedded(loader: DataLoader) -> tuple[torch.Tensor, torch.Tensor]:
        embeddings, labels = zip(*((model.embed(features), label) for features, label in loader), strict=True)
        return torch.cat(embeddings), torch.cat(labels)

    probe = make_pipeline(StandardScaler(), LogisticRegression()).fit(*embedded(data.train_dataloader()))
    embeddings, labels = embedded(data.test_dataloader())
    auc = roc_auc_score(labels, probe.predict_proba(embeddings)[:, 1])
    print(f"AUC {auc:.3f} on {len(labels)} windows of test subjects, from {model.num_features} features")


if __name__ == "__main__":
    main(*sys.argv[1:])
