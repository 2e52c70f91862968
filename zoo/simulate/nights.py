"""Two wrists through a night, healthy or with one weak arm, made from one wrist's bouts.

The bouts follow real nights. How the second arm goes along with the first, and what weakness does, are
assumptions: no recording of both wrists in sleep was available to fit them to.

- The second arm joins about 70% of middling bouts, turns more often and twitches less. Each person has their
  own share, dominant arm and spread.
- Up to a fifth of turns damp one arm, which lies under the body, until the next turn.
- Muscle grades 0 to 4, with the mean of Jeon's patients, leave about 3, 7, 13, 25 and 45% of the arm's use:
  by size, by frequency or by both. The trunk and the mattress still carry a weak arm along.
- Each sensor has its own gain, offset and noise, and the arms' clocks differ by up to a second or two.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from zoo.devices.base import ACCELERATION, Signal
from zoo.labels import SIDES
from zoo.simulate.bouts import RATE_HZ, UP, Bout, draw_bouts, frame, unit, wander

VERSION = 1
"""Raise it when a seed gives another night, so that cached windows are not reused."""
GRADE_SHARES = (0.14, 0.12, 0.14, 0.24, 0.36)
"""Muscle grades 0 to 4, with the mean (2.56) and about the deviation (1.5) of Jeon et al.'s patients."""
GRADE_USE = (0.03, 0.07, 0.13, 0.25, 0.45)
"""The weak arm's typical use at each grade, as a share of the other arm's."""
TURN_G = 0.25
"""A bout with a higher peak moves the trunk."""


@dataclass(frozen=True)
class Weakness:
    side: str
    strength: float
    """The factor on the size of the arm's movements."""
    frequency: float
    """The share of its movements that the arm still makes."""
    grade: int | None = None
    onset_s: float = 0.0


@dataclass(frozen=True)
class Habits:
    """How a sleeper's arms go together."""

    together: float
    """The chance that a middling bout takes the other arm along. Turns do more often, twitches less."""
    spread: float
    """The deviation of the logarithm of the arms' ratio in a shared bout."""
    dominance: float
    """The logarithm of the right arm's usual size of movement over the left's."""
    pinned: float
    """The chance that a turn leaves an arm under the body or the pillow until the next turn."""


def draw_weakness(rng: np.random.Generator) -> Weakness:
    """A patient who has lost strength, frequency or some of both."""
    grade = int(rng.choice(len(GRADE_SHARES), p=GRADE_SHARES))
    use = min(GRADE_USE[grade] * rng.lognormal(0, 0.25), 0.7)
    in_strength = float(np.clip(rng.uniform(-0.2, 1.2), 0, 1))
    return Weakness(SIDES[rng.integers(2)], use**in_strength, use ** (1 - in_strength), grade)


def draw_habits(rng: np.random.Generator) -> Habits:
    return Habits(rng.beta(4, 1.7), rng.uniform(0.1, 0.7), rng.normal(0.05, 0.15), rng.uniform(0, 0.2))


def simulate_night(
    rng: np.random.Generator,
    *,
    hours: float = 7.0,
    weakness: Weakness | None = None,
    habits: Habits | None = None,
    bouts: Sequence[Bout] | None = None,
    rate_hz: float = RATE_HZ,
    gravity: bool = True,
) -> dict[str, Signal]:
    """The signals of ``left`` and ``right``. ``bouts`` may be those of a real night of ``hours``."""
    samples = max(round(hours * 3600 * RATE_HZ), 1)
    habits = habits or draw_habits(rng)
    arms = _share(rng, draw_bouts(rng, samples) if bouts is None else bouts, habits, samples)
    noise_g = np.exp(rng.uniform(np.log(0.001), np.log(0.008)))
    step_g = rng.choice([0.001, 0.004, 0.01, 1 / 64])
    signals = {}
    for side, moves in zip(SIDES, arms, strict=True):
        # A stream of its own, so that the same seed gives the same night until the weakness sets in.
        own, losses = rng.spawn(2)
        if weakness is not None and weakness.side == side:
            moves = [_weaken(losses, move, weakness) for move in moves]
        values = _resample(_render(own, moves, samples, gravity), rate_hz)
        values *= own.normal(1, 0.02, (3, 1)).astype(np.float32)
        values += own.normal(0, 0.015, (3, 1)).astype(np.float32)
        values += own.standard_normal(values.shape, np.float32) * np.float32(noise_g * own.lognormal(0, 0.2))
        values = np.round(values / np.float32(step_g)) * np.float32(step_g)
        signals[side] = Signal(
            values, ACCELERATION, rate_hz, gravity=gravity, source=f"simulated {side} wrist"
        )
    return signals


