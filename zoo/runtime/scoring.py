"""Run a model on windows. Where they overlap, each second passes through the front end once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from zoo.errors import ZooError
from zoo.runtime.result import Window
from zoo.signal.fir import Samples
from zoo.signal.framing import Framing
from zoo.signal.windows import Span, bridge_gaps, cut
from zoo.spec import ModelSpec

Run = Callable[[Mapping[str, np.ndarray]], np.ndarray]
"""A model's named inputs to ``[batch, classes]`` probabilities."""

BATCH_SAMPLES = 250_000
BATCH_FEATURES = 2_000_000


@dataclass(frozen=True)
class Stages:
    """A ``Run`` whose front end and network can also be run apart."""

    run: Run
    features: Run
    score: Callable[[np.ndarray], np.ndarray]
    framing: Framing | None

    def __call__(self, inputs: Mapping[str, np.ndarray]) -> np.ndarray:
        return self.run(inputs)


def batch_size(spec: ModelSpec) -> int:
    """Few long windows at once, so that a batch stays within the processor's cache."""
    return min(256, max(1, BATCH_SAMPLES // spec.window_samples))


def score_spans(
    spec: ModelSpec, run: Run, values: Mapping[str, Samples], found: Sequence[Span], offset: int = 0
) -> list[Window]:
    """Run the model on the spans that can be judged. ``values`` begin at the sample ``offset``."""
    rows = dict(_probabilities(spec, run, values, [span for span in found if span.status == "ok"]))
    windows = []
    for span in found:
        status, probabilities = span.status, None
        if status == "ok":
            row = rows[span]
            if not np.isfinite(row).all():
                raise ZooError(f"{spec.title} gave no finite answer. Check the recording's units and values.")
            if spec.abstains and row.min() == row.max():
                status = "too_still"
            else:
                probabilities = dict(zip(spec.labels, row.tolist(), strict=True))
        start, end = ((offset + sample) / spec.rate_hz for sample in (span.first, span.last))
        windows.append(Window(start, end, status, probabilities))
    return windows


def _probabilities(
    spec: ModelSpec, run: Run, values: Mapping[str, Samples], spans: Sequence[Span]
) -> Iterator[tuple[Span, np.ndarray]]:
    alone = list(spans)
    if isinstance(run, Stages) and run.framing and spec.window_samples % run.framing.hop == 0:
        groups, alone = _sharing(spec, run.framing, values, spans)
        for group in groups:
            yield from zip(group, _score_together(spec, run, run.framing, values, group), strict=True)
    size = batch_size(spec)
    for at in range(0, len(alone), size):
        batch = alone[at : at + size]
        yield from zip(batch, run(cut(spec, values, batch)), strict=True)


def _sharing(
    spec: ModelSpec, framing: Framing, values: Mapping[str, Samples], spans: Sequence[Span]
) -> tuple[list[list[Span]], list[Span]]:
    """Groups of windows whose features are slices of one series, and the windows that fit in none.

    A gap at a window's edge is bridged otherwise than in a longer stretch.
    """
    phases: dict[int, list[Span]] = defaultdict(list)
    alone: list[Span] = []
    for span in spans:
        edges = sum(samples[0, span.first] + samples[0, span.last - 1] for samples in values.values())
        short = framing.context and span.last - span.first < spec.window_samples
        (alone if short or np.isnan(edges) else phases[span.last % framing.hop]).append(span)
    groups = []
    for group in phases.values():
        if group[-1].last - group[0].last < (len(group) - 1) * spec.window_samples:
            groups.append(group)
        else:
            alone += group
    return groups, alone


def _score_together(
    spec: ModelSpec, run: Stages, framing: Framing, values: Mapping[str, Samples], spans: Sequence[Span]
) -> Iterator[np.ndarray]:
    first, last, length = spans[0].first, spans[-1].last, spec.window_samples // framing.hop
    absent = spec.window_samples - (spans[0].last - first)
    stretch = {name: np.empty((1, len(v), absent + last - first), np.float32) for name, v in values.items()}
    for name, samples in stretch.items():
        samples[0, :, :absent], samples[0, :, absent:] = np.nan, values[name][:, first:last]
    bridge_gaps([samples[0, :, absent:] for samples in stretch.values()])
    series = run.features(stretch)[0]
    starts = [span.last - spans[0].last for span in spans]
    size = max(1, BATCH_FEATURES // (len(series) * length))
    for at in range(0, len(starts), size):
        some = starts[at : at + size]
        features = np.stack([series[:, start // framing.hop :][:, :length] for start in some])
        if context := min(
            framing.context, spec.window_samples
        ):  # a window's filter starts on its first sample
            heads = {
                n: np.stack([v[0, :, start : start + context] for start in some]) for n, v in stretch.items()
            }
            features[..., : context // framing.hop] = run.features(heads)
        yield from run.score(features)
