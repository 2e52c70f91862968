"""A study that fine-tunes, against the model that it started from."""

from typing import Any

from zoo.evaluation.findings import Findings, Table
from zoo.evaluation.predictions import WindowPredictions

FIGURES = ("auc", "sensitivity", "specificity")


def before_and_after(before: WindowPredictions, after: WindowPredictions) -> Findings:
    """Both hold the same subjects, whom neither the epoch nor the threshold was chosen on."""
    rows: list[dict[str, Any]] = []
    for level, pair in (
        ("window", (before, after)),
        ("subject", (before.per_subject(), after.per_subject())),
    ):
        both = dict(zip(("before", "after"), (scored.scores() for scored in pair), strict=True))
        rows.append({"by": level} | {f"{name}_{when}": both[when][name] for name in FIGURES for when in both})
    note = (
        "The starting weights and the fine-tuned ones on the same held-out subjects, each at its threshold."
    )
    findings = Findings("", parts=[Table("fine_tuning", "Before and after fine-tuning", rows, note)])
    for row in rows:
        if (old := row["auc_before"]) is None or (new := row["auc_after"]) is None:
            continue
        change = f"AUC by {row['by']} is {old:.3f} before fine-tuning and {new:.3f} after"
        findings.summary.append(f"{change}.")
        if round(new, 3) < round(old, 3):
            findings.warnings.append(f"Fine-tuning made the model worse: {change}.")
    return findings
