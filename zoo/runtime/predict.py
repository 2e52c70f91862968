"""From a recording to windows and alerts, whatever runs the model."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from zoo import registry
from zoo.devices.base import ACCELERATION, Signal
from zoo.errors import ZooError
from zoo.runtime.alerts import Alerter
from zoo.runtime.result import Prediction, Window
from zoo.signal.activity import Activity, samples_per_second
from zoo.signal.quality import still_tail_s, weaker_side
from zoo.signal.recording import prepare
from zoo.signal.resample import Samples
from zoo.signal.windows import Span, cut, decision_samples, judge, on_grid, step_samples, window_ends
from zoo.spec import ModelSpec, spell

Run = Callable[[Mapping[str, np.ndarray]], np.ndarray]
"""A model's named inputs to ``[batch, classes]`` probabilities."""

BATCH_SAMPLES = 250_000
SIDE_S = 1800
"""The weaker side is read from at most this much of a window's end."""


def predict(
    spec: ModelSpec, run: Run, recording: Mapping[str, Signal], step_s: float | None = None
) -> Prediction:
    """Predict in the way of the model's architecture."""
    if not isinstance(recording, Mapping) or not all(isinstance(s, Signal) for s in recording.values()):
        raise ZooError("predict takes a recording. Make one with zoo.read(left=..., right=...).")
    if step_s is not None and not 0 < step_s < math.inf:
        raise ZooError(f"The step must be a number of seconds above 0, not {step_s}.")
    return registry.resolve(registry.architecture(spec.architecture).predict)(spec, run, recording, step_s)


def predict_windows(
    spec: ModelSpec, run: Run, recording: Mapping[str, Signal], step_s: float | None = None
) -> Prediction:
    aligned = prepare(recording, spec)
    sources = {name: recording[name].source for name in spec.sensors}
    arms = aligned.activity() if spec.channels[:3] == ACCELERATION else {}
    ends = window_ends(spec, step_s, 0, aligned.samples)
    found = [judge(spec, aligned.values, arms, max(0, last - spec.window_samples), last) for last in ends]
    if not found:
        raise ZooError(
            f"The recording in {' and '.join(dict.fromkeys(sources.values()))} is "
            f"{spell(aligned.duration_s)} long, shorter than the "
            f"{spell(spec.min_window_s or spec.window_s)} window of {spec.title}. "
            "Record for longer, or choose a model with a shorter window (`zoo list`)."
        )
    scored = list(zip(score_spans(spec, run, aligned.values, found), found, strict=True))
    shown, deciding = step_samples(spec, step_s), decision_samples(spec, step_s)
    windows = [window for window, span in scored if on_grid(spec, span.last, shown)]
    decisions = [(window, span) for window, span in scored if on_grid(spec, span.last, deciding)]
    alerter = Alerter(spec, deciding / spec.rate_hz)
    raised = (alerter.update(window, side_of(spec, arms, span)) for window, span in decisions)
    alerts = [alert for alert in raised if alert]

    warnings = list(aligned.warnings)
    if not spec.provenance.origins:
        warnings.append(f"{spec.title} has not been trained: its probabilities mean nothing.")
    if spec.check_wear and (tail := still_tail_s(arms)):
        warnings.append(f"Both bands lie still for the last {spell(tail)}; they may have been taken off.")
    if not any(window.probabilities for window in windows):
        warnings.append("No window could be judged, so the absence of a weakness alert says nothing.")
    elif spec.alert_label and len(decisions) < alerter.needed:
        warnings.append(f"An alert takes {alerter.needed} positive windows in a row; there are too few here.")
    return Prediction(spec, windows, alerts, warnings, aligned.start, sources, arms)


def batch_size(spec: ModelSpec) -> int:
    """Few long windows at once, so that a batch stays within the processor's cache."""
    return min(256, max(1, BATCH_SAMPLES // spec.window_samples))


def score_spans(
    spec: ModelSpec, run: Run, values: Mapping[str, Samples], found: Sequence[Span], offset: int = 0
) -> list[Window]:
    """Run the model on the spans that can be judged. ``values`` begin at the sample ``offset``."""
    usable = [span for span in found if span.status == "ok"]
    size = batch_size(spec)
    rows = (
        row for at in range(0, len(usable), size) for row in run(cut(spec, values, usable[at : at + size]))
    )
    windows = []
    for span in found:
        status, probabilities = span.status, None
        if status == "ok":
            row = next(rows)
            if not np.isfinite(row).all():
                raise ZooError(f"{spec.title} gave no finite answer. Check the recording's units and values.")
            if spec.abstains and row.min() == row.max():
                status = "too_still"
            else:
                probabilities = dict(zip(spec.labels, row.tolist(), strict=True))
        start, end = ((offset + sample) / spec.rate_hz for sample in (span.first, span.last))
        windows.append(Window(start, end, status, probabilities))
    return windows


def side_of(spec: ModelSpec, arms: Mapping[str, Activity], span: Span) -> str | None:
    """The side that an alert on this span would name. Only wrist models of minutes can tell one."""
    if span.status != "ok" or spec.alert_label is None or spec.window_s < 60:
        return span.side
    second = samples_per_second(spec.rate_hz)
    return weaker_side(arms, max(span.first // second, span.last // second - SIDE_S), span.last // second)
