"""Which seconds each band lay unworn. Unlike a live stream's rule, this sees a still spell whole."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from zoo.labels import OPPOSITE, SIDES
from zoo.measures.use import MOVING
from zoo.signal.activity import Activity, runs
from zoo.signal.fir import Samples
from zoo.signal.quality import ALONE_S, BUSY_G, BUSY_SHARE, LOOKBACK_S, moving

Mask = NDArray[np.bool_]

COUNTS_ALONE_S = 3600
"""Counts are zero for any small movement, so a weak arm gives far longer still spells than in raw samples."""


def off_by_motion(arms: Mapping[str, Activity]) -> dict[str, Mask]:
    """By the thresholds that give a window the status ``not_worn``."""
    return {
        side: _off(moving(arms[side])[1], arms[side].motion, arms[OPPOSITE[side]].motion > BUSY_G, ALONE_S)
        for side in SIDES
    }


def off_by_counts(counts: Mapping[str, Samples]) -> dict[str, Mask]:
    """For files that hold nothing but counts."""
    return {
        side: _off(~(counts[side] > 0), counts[side], counts[OPPOSITE[side]] >= MOVING, COUNTS_ALONE_S)
        for side in SIDES
    }


def _off(still: Mask, values: Samples, other_busy: Mask, alone_s: int) -> Mask:
    """Still spells of 90 minutes, or of ``alone_s`` beside a busy arm. A gap does not end one."""
    off, spells = np.zeros(len(still), bool), runs(still)
    for start, stop in spells[spells[:, 1] - spells[:, 0] >= alone_s]:
        seen = ~np.isnan(values[start:stop])
        seen_s, busy_s = seen.sum(), (seen & other_busy[start:stop]).sum()
        off[start:stop] = seen & (
            seen_s >= LOOKBACK_S or (seen_s >= alone_s and busy_s >= BUSY_SHARE * seen_s)
        )
    return off
