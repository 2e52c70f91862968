"""Tell a worn band from one on a table, and motion from rest, by the past alone.

Nothing here looks beyond a window's end or further back than ``LOOKBACK_S`` before its start, so a live
stream and a file get the same statuses.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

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


def moving(arm: Activity) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Seconds with motion above the sensor's own noise, and seconds with neither that nor a turn."""
    known = arm.motion[~np.isnan(arm.motion)]
    quiet = np.partition(known, len(known) // 4)[len(known) // 4] if len(known) else 0.0
    noise = min(max(2 * quiet, NOISE_G[0]), NOISE_G[1])
    turn = np.zeros(len(arm), np.float32)
    turn[TURN_S:] = np.square(arm.posture[:, TURN_S:] - arm.posture[:, :-TURN_S]).sum(0)
    return arm.motion > noise, ~(arm.motion > noise) & ~(turn > noise * noise)


def wear_status(
    arms: Mapping[str, Activity], first: int, last: int, max_share: float, min_motion: float
) -> tuple[str, str | None]:
    """``ok``, ``too_still`` or ``not_worn`` for the seconds ``first`` to ``last``, and which band is off."""
    begin = max(0, first - LOOKBACK_S)
    past = {name: arm[begin:last] for name, arm in arms.items()}
    first, length = first - begin, last - first
    off, frozen, lively = [], False, False
    for (name, arm), other in zip(past.items(), reversed(past.values()), strict=True):
        moves, still = moving(arm)
        frozen |= bool(still[first:].all())
        lively |= bool(moves[first:].sum() >= min_motion * length)
        spells = runs(still)
        off_s = 0
        for start, stop in spells[(spells[:, 1] - spells[:, 0] >= ALONE_S) & (spells[:, 1] > first)]:
            seen = ~np.isnan(arm.motion[start:stop])
            busy = (other.motion[start:stop][seen] > BUSY_G).sum()
            if seen.sum() >= LOOKBACK_S or (seen.sum() >= ALONE_S and busy >= BUSY_SHARE * seen.sum()):
                off_s += stop - max(start, first)
        if off_s > max_share * length:
            off.append(name)
    if off:
        return "not_worn", off[0] if len(off) == 1 else "both"
    return ("too_still" if frozen or not lively else "ok"), None


def still_tail_s(arms: Mapping[str, Activity]) -> int:
    """Seconds at the end in which every band lies still, if that lasts long enough to be no mere pause."""
    stirred = ~np.logical_and.reduce([moving(arm)[1] for arm in arms.values()])
    tail = int(stirred[::-1].argmax()) if stirred.any() else len(stirred)
    return tail if tail >= ALONE_S else 0


def weaker_side(arms: Mapping[str, Activity], first: int, last: int) -> str | None:
    """The arm that moves less. Each second counts by its ratio, so that a few knocks cannot decide."""
    if not set(SIDES) <= set(arms):
        return None
    left, right = (np.maximum(arms[name].motion[first:last], NOISE_G[0]) for name in SIDES)
    balance = np.nansum(np.log(left / right))
    return None if balance == 0 else "left" if balance < 0 else "right"
