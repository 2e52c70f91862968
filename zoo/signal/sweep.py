"""One pass over a pair, in which no more than a few hours of samples are in memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from zoo.devices.base import ACCELERATION
from zoo.signal.activity import Activity, activity, joined, samples_per_second
from zoo.signal.fir import Samples
from zoo.signal.pair import Pair
from zoo.signal.quality import LOOKBACK_S
from zoo.signal.windows import Span, judge_all, on_grid, step_samples, window_ends
from zoo.spec import ModelSpec

LISTED_PAUSE_S = 86_400
"""A longer pause is one window with the status ``gap``, instead of thousands."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """Windows, and the samples and the activity that they need. All count from the sample ``offset``."""

    spans: Sequence[Span]
    offset: int = 0
    values: dict[str, Samples] = field(default_factory=dict)
    arms: dict[str, Activity] = field(default_factory=dict)


class Sweep:
    """Gives every window of ``window_ends`` in order, and keeps each second's activity.

    ``beside(sensor, first_second, last_second)`` is called in the sensor's thread for each piece in turn.
    """

    def __init__(
        self,
        pair: Pair,
        spec: ModelSpec,
        step_s: float | None = None,
        beside: Callable[[str, int, int], object] | None = None,
    ) -> None:
        self._pair, self._spec, self._step_s, self._beside = pair, spec, step_s, beside
        self._second = samples_per_second(spec.rate_hz)
        self._ranges = pair.ranges(spec.rate_hz, spec.window_s)
        self._parts: dict[str, list[Activity]] = {}

    def __iter__(self) -> Iterator[Stretch]:
        spec, second = self._spec, self._second
        held, done, taken = Stretch(()), 0, 0
        for (begin, end), piece in zip(self._ranges, self._pair.each(self._take, self._ranges), strict=True):
            if begin != taken:  # a window that reaches back into the pause lies wholly in it
                held, after, done = Stretch((), begin), done, begin + spec.window_samples - 1
                yield self._pause(after, done)
            kept = (max(begin - spec.window_samples, 0) // second - LOOKBACK_S * spec.check_wear) * second
            offset = max(kept, held.offset)
            values, arms, drop = {}, {}, offset - held.offset
            for name, (samples, arm) in piece.items():
                values[name] = np.hstack([held.values[name][:, drop:], samples]) if held.values else samples
                if arm is not None:
                    self._parts.setdefault(name, []).append(arm)
                    arms[name] = joined([held.arms[name][drop // second :], arm]) if held.arms else arm
            lasts = window_ends(spec, self._step_s, done, end)
            bounds = [(max(0, last - spec.window_samples) - offset, last - offset) for last in lasts]
            held = Stretch(judge_all(spec, values, arms, bounds), offset, values, arms)
            yield held
            done, taken = max(done, end), end
        yield self._pause(done, self._pair.samples(spec.rate_hz))

    def activity(self) -> dict[str, Activity]:
        """Of the whole pass, once it is over; empty for sensors without acceleration."""
        firsts = [begin // self._second for begin, _ in self._ranges]
        return {name: joined(self._parts.pop(name), firsts) for name in list(self._parts)}

    def _take(self, name: str, begin: int, end: int) -> tuple[Samples, Activity | None]:
        spec = self._spec
        values = self._pair.take(name, spec.rate_hz, begin, end)
        if self._beside:
            self._beside(name, begin // self._second, end // self._second)
        return values, activity(values, spec.rate_hz) if spec.channels[:3] == ACCELERATION else None

    def _pause(self, after: int, until: int) -> Stretch:
        spec, step = self._spec, step_samples(self._spec, self._step_s)
        until = min(until, self._pair.samples(spec.rate_hz))
        if until - after <= max(LISTED_PAUSE_S * spec.rate_hz, step):
            lasts = window_ends(spec, self._step_s, after, until)
            return Stretch([Span(max(0, last - spec.window_samples), last, "gap") for last in lasts])
        last = next(
            at for at in window_ends(spec, self._step_s, until - step, until) if on_grid(spec, at, step)
        )
        return Stretch([Span(max(0, after + 1 - spec.window_samples), last, "gap")])
