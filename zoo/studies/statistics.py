"""Comparisons of models: intervals over repeats, and Friedman and Nemenyi after Demšar (2006)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats


def mean_interval(values: Iterable[float | None]) -> tuple[float | None, list[float] | None]:
    """The mean of the defined scores and its 95% Student interval, within 0 to 1. Equal scores give none."""
    defined = np.array([value for value in values if value is not None], np.float64)
    if len(set(defined)) < 2:
        return (float(defined[0]) if len(defined) else None), None
    mean, half = float(defined.mean()), float(stats.t.ppf(0.975, len(defined) - 1) * stats.sem(defined))
    return mean, [max(mean - half, 0), min(mean + half, 1)]


@dataclass(frozen=True)
class Ranking:
    ranks: dict[str, float]
    """Mean rank of each model; 1 is the best."""
    blocks: int
    statistic: float
    p_value: float
    """Friedman's test that all models do equally well."""
    critical_difference: float
    """Mean ranks further apart than this differ by Nemenyi's test."""
    pairs: dict[str, dict[str, float]]
    """Nemenyi's p-value for each pair of models."""


def rank_models(table: ArrayLike, names: Sequence[str], alpha: float = 0.05) -> Ranking:
    """Rank three or more models by their scores ``[blocks, models]``, where higher is better."""
    from scikit_posthocs import posthoc_nemenyi_friedman

    values = np.asarray(table, np.float64)
    blocks, models = values.shape
    ranks = stats.rankdata(-values, axis=1).mean(0)
    # SciPy's correction for ties divides by zero when every block is one tie.
    statistic, p_value = stats.friedmanchisquare(*values.T) if np.ptp(values, axis=1).any() else (0.0, 1.0)
    spread = np.sqrt(models * (models + 1) / (12 * blocks))
    pairs = posthoc_nemenyi_friedman(values).to_numpy().tolist()
    return Ranking(
        ranks=dict(zip(names, ranks.tolist(), strict=True)),
        blocks=blocks,
        statistic=float(statistic),
        p_value=float(p_value),
        critical_difference=float(stats.studentized_range.ppf(1 - alpha, models, np.inf) * spread),
        pairs={name: dict(zip(names, row, strict=True)) for name, row in zip(names, pairs, strict=True)},
    )