@dataclass(frozen=True)
class _Move:
    """One arm's part in a bout."""

    bout: Bout
    gain: float
    passive: float
    """The gain that the trunk and the mattress give an arm that does nothing."""


def _share(
    rng: np.random.Generator, bouts: Sequence[Bout], habits: Habits, samples: int
) -> tuple[list[_Move], list[_Move]]:
    """Deal the bouts to two arms so that each arm moves as often as the one wrist did.

    One wrist never shows what the other did alone, so each lone bout returns later, on the other arm.
    """
    shift, lag = int(rng.uniform(0.2, 0.8) * samples), round(rng.normal(0, 0.7) * RATE_HZ)
    events: list[tuple[Bout, float, int, bool]] = []
    for bout in bouts:
        peak, leader = bout.peak_g, int(rng.integers(2))
        shared = rng.random() < habits.together ** np.clip((0.15 / max(peak, 1e-3)) ** 0.5, 0.5, 2.5)
        events.append((bout, peak, leader, shared))
        if not shared:
            events.append((replace(bout, start=(bout.start + shift) % samples), peak, 1 - leader, False))
    arms: tuple[list[_Move], list[_Move]] = ([], [])
    usual = np.exp(np.array([-0.5, 0.5]) * habits.dominance)
    free = np.ones(2)
    for bout, peak, leader, shared in sorted(events, key=lambda event: event[0].start):
        turns = shared and peak > TURN_G
        if turns:
            free = np.ones(2)
        passive = rng.uniform(0.05, 0.4) if turns and rng.random() < 0.5 else 0.025 * rng.lognormal(0, 0.8)
        ratio = rng.lognormal(0, habits.spread / 2)
        gains = {leader: ratio, 1 - leader: 1 / ratio if shared else 0.0}
        for arm, gain in gains.items():
            mine = bout if arm == leader else _echo(rng, bout, habits.spread)
            mine = replace(mine, start=max(mine.start + lag * arm, 0))
            arms[arm].append(_Move(mine, gain * usual[arm] * free[arm], passive))
        if turns and rng.random() < habits.pinned:
            free[rng.integers(2)] = rng.uniform(0.2, 0.6)
    return arms


def _echo(rng: np.random.Generator, bout: Bout, spread: float) -> Bout:
    """The other arm's version of a bout: a little earlier or later, with its effort spread differently."""
    push = bout.push * wander(rng, bout.push.shape[1], spread) * np.exp(-(spread**2) / 3)
    return Bout(bout.start + round(rng.normal(0, 2 * spread) * RATE_HZ), bout.turn, push)


def _weaken(rng: np.random.Generator, move: _Move, weakness: Weakness) -> _Move:
    factor = weakness.strength if rng.random() < weakness.frequency else 0.0
    return replace(move, gain=move.gain * factor) if move.bout.start >= weakness.onset_s * RATE_HZ else move


def _render(rng: np.random.Generator, moves: list[_Move], samples: int, gravity: bool) -> NDArray[np.float32]:
    """The wrist keeps the posture in which each bout leaves it. Breathing rocks it a little."""
    postures = np.empty((3, samples), np.float32)
    pushes = np.zeros((3, samples), np.float32)
    posture, done = unit(rng.normal(size=3)), 0
    breath = np.sin(np.arange(samples, dtype=np.float32) * np.float32(rng.uniform(1.2, 1.9) / RATE_HZ))
    for move in sorted(moves, key=lambda move: move.bout.start):
        bout = move.bout.scaled(max(move.gain, move.passive))
        start, end = bout.start, min(bout.start + bout.push.shape[1], samples)
        rotation, depth = frame(posture, rng.uniform(0, 2 * np.pi)), 0.001 * rng.lognormal(0, 0.8)
        if start >= samples:
            break
        pushes[:, start:end] += rotation @ bout.push[:, : end - start]
        if start >= done:
            postures[:, done:start] = posture[:, None]
            pushes[0, done:start] += depth * breath[done:start]
            path = rotation @ unit(UP[:, None] + bout.turn[:, : end - start])
            postures[:, start:end], posture, done = path, path[:, -1], end
    postures[:, done:] = posture[:, None]
    return postures + pushes if gravity else pushes


def _resample(values: NDArray[np.float32], rate_hz: float) -> NDArray[np.float32]:
    if rate_hz == RATE_HZ:
        return values
    places = np.arange(round(values.shape[1] * rate_hz / RATE_HZ)) * (RATE_HZ / rate_hz)
    return np.array([np.interp(places, np.arange(len(axis)), axis) for axis in values], np.float32)
