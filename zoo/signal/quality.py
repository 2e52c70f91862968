"""Tell a worn band from one on a table, motion from rest, and g from other units, by the past alone.

Nothing here looks beyond a window's end or further back than ``LOOKBACK_S`` before its start, so a live
stream and a file get the same statuses. The rules that take arrays with a batch axis are also traced into
``monitor.onnx``, so they keep to the part of NumPy that ``zoo.deploy.symbolic`` knows.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from zoo.labels import SIDES
from zoo.signal.activity import Activity, runs

ALONE_S = 600
"""A band that lies still this long while the other arm is busy is not worn."""
BUSY_G, BUSY_SHARE = 0.05, 0.1
LOOKBACK_S = 5400
"""A band that lies still this long is not worn, whatever the other does. Real sleepers reach 73 minutes."""
NOISE_G = (0.016, 0.04)
"""Bounds on the level up to which a second counts as sensor noise; an E4's last bit is 0.0156 g."""
TURN_S = 5
TOO_LARGE_G, TOO_LARGE_S = 3.0, 30
"""No arm keeps up such a mean acceleration for so many seconds of a window."""
TOO_SMALL_G = (0.092, 0.112)
"""Gravity, once values in g have been divided by 9.81. A signal without gravity lies below this."""
UNEQUAL = 1.33
"""The ratio of two bands' gravity at which one arm seems weak. Only a file can be calibrated."""

Status = tuple[str, str | None]
"""``ok``, ``bad_units``, ``not_worn`` or ``too_still``, and the band that is off."""


def moving(arm: Activity) -> tuple[np.ndarray, np.ndarray]:
    """Seconds with motion above the sensor's own noise, and seconds with neither that nor a turn."""
    return _above(arm, np.clip(2 * _lower_quartile(arm.motion), *NOISE_G))


def _lower_quartile(values: np.ndarray) -> np.ndarray:
    """Of those that are not NaN, along the last axis. Some NaNs count as 0, so that its rank is fixed."""
    lost, rank = np.isnan(values), values.shape[-1] // 4
    below = rank - (~lost).sum(-1, keepdims=True) // 4
    filled = np.where(lost, np.where(lost.cumsum(-1) <= below, np.float32(0), np.float32(np.inf)), values)
    return np.partition(filled, rank, -1)[..., : rank + 1].max(-1, keepdims=True)


