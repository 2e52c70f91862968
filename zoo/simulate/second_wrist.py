"""A real night of one wrist, nearly untouched, beside a second wrist that is made from it."""

import numpy as np
from numpy.typing import NDArray

from zoo.devices.base import ACCELERATION, Signal
from zoo.labels import SIDES
from zoo.simulate.bouts import RATE_HZ, wander
from zoo.simulate.weakness import weaken

UNRELATED = 0.3
"""The share of copies that are taken from another time of the night, as if the arms never moved together."""


def copy_wrist(values: NDArray[np.float32], rng: np.random.Generator, weak: bool) -> dict[str, Signal]:
    """``left`` and ``right`` from ``[3, samples]`` at 5 Hz. A weak copy keeps 5 to 35% of the motion."""
    samples = values.shape[1]
    first = np.roll(values, rng.integers(samples), axis=1)
    shift = rng.uniform(0.1, 0.9) * samples if rng.random() < UNRELATED else rng.normal(0, 2)
    second = np.roll(first, round(shift), axis=1)
    posture = weaken(Signal(second, ACCELERATION, RATE_HZ), 0).values
    second = posture + (second - posture) * wander(rng, samples, rng.uniform(0, 0.4)).astype(np.float32)
    strength = float(np.exp(rng.uniform(np.log(0.05), np.log(0.35)))) if weak else rng.uniform(0.75, 1)
    if rng.random() < 0.5:
        second = weaken(Signal(second, ACCELERATION, RATE_HZ), strength).values
    else:  # the changes of posture shrink too
        rest = second.mean(1, keepdims=True)
        second = rest / np.linalg.norm(rest) + np.float32(strength) * (second - rest)
    arms = [
        arm + np.float32(rng.uniform(0, 0.004)) * rng.standard_normal(arm.shape, np.float32)
        for arm in (first, second)
    ]
    order = rng.permutation(2)
    return {side: Signal(arms[at], ACCELERATION, RATE_HZ) for side, at in zip(SIDES, order, strict=True)}
