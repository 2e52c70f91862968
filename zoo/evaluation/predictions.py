"""Held-out predictions, with all that is known about each window."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from zoo.evaluation import metrics

COLUMNS = ("truth", "probabilities", "subject", "clock", "stretch", "start")


@dataclass(frozen=True, eq=False)
class WindowPredictions:
    """Every array has one row a window."""

    labels: Sequence[str]
    truth: NDArray
    probabilities: NDArray
    subject: NDArray
    metadata: dict[str, NDArray] = field(default_factory=dict)
    """The cohort table's other columns, as text; empty where unknown."""
    clock: NDArray | None = None
    """Unix time of the window's middle; NaN without a wall clock."""
    stretch: NDArray | None = None
    """Which row of the cohort table the window is from. Within a row, windows are in order of time."""
    start: NDArray | None = None
    """Seconds from the recording's start."""
    threshold: float = 0.5
    positive: int = 1

    def __len__(self) -> int:
        return len(self.truth)

    def take(self, rows: NDArray) -> Self:
        columns = {name: values[rows] for name, values in self._columns().items()}
        return replace(
            self, metadata={name: values[rows] for name, values in self.metadata.items()}, **columns
        )

    def per_subject(self) -> "WindowPredictions":
        """One row for each subject and label, with the mean probabilities."""
        truth, probabilities, subject = metrics.by_subject(self.truth, self.probabilities, self.subject)
        return WindowPredictions(
            self.labels, truth, probabilities, subject, threshold=self.threshold, positive=self.positive
        )

    def scores(self) -> metrics.Scores:
        return metrics.scores(self.truth, self.probabilities, self.threshold, self.positive)

    def intervals(self, resamples: int) -> metrics.Intervals:
        rule = (self.threshold, self.positive)
        return metrics.intervals(self.truth, self.probabilities, self.subject, *rule, resamples)

    def chosen(self) -> NDArray:
        return metrics.decide(self.probabilities, self.threshold, self.positive)

    def to_result(self) -> dict[str, Any]:
        """What a trial can store; ``WindowPredictions(**result)`` restores it."""
        return {**vars(self), "labels": list(self.labels)}

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """The windows of several folds or repeats, whose stretches stay apart."""
        first = parts[0]
        columns: dict[str, Any] = {
            name: np.concatenate([part._columns()[name] for part in parts]) for name in first._columns()
        }
        if "stretch" in columns:
            origin = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
            columns["stretch"] = columns["stretch"] * len(parts) + origin
        metadata = {name: np.concatenate([part.metadata[name] for part in parts]) for name in first.metadata}
        return replace(first, metadata=metadata, **columns)

    def _columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in COLUMNS if getattr(self, name) is not None}
