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
    ``within`` asks for the windows of ``spans`` instead: one step apart, between two samples.
    """

    def __init__(
        self,
        pair: Pair,
        spec: ModelSpec,
        step_s: float | None = None,
        beside: Callable[[str, int, int], object] | None = None,
        within: tuple[int, int] | None = None,
    ) -> None:
        self._pair, self._step_s, self._beside = pair, step_s, beside
        self._spec = spec.model_copy(update={"alert_step_s": None}) if within else spec
        self._second = samples_per_second(spec.rate_hz)
        self._begin, self._end = within or (0, pair.samples(spec.rate_hz))
        self._ranges = [
            (max(low, self._needed(self._begin)), min(high, self._end))
            for low, high in pair.ranges(spec.rate_hz, spec.window_s)
            if low < self._end and high > self._needed(self._begin) and self._begin < self._end
        ]
        self._parts: dict[str, list[Activity]] = {}

    def __iter__(self) -> Iterator[Stretch]:
        spec, done, taken = self._spec, 0, self._needed(self._begin)
        held = Stretch((), taken)
        for (begin, end), piece in zip(self._ranges, self._pair.each(self._take, self._ranges), strict=True):
            if begin != taken:  # a window that reaches back into the pause lies wholly in it
                held, after = Stretch((), begin), done
                done = begin + spec.window_samples - 1 if begin > self._begin else done
                yield self._pause(after, min(done, self._end))
            offset = max(self._needed(begin - spec.window_samples), held.offset)
            values, arms, drop = {}, {}, offset - held.offset
            for name, (samples, arm) in piece.items():
                values[name] = np.hstack([held.values[name][:, drop:], samples]) if held.values else samples
                if arm is not None:
                    self._parts.setdefault(name, []).append(arm)
                    arms[name] = joined([held.arms[name][drop // self._second :], arm]) if held.arms else arm
            bounds = [(first - offset, last - offset) for first, last in self._windows(done, end)]
            held = Stretch(judge_all(spec, values, arms, bounds), offset, values, arms)
            yield held
            done, taken = max(done, end), end
        yield self._pause(done, self._end)

    def activity(self) -> dict[str, Activity]:
        """Of the whole pass, once it is over; empty for sensors without acceleration."""
        firsts = [begin // self._second for begin, _ in self._ranges]
        return {name: joined(self._parts.pop(name), firsts) for name in list(self._parts)}

    def _needed(self, first: int) -> int:
        """The earliest sample that a window from ``first`` on looks back to."""
        return max(first // self._second - LOOKBACK_S * self._spec.check_wear, 0) * self._second

    def _windows(self, after: int, until: int) -> list[tuple[int, int]]:
        spec, begin = self._spec, self._begin
        lasts = window_ends(spec, self._step_s, after - begin, until - begin)
        return [(begin + max(last - spec.window_samples, 0), begin + last) for last in lasts]

    def _take(self, name: str, begin: int, end: int) -> tuple[Samples, Activity | None]:
        spec = self._spec
        values = self._pair.take(name, spec.rate_hz, begin, end)
        if self._beside:
            self._beside(name, begin // self._second, end // self._second)
        return values, activity(values, spec.rate_hz) if spec.channels[:3] == ACCELERATION else None

    def _pause(self, after: int, until: int) -> Stretch:
        spec, step, after = self._spec, step_samples(self._spec, self._step_s), max(after, self._begin)
        if until - after <= max(LISTED_PAUSE_S * spec.rate_hz, step + spec.window_samples):
            return Stretch([Span(*bounds, "gap") for bounds in self._windows(after, until)])
        last = next(
            at for _, at in self._windows(until - step, until) if on_grid(spec, at - self._begin, step)
        )
        return Stretch([Span(max(self._begin, after + 1 - spec.window_samples), last, "gap")])