def _above(arm: Activity, noise: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    turn = np.square(arm.posture[..., TURN_S:] - arm.posture[..., :-TURN_S]).sum(-2)
    turn = np.concatenate([np.zeros_like(arm.motion[..., :TURN_S]), turn], -1)
    moves = arm.motion > noise
    return moves, ~(moves | (turn > noise * noise))


def latest(mask: np.ndarray) -> np.ndarray:
    """For each place along the last axis, the last one up to it where ``mask`` holds; 0 without one."""
    index = np.arange(mask.shape[-1])
    mask = mask & (index > 0)
    rank = mask.cumsum(-1)
    places = np.zeros_like(rank)
    np.put_along_axis(places, np.where(mask, rank, 0), np.where(mask, index, 0), -1)
    return np.take_along_axis(places, rank, -1)


def wear(past: Activity, inside: np.ndarray, max_share: float, min_motion: float) -> tuple[np.ndarray, ...]:
    """Which bands are off, ``[batch, 2]``, and whether the arms are too still, ``[batch]``.

    ``past.motion`` is ``[batch, 2, seconds]``, and ``inside``, ``[batch, 1, seconds]``, marks the window.
    """
    moves, still = moving(past)
    stirred = latest(~still)

    def in_spell(seconds: np.ndarray) -> np.ndarray:
        total = seconds.astype(np.float32).cumsum(-1)
        return total - np.take_along_axis(total, stirred, -1)

    seen = ~np.isnan(past.motion)
    seen_s, busy_s = in_spell(seen), in_spell(seen & (past.motion[:, ::-1] > BUSY_G))
    off = (seen_s >= LOOKBACK_S) | ((seen_s >= ALONE_S) & (busy_s >= BUSY_SHARE * seen_s))
    ends = np.concatenate([~still[..., 1:], still[..., -1:]], -1)
    off_s, length = np.where(off & ends, in_spell(still & inside), 0).sum(-1), inside.sum(-1)
    frozen = (still | ~inside).all(-1).any(-1)
    lively = ((moves & inside).sum(-1) >= min_motion * length).any(-1)
    return off_s > max_share * length, frozen | ~lively


def bad_units(past: Activity, inside: np.ndarray) -> np.ndarray:
    """``[batch]``: whether gravity shows that a sensor's values in the window are not in g."""
    large, small, seen = ((kind & inside).sum(-1) for kind in _gravity(past))
    unequal, calm = ((kind & inside).sum(-1) for kind in _unequal(past))
    differ = (unequal >= TOO_LARGE_S) & (2 * unequal > calm)
    return ((large >= TOO_LARGE_S) | (2 * (large + small) > seen) | differ).any(-1)


def _unequal(past: Activity) -> tuple[np.ndarray, np.ndarray]:
    """The seconds in which gravity is far larger in one calm band than in the other, and all calm ones."""
    power = np.square(past.posture).sum(-2)
    calm = (past.motion < BUSY_G) & (past.motion[:, ::-1] < BUSY_G)
    return calm & (power > UNEQUAL**2 * power[:, ::-1]) & (power > 0.5**2), calm


def _gravity(arm: Activity) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The seconds in which it is too large, too small, and recorded at all."""
    size = np.sqrt(np.square(arm.posture).sum(-2))
    return size > TOO_LARGE_G, (size > TOO_SMALL_G[0]) & (size < TOO_SMALL_G[1]), ~np.isnan(arm.motion)


def balance(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Below 0 where the left arm moves less. Seconds count by their ratio, so a few knocks cannot decide."""
    ratios = np.log(np.maximum(left, NOISE_G[0]) / np.maximum(right, NOISE_G[0]))
    return np.where(np.isnan(ratios), 0, ratios).sum(-1)


def wear_status(
    arms: Mapping[str, Activity], first: int, last: int, max_share: float, min_motion: float
) -> Status:
    """The status of two sensors in the seconds ``first`` to ``last``."""
    begin = first - LOOKBACK_S
    # One unrecorded second goes first, because the rule counts a still spell from the second before it.
    lead = int(begin < 0)
    motion = np.full((1, 2, lead + last - max(begin, 0)), np.nan, np.float32)
    posture = np.full((1, 2, 3, motion.shape[2]), np.nan, np.float32)
    for index, arm in enumerate(arms.values()):
        piece = arm[max(begin, 0) : last]
        motion[0, index, lead:][: len(piece)] = piece.motion
        posture[0, index, :, lead:][:, : len(piece)] = piece.posture
    past, inside = Activity(motion, posture), np.arange(-motion.shape[2], 0)[None, None] >= first - last
    if bad_units(past, inside)[0]:
        return "bad_units", None
    (off,), (too_still,) = wear(past, inside, max_share, min_motion)
    if off.any():
        return "not_worn", "both" if off.all() else list(arms)[off.argmax()]
    return ("too_still" if too_still else "ok"), None


def wear_statuses(
    arms: Mapping[str, Activity],
    firsts: Sequence[int],
    lasts: Sequence[int],
    max_share: float,
    min_motion: float,
) -> list[Status]:
    """``wear_status`` of many windows. Those that are ``ok`` even at the widest noise level cost nothing."""
    first, last = np.asarray(firsts, np.intp), np.asarray(lasts, np.intp)

    def count(seconds: np.ndarray, start: np.ndarray = first, stop: np.ndarray = last) -> np.ndarray:
        marked = np.flatnonzero(seconds)
        return np.searchsorted(marked, stop) - np.searchsorted(marked, start)

    doubtful, lively = np.zeros((2, len(first)), bool)
    for arm, other in zip(arms.values(), reversed(list(arms.values())), strict=True):
        moves, still = _above(arm, NOISE_G[1])
        spells = runs(still)
        length, busy = spells[:, 1] - spells[:, 0], count(other.motion > BUSY_G, *spells.T)
        suspect = (length >= LOOKBACK_S - TURN_S) | ((length >= ALONE_S) & (busy >= BUSY_SHARE * ALONE_S))
        for start, stop in spells[suspect]:
            doubtful |= (first < stop) & (last > start)
        large, small, seen = map(count, _gravity(arm))
        doubtful |= (count(~still) == 0) | (large > 0) | (2 * small > seen)
        lively |= count(moves) >= min_motion * (last - first)
    both = Activity(
        *(np.stack([getattr(arm, part) for arm in arms.values()])[None] for part in ("motion", "posture"))
    )
    doubtful |= count(_unequal(both)[0][0].any(0)) >= TOO_LARGE_S
    return [
        wear_status(arms, start, stop, max_share, min_motion) if unclear else ("ok", None)
        for start, stop, unclear in zip(firsts, lasts, doubtful | ~lively, strict=True)
    ]


def still_tail_s(arms: Mapping[str, Activity]) -> int:
    """Seconds at the end in which every band lies still, if that lasts long enough to be no mere pause."""
    if min(map(len, arms.values())) < ALONE_S:
        return 0
    stirred = ~np.logical_and.reduce([moving(arm)[1] for arm in arms.values()])
    tail = int(stirred[::-1].argmax()) if stirred.any() else len(stirred)
    return tail if tail >= ALONE_S else 0


def weaker_side(arms: Mapping[str, Activity], first: int, last: int) -> str | None:
    """The arm that moves less in the seconds ``first`` to ``last``."""
    if not set(SIDES) <= set(arms):
        return None
    lead = balance(*(arms[name].motion[first:last] for name in SIDES))
    return None if lead == 0 else "left" if lead < 0 else "right"
