"""The figures that every evaluation and study reports on its held-out predictions."""

from typing import Any

import numpy as np
from pydantic import Field, field_validator
from sklearn.metrics import roc_curve

from zoo.devices.zones import zone_named
from zoo.errors import unknown
from zoo.evaluation import metrics
from zoo.evaluation.explained import MEANINGS, missed
from zoo.evaluation.findings import Findings, Plot, Table
from zoo.evaluation.predictions import WindowPredictions
from zoo.evaluation.subgroups import MOST_GROUPS, day_and_night, group_row, groups_of
from zoo.spec import Settings

FEW_SUBJECTS = 5


class Analysis(Settings):
    subgroups: tuple[str, ...] | None = None
    """Columns of the cohort table; by default all that make from 2 to 12 groups. More than six different
    numbers are cut into thirds."""
    timezone: str = "UTC"
    """Tells day from night in files that state no zone."""
    night: tuple[float, float] = (22, 7)
    """The local hours at which night begins and ends."""
    resamples: int = Field(1000, ge=10, le=100_000)
    """Bootstrap samples of the subjects, for the intervals that are not exact."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        return str(zone_named(name))

    @field_validator("night")
    @classmethod
    def _hours(cls, night: tuple[float, float]) -> tuple[float, float]:
        if not all(0 <= hour <= 24 for hour in night) or night[0] % 24 == night[1] % 24:
            raise ValueError("give two different hours from 0 to 24, as in 22 and 7.")
        return night

    def check_columns(self, columns: list[str]) -> None:
        for name in self.subgroups or ():
            if name not in columns:
                raise unknown("column for subgroups", name, columns or ["(the table has no other columns)"])


def analyse(scored: WindowPredictions, analysis: Analysis | None = None) -> Findings:
    """Scores by window and by subject with intervals, ROC, calibration, confusion and subgroups."""
    analysis = analysis or Analysis()
    analysis.check_columns(list(scored.metadata))
    levels = {"window": scored, "subject": scored.per_subject()}
    figures = {level: part.scores() for level, part in levels.items()}
    spread = {level: part.intervals(analysis.resamples) for level, part in levels.items()}
    two = len(scored.labels) == 2

    rows: list[dict[str, Any]] = [{"figure": name} for name in figures["window"]]
    for row in rows:
        for level in levels:
            row |= {
                level: figures[level][row["figure"]],
                f"{level}_interval": spread[level].get(row["figure"]),
            }
        row["meaning"] = MEANINGS[row["figure"]]
    limits = " to ".join(dict.fromkeys(f"{end(scored.limit):.3g}" for end in (np.min, np.max)))
    own = ", each model's own threshold" if " to " in limits else ""
    rule = f"'{scored.labels[scored.positive]}' is positive above {limits}{own}."
    note = (
        f"{rule if two else 'Figures are means over the labels, each against the rest.'} "
        "A subject's answer is the mean over its windows of one label. Brackets hold 95% intervals, which "
        f"count subjects, not windows: exact ones for shares, and else from {analysis.resamples} resamples."
    )
    main = "auc" if two and figures["window"]["auc"] is not None else "accuracy"
    said = (
        f"{with_interval(figures[level][main], spread[level][main])} by {level}" for level in reversed(levels)
    )
    findings = Findings(
        title="Evaluation",
        summary=[
            f"{'AUC' if main == 'auc' else 'Accuracy'} {' and '.join(said)}, on "
            f"{scored.weights.sum():.0f} windows of {len(set(scored.subject))} subjects."
        ],
        figures={"labels": list(scored.labels), **figures, "intervals": spread},
        parts=[Table("scores", "Scores", rows, note)],
        warnings=_cautions(levels["subject"]),
    )
    findings.include(missed(scored))
    if main == "auc":
        curves = {f"by {level}": roc(part) for level, part in levels.items()}
        findings.parts.append(Plot("lines", "ROC", curves, "1 - specificity", "sensitivity", diagonal=True))
    findings.parts += [*_calibration(scored), _confusion(scored), *_groups(scored, analysis)]
    findings.parts += [_predictions(name + "s", part) for name, part in reversed(levels.items())]
    return findings


def roc(scored: WindowPredictions, every_point: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """False and true positive rates. Both labels must be present."""
    case, score = scored.truth == scored.positive, scored.probabilities[:, scored.positive]
    return roc_curve(case, score, drop_intermediate=not every_point)[:2]


def with_interval(value: float | None, interval: list[float] | None) -> str:
    return f"{value:.3f}" + (f" ({interval[0]:.3f} to {interval[1]:.3f})" if interval else "")


def _cautions(subjects: WindowPredictions) -> list[str]:
    counts = dict(
        zip(subjects.labels, np.bincount(subjects.truth, minlength=len(subjects.labels)), strict=True)
    )
    cautions = []
    if absent := [label for label, count in counts.items() if not count]:
        cautions.append(
            f"No window is labelled {', '.join(absent)}, so some figures are undefined or partial."
        )
    if 0 < (fewest := min(count for count in counts.values() if count)) < FEW_SUBJECTS:
        cautions.append(f"A label has only {fewest} subject(s). Figures from so few say little.")
    return cautions


def _calibration(scored: WindowPredictions) -> list[Table | Plot]:
    bins = metrics.reliability(scored.truth, scored.probabilities, scored.positive)
    curve = {"windows": ([row["predicted"] for row in bins], [row["observed"] for row in bins])}
    about = scored.labels[scored.positive] if len(scored.labels) == 2 else "the likeliest label"
    note = f"Windows in each bin: {', '.join(str(row['count']) for row in bins)}."
    return [
        Plot("lines", "Reliability", curve, f"probability of {about}", "share that was so", True, note=note),
        Table("calibration", "Calibration", list(bins), shown=False),
    ]


def _confusion(scored: WindowPredictions) -> Plot:
    counts = metrics.confusion(scored.truth, scored.chosen(), len(scored.labels))
    return Plot(
        "matrix", "Windows by label", dict(zip(scored.labels, counts, strict=True)), "predicted", "true"
    )


def _groups(scored: WindowPredictions, analysis: Analysis) -> list[Table]:
    tables, rows = [], []
    if times := day_and_night(scored, analysis.timezone, analysis.night):
        parts = [
            {"time": name, **group_row(scored, part, analysis.resamples, False)}
            for name, part in times.items()
        ]
        stated = "timezone" in scored.metadata or (scored.zone is not None and (scored.zone != "").any())
        where = (
            f"the local time of each recording, or else {analysis.timezone}" if stated else analysis.timezone
        )
        note = f"Night is from hour {analysis.night[0]:g} to hour {analysis.night[1]:g} in {where}."
        tables.append(Table("day_night", "Day against night", parts, note))
    for column in scored.metadata if analysis.subgroups is None else analysis.subgroups:
        groups = groups_of(scored.metadata[column])
        if analysis.subgroups or 2 <= len(groups) <= MOST_GROUPS:
            for name, part in groups.items():
                rows.append({"column": column, "group": name, **group_row(scored, part, analysis.resamples)})
    if rows:
        note = "A group that has one of two labels is set against all subjects with the other."
        tables.append(Table("subgroups", "Subgroups", rows, note))
    return tables


def _predictions(name: str, scored: WindowPredictions) -> Table:
    labels = np.array(scored.labels)
    columns = {"subject": scored.subject, "label": labels[scored.truth], "predicted": labels[scored.chosen()]}
    if scored.start is not None:
        columns["start"] = scored.start
    columns |= {f"p_{label}": values for label, values in zip(labels, scored.probabilities.T, strict=True)}
    cells = zip(*(values.tolist() for values in columns.values()), strict=True)
    return Table(
        name, name.capitalize(), [dict(zip(columns, row, strict=True)) for row in cells], shown=False
    )
