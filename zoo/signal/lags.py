"""Follow the lag between two bands' clocks through a recording, by the motion that the arms share.

A lag is what must be added to a time in the first band to get the same moment in the second, both counted
in seconds from the band's own first sample.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoo.signal.activity import Activity

Floats = NDArray[np.float64]

BLOCK_S = 7200
"""The lag is measured once in this time, in which a quartz clock drifts by under a second."""
NEAR_S, JUMP_S = 120, 7500
"""How far from the last lag the next is sought: first, and then if a clock may have been set."""
SAME_S = 5
"""Arms lead and follow each other, so lags this close count as one."""
HINT, CLEAR, RIVAL = 4.5, 8.0, 1.5
"""The score that bears out a lag, the score that proves one, and the factor on that of any other lag."""
BEYOND_CHANCE = 12.0
"""Among hours of lags, a sleeper's few movements can be clear by chance, but they stay below this score."""
MOST_DRIFT = 2e-3
EDGE_S = 1200
FAR_SEARCHES = 12
"""The blocks in which the first lag is sought far and wide, which is slow."""
FLOOR_G, SMOOTH_S = 0.01, 31


class Match(NamedTuple):
    time: float
    lag: float
    score: float
    clear: bool


@dataclass(frozen=True, eq=False)
class Lags:
    time: Floats
    lag: Floats
    """The lag runs straight from each of these points to the next. There are none if it is nowhere clear."""
    borne_out: bool
    """Whether the motion, though nowhere clear, points to the stated lag."""


