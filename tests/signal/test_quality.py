from itertools import groupby

import numpy as np
import pytest

from zoo.signal.activity import Activity
from zoo.signal.quality import moving, wear_status, wear_statuses


def upright(motion, gravity=1.0):
    motion = np.asarray(motion, np.float32)
    return Activity(motion, np.outer(np.float32([0, 0, 1]), gravity + 0 * motion).astype(np.float32))


def spells_of_all_kinds(rng, seconds=16_000):
    kinds = (
        lambda n: rng.uniform(0.004, 0.012, n),
        lambda n: rng.exponential(0.1, n),
        lambda n: np.where(rng.random(n) < 0.008, 0.2, 0.011),
        lambda n: np.full(min(n, 60), np.nan),
    )
    lengths = rng.choice([30, 300, 700, 2000, 6000], 60, p=[0.3, 0.3, 0.25, 0.1, 0.05])
    return upright(np.concatenate([kinds[rng.integers(4)](n) for n in lengths])[:seconds])


def as_the_manual_says(left, right, first, last):
    """The rule spell by spell, for arms that never turn."""
    begin, off, frozen, lively = max(0, first - 5400), [], False, False
    for name, own, other in (("left", left, right), ("right", right, left)):
        known = np.sort(own[begin:last][~np.isnan(own[begin:last])])
        moves = own > np.clip(2 * known[len(known) // 4], np.float32(0.016), np.float32(0.04))
        frozen |= not moves[first:last].any()
        lively |= moves[first:last].mean() >= 0.01
        off_s, start = 0, begin
        for moved, run in groupby(moves[begin:last].tolist()):
            stop = start + len(list(run))
            if not moved and stop - start >= 600:
                seen = ~np.isnan(own[start:stop])
                if seen.sum() >= 5400 or (
                    seen.sum() >= 600 and (other[start:stop][seen] > 0.05).mean() >= 0.1
                ):
                    off_s += max(0, stop - max(start, first))
            start = stop
        off += [name] * (off_s > 0.1 * (last - first))
    if off:
        return "not_worn", off[0] if len(off) == 1 else "both"
    return "too_still" if frozen or not lively else "ok", None


def test_many_windows_at_once_follow_the_rule_spell_by_spell():
    rng, found = np.random.default_rng(3), set()
    for window in (900, 900, 3600):
        arms = {side: spells_of_all_kinds(rng) for side in ("left", "right")}
        lasts = range(900, 16_000, 420)
        firsts = [max(0, last - window) for last in lasts]
        motions = [arm.motion for arm in arms.values()]
        wanted = [as_the_manual_says(*motions, *bounds) for bounds in zip(firsts, lasts, strict=True)]
        assert wear_statuses(arms, firsts, lasts, 0.1, 0.01) == wanted
        found |= {status for status, _ in wanted}
    assert found == {"ok", "too_still", "not_worn"}


def test_the_noise_level_is_twice_the_lower_quartile_of_the_recorded_seconds():
    motion = [np.nan] * 9 + [0.009, 0.01, 0.012, 0.0239, 0.0241, 0.1, 0.1, 0.1]
    assert moving(upright(motion))[0].tolist() == [False] * 13 + [True] * 4


@pytest.mark.parametrize(
    ("gravity", "seconds", "status"),
    [
        (9.81, 29, "ok"),
        (9.81, 30, "bad_units"),
        (1 / 9.81, 450, "ok"),
        (1 / 9.81, 451, "bad_units"),
        (0, 900, "ok"),
    ],
)
def test_gravity_tells_a_wrong_unit(gravity, seconds, status):
    motion = np.full(900, 0.1)
    arms = {"left": upright(motion), "right": upright(motion, np.where(np.arange(900) < seconds, gravity, 1))}
    assert (
        wear_status(arms, 0, 900, 0.1, 0.01)
        == (status, None)
        == wear_statuses(arms, [0], [900], 0.1, 0.01)[0]
    )
