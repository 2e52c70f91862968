"""Where windows lie, which of them can be judged, and their samples as a model gets them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from zoo.signal.activity import Activity, samples_per_second
from zoo.signal.quality import wear_statuses
from zoo.signal.recording import Aligned
from zoo.signal.resample import Samples
from zoo.spec import ModelSpec


@dataclass(frozen=True)
class Span:
    """A window in samples. ``first`` is later than ``last - window_samples`` while history is short."""

    first: int
    last: int
    status: str = "ok"
    side: str | None = None
    """The band that is not worn."""


def shortest_samples(spec: ModelSpec) -> int:
    return min(round((spec.min_window_s or spec.window_s) * spec.rate_hz), spec.window_samples)


def step_samples(spec: ModelSpec, step_s: float | None = None) -> int:
    return max(1, round((step_s or spec.step_s or 0.8 * spec.window_s) * spec.rate_hz))


def decision_samples(spec: ModelSpec, step_s: float | None = None) -> int:
    """Samples between the windows that raise alerts, when those shown are ``step_s`` apart."""
    return step_samples(spec, spec.alert_step_s or step_s)


def on_grid(spec: ModelSpec, last: int, step: int) -> bool:
    """Whether a recording's windows, ``step`` samples apart, include the one that ends at ``last``."""
    return (last - shortest_samples(spec)) % step == 0


def window_ends(spec: ModelSpec, step_s: float | None, after: int, until: int) -> list[int]:
    """The last sample of each window that is shown or raises alerts, beyond ``after`` and up to ``until``."""
    first, ends = shortest_samples(spec), set[int]()
    for step in (step_samples(spec, step_s), decision_samples(spec, step_s)):
        ends.update(range(first + max(0, (after - first) // step + 1) * step, until + 1, step))
    return sorted(ends)


def judge(
    spec: ModelSpec, values: Mapping[str, Samples], arms: Mapping[str, Activity], first: int, last: int
) -> Span:
    """The status of the samples ``first`` to ``last``. ``arms`` is needed only to check wear."""
    return judge_all(spec, values, arms, [(first, last)])[0]


def judge_all(
    spec: ModelSpec,
    values: Mapping[str, Samples],
    arms: Mapping[str, Activity],
    bounds: Sequence[tuple[int, int]],
) -> list[Span]:
    """``judge`` for many windows, each given as its first and last sample."""
    if not bounds:
        return []
    firsts, lasts = np.array(bounds).T
    recent = np.maximum(firsts, lasts - math.ceil((spec.status_s or spec.window_s + 1) * spec.rate_hz))
    low = recent.min()
    holes = low + np.flatnonzero(_missing([samples[:, low : lasts.max()] for samples in values.values()]))
    share = (np.searchsorted(holes, lasts) - np.searchsorted(holes, recent)) / (lasts - recent)
    found = [
        Span(*at, "gap" if lost > spec.max_gap else "ok") for at, lost in zip(bounds, share, strict=True)
    ]
    if spec.check_wear and len(whole := np.flatnonzero(share <= spec.max_gap)):
        seconds = ((at[whole] // samples_per_second(spec.rate_hz)).tolist() for at in (recent, lasts))
        statuses = wear_statuses(arms, next(seconds), next(seconds), spec.max_gap, spec.min_motion)
        for index, status in zip(whole.tolist(), statuses, strict=True):
            found[index] = Span(*bounds[index], *status)
    return found


def spans(
    spec: ModelSpec,
    aligned: Aligned,
    arms: Mapping[str, Activity],
    step_s: float | None = None,
    begin: int = 0,
    end: int | None = None,
) -> list[Span]:
    """Every window between the samples ``begin`` and ``end``, with its status."""
    end = aligned.samples if end is None else min(end, aligned.samples)
    lasts = range(begin + shortest_samples(spec), end + 1, step_samples(spec, step_s))
    return judge_all(spec, aligned.values, arms, [(max(begin, at - spec.window_samples), at) for at in lasts])


def cut(spec: ModelSpec, values: Mapping[str, Samples], windows: Sequence[Span]) -> dict[str, Samples]:
    """``[windows, channels, window_samples]`` for each sensor, with gaps bridged in all sensors alike."""
    size = spec.window_samples
    batch = {name: np.empty((len(windows), len(v), size), np.float32) for name, v in values.items()}
    for index, window in enumerate(windows):
        absent = size - (window.last - window.first)
        for name, samples in values.items():
            batch[name][index, :, :absent] = np.nan
            batch[name][index, :, absent:] = samples[:, window.first : window.last]
        bridge_gaps([samples[index, :, absent:] for samples in batch.values()])
    return batch


def bridge_gaps(pieces: Sequence[Samples]) -> None:
    """In place, draw a straight line through every sensor wherever one of them has a gap.

    Filling one arm alone would make it look paralysed.
    """
    if not any(np.isnan(piece[0].sum()) for piece in pieces):
        return
    missing = _missing(pieces)
    holes, known = np.flatnonzero(missing), np.flatnonzero(~missing)
    for piece in pieces:
        for channel in piece:
            channel[holes] = np.interp(holes, known, channel[known])


def _missing(pieces: Sequence[Samples]) -> np.ndarray:
    return np.logical_or.reduce([np.isnan(piece[0]) for piece in pieces])