class Rhythm:
    """When an arm moves more or less than just before and after, whatever its strength."""

    def __init__(self, arm: Activity) -> None:
        self.seconds = arm.seconds()
        level = np.log(arm.motion + np.float32(FLOOR_G))
        around = np.pad(level, SMOOTH_S // 2, mode="edge") if len(level) else np.zeros(1, np.float32)
        self._values = (
            level - np.convolve(around, np.full(SMOOTH_S, 1 / SMOOTH_S, np.float32), "valid")[: len(level)]
        )
        self.end = int(self.seconds[-1]) + 1 if len(level) else 0
        last = np.flatnonzero(np.diff(self.seconds) > BLOCK_S)
        self._pauses = np.stack([self.seconds[last] + 1, self.seconds[last + 1]], axis=1)

    def between(self, begin: int, end: int) -> Floats:
        """Zero where there are no samples."""
        first, last = np.searchsorted(self.seconds, np.array([begin, end], np.int32))
        result = np.zeros(end - begin)
        result[self.seconds[first:last] - begin] = self._values[first:last]
        return result

    def at(self, seconds: NDArray[np.int32]) -> Floats:
        index = np.searchsorted(self.seconds, seconds).clip(max=len(self.seconds) - 1)
        return np.where(self.seconds[index] == seconds, self._values[index], 0.0)

    def spells(self, pause_s: int) -> list[list[int]]:
        """From when to when there are samples, between pauses of over ``pause_s``."""
        pauses = self._pauses[self._pauses[:, 1] - self._pauses[:, 0] > pause_s]
        return np.r_[0, pauses.ravel(), self.end].reshape(-1, 2).tolist()

    def blocks(self, block_s: int) -> list[tuple[int, int]]:
        """Stretches of about ``block_s`` in which the arm moves. Long pauses are left out."""
        found, at = [], 0
        while at < len(self.seconds):
            begin = self.seconds[at]
            length = block_s if self.end - begin > 1.5 * block_s else 2 * block_s
            first, at = at, int(np.searchsorted(self.seconds, begin + length))
            if np.count_nonzero(self._values[first:at] > 0.3) >= 10:
                found.append((int(begin), int(self.seconds[at - 1]) + 1))
        return found


def follow(arm: Activity, other: Activity, stated: float, reach_s: float) -> Lags:
    """The lag wherever it is clear. At first it is sought up to ``reach_s`` from the ``stated`` one."""
    first, second = Rhythm(arm), Rhythm(other)
    found, borne_out = _track(first, second, BLOCK_S, stated, reach_s)
    if not found and len(first.blocks(BLOCK_S)) > 1:  # a sleeper moves too seldom for the short blocks
        found, borne_out = _track(first, second, 4 * BLOCK_S, stated, reach_s)
    elif len(found) > 2 and np.median(np.abs(np.diff([match.lag for match in found]))) > 2:
        # Such a drift blurs the lag within a block.
        found = max(found, _track(first, second, BLOCK_S // 4, found[0].lag, JUMP_S)[0], key=len)
    if not (found or borne_out) and max(first.end, second.end) > reach_s and -first.end < stated < second.end:
        found = _on_another_day(first, second)
    if found and first.end > 3 * EDGE_S:  # a clock that was set near an end leaves no whole block to show it
        head = best_match(first, second, (0, EDGE_S), found[0].lag, JUMP_S)
        tail = best_match(first, second, (first.end - EDGE_S, first.end), found[-1].lag, JUMP_S)
        found = [head] * _jumps(head, found[0]) + found + [tail] * _jumps(found[-1], tail)
    points = [(match.time, match.lag) for match in found[:1]]
    for before, match in pairwise(found):
        if _jumps(before, match):
            at = _moment_of_jump(first, second, before, match)
            points = [point for point in points if point[0] < at] + [(at, before.lag), (at + 1e-3, match.lag)]
        if match.time > points[-1][0]:
            points.append((match.time, match.lag))
    time, lag = np.array(points).reshape(-1, 2).T
    return Lags(time, lag, borne_out)


def _on_another_day(first: Rhythm, second: Rhythm) -> list[Match]:
    """The matches of a clock that has the wrong date. It is sought once, in all of the second band."""
    blocks = first.blocks(4 * BLOCK_S)
    middle = blocks[len(blocks) // 2] if blocks else (0, 1)
    match = best_match(first, second, middle, 0, max(first.end, second.end))
    return (_track(first, second, BLOCK_S, match.lag, JUMP_S)[0] or [match]) if match.clear else []


def _jumps(before: Match, after: Match) -> bool:
    """Whether the lag changes by more than a clock can drift."""
    drift_s = MOST_DRIFT * min(after.time - before.time, 5 * BLOCK_S)
    return before.clear and after.clear and drift_s > 0 and abs(after.lag - before.lag) > SAME_S + drift_s


def _track(
    first: Rhythm, second: Rhythm, block_s: int, stated: float, reach_s: float
) -> tuple[list[Match], bool]:
    """The clear matches, and whether most blocks with motion point to the stated lag."""
    found: list[Match] = []
    hints: list[bool] = []
    for block in first.blocks(block_s):
        expected = found[-1].lag if found else stated
        match = best_match(first, second, block, expected, NEAR_S)
        hints.append(match.score >= HINT and abs(match.lag - stated) <= SAME_S)
        if not match.clear:
            far = not found and len(hints) <= FAR_SEARCHES
            match = best_match(first, second, block, expected, reach_s if far else JUMP_S)
        if match.clear and not _by_chance(first, second, block[0], match, expected):
            found.append(match)
    return found, 2 * sum(hints) >= max(len(hints), 1)


def _by_chance(first: Rhythm, second: Rhythm, begin: int, match: Match, expected: float) -> bool:
    """Whether a match is far from the expected lag, and the hours from ``begin`` on fit that one better."""
    if match.score >= BEYOND_CHANCE or abs(match.lag - expected) <= NEAR_S:
        return False
    hours = begin, min(begin + 4 * BLOCK_S, first.end)
    new, old = (best_match(first, second, hours, lag, 2 * SAME_S).score for lag in (match.lag, expected))
    return old > new


def best_match(first: Rhythm, second: Rhythm, block: tuple[int, int], lag: float, reach_s: float) -> Match:
    """The best lag for a block of the first band, within ``reach_s`` of ``lag``.

    The score is the sum of the products over the root of the sum of their squares. So it takes many
    movements to raise it: one that the arms share by chance, however large, does not.
    """
    begin, end = block
    ours, parts = first.between(begin, end), []
    for start, stop in second.spells(end - begin):  # only lags at which both have samples
        low, high = max(round(lag - reach_s), start - end), min(round(lag + reach_s), stop - begin)
        if high - low >= 2:
            theirs = second.between(begin + low, end + high)
            parts.append((np.arange(low, high + 1), _correlate(ours, theirs), _correlate(ours**2, theirs**2)))
    if not parts:
        return Match(begin, lag, 0.0, False)
    lags, sums, squares = map(np.concatenate, zip(*parts, strict=True))
    scores = sums / np.sqrt(squares.clip(0) + 1e-2)
    top = int(scores.argmax())
    rival = scores[np.abs(lags - lags[top]) > SMOOTH_S].max(initial=0)
    nearby = max(top - SAME_S, 0)
    peak = nearby + int(sums[nearby : top + SAME_S + 1].argmax())
    if not 0 < peak < len(sums) - 1:
        return Match(begin, lag, 0.0, False)
    left, middle, right = sums[peak - 1 : peak + 2]
    fraction = np.clip((right - left) / (2 * (2 * middle - left - right) + 1e-9), -0.5, 0.5)
    weights = np.abs(ours * second.between(begin + lags[peak], end + lags[peak])) + 1e-12
    time = float(np.average(np.arange(begin, end), weights=weights))
    score = float(scores[top])
    return Match(time, float(lags[peak] + fraction), score, score >= max(CLEAR, RIVAL * float(rival)))


def _correlate(short: Floats, long: Floats) -> Floats:
    size = min(factor << ((len(long) - 1) // factor).bit_length() for factor in (1, 3, 5))
    sums = np.fft.irfft(np.fft.rfft(long, size) * np.fft.rfft(short, size).conj(), size)
    return sums[: len(long) - len(short) + 1]


def _moment_of_jump(first: Rhythm, second: Rhythm, before: Match, after: Match) -> float:
    """When the one lag stops fitting and the other starts to."""
    seconds = first.seconds[
        (first.seconds > before.time - BLOCK_S / 2) & (first.seconds < after.time + BLOCK_S / 2)
    ]
    old, new = (second.at(seconds + round(match.lag)) for match in (before, after))
    return float(seconds[np.cumsum(first.at(seconds) * (old - new)).argmax()])
