"""Hours of two wrists in which one arm may turn weak: from each simulator, and from real healthy motion."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from zoo.devices.base import ACCELERATION, Signal
from zoo.labels import SIDES
from zoo.signal.resample import Samples
from zoo.simulate import days, nights, people, wrists
from zoo.simulate.bouts import RATE_HZ, Bout
from zoo.simulate.weakness import weaken

Seed = tuple[int, ...]
Arms = Mapping[str, Signal]

BY_DAY = 0.7
"""The share of simulated days that start between 6:00 and 17:00, where there is most motion to learn from."""
ONE_HANDED = 0.2
"""The share of stretches of real motion in which a healthy arm does far less than the other."""


def draw_onset(rng: np.random.Generator, index: int) -> int | None:
    """The second of the onset. Of every ten wearers, three stay healthy and one is weak from the start."""
    return None if index % 10 < 3 else 0 if index % 10 == 3 else 60 * int(rng.integers(20, 330))


def draw_wearer(version: int, seed: Seed) -> wrists.Person | people.Person:
    """A person of a day simulator, who is no different from a healthy one before the onset."""
    rng = np.random.default_rng(seed)
    person: wrists.Person | people.Person
    if version == 1:
        person = wrists.draw_person(rng, patient=False)
    else:
        person = people.draw_person(rng, "home" if rng.random() < 0.5 else "inpatient")
    if (onset_s := draw_onset(rng, seed[-1])) is not None:
        person = replace(person, weakness=replace(wrists.draw_weakness(rng), onset_s=onset_s))
    return replace(person, hour=rng.uniform(6, 17)) if rng.random() < BY_DAY else person


def record_day(person: wrists.Person | people.Person, hours: float, seed: Seed) -> Arms:
    """A recording by the version of the simulator that drew the person."""
    if isinstance(person, wrists.Person):
        return wrists.record(person, hours, seed)
    return days.record(person, hours, seed)


def record_night(
    seed: Seed, hours: float, onset_s: float | None, bouts: Sequence[Bout] | None = None
) -> Arms:
    """A simulated night, or one dealt from the ``bouts`` of a real wrist."""
    rng = np.random.default_rng((*seed, 1))
    weakness = None if onset_s is None else replace(nights.draw_weakness(rng), onset_s=onset_s)
    return nights.simulate_night(rng, hours=hours, weakness=weakness, bouts=bouts)


def rejoin(real: Mapping[str, Samples], seed: Seed, hours: float, onset_s: float | None) -> Arms:
    """Random stretches of two real arms at 5 Hz, each calmer or livelier, and some of them one-handed.

    Laboratory activities use both arms far more evenly than daily life does. As they are, they would teach
    a model to alert on any one-handed spell.
    """
    rng, samples = np.random.default_rng((*seed, 1)), round(hours * 3600 * RATE_HZ)
    lesser, handedness, have = SIDES[rng.integers(2)], rng.uniform(0.7, 1), real[SIDES[0]].shape[1]
    pieces: dict[str, list[Samples]] = {side: [] for side in SIDES}
    while sum(piece.shape[1] for piece in pieces[lesser]) < samples:
        length = RATE_HZ * max(10, round(rng.lognormal(np.log(360), 0.8)))
        places = (rng.integers(have) + np.arange(length)) % have
        gains = dict.fromkeys(SIDES, float(np.exp(rng.uniform(np.log(0.1), 0))))
        gains[lesser] *= handedness
        idle = lesser if rng.random() < 0.5 else SIDES[rng.integers(2)]
        gains[idle] *= rng.uniform(0.12, 0.5) if rng.random() < ONE_HANDED else rng.uniform(0.6, 1)
        for side, gain in gains.items():
            pieces[side].append(weaken(Signal(real[side][:, places], ACCELERATION, RATE_HZ), gain).values)
    arms = {side: Signal(np.hstack(pieces[side])[:, :samples], ACCELERATION, RATE_HZ) for side in SIDES}
    if onset_s is not None:
        side, strength = SIDES[rng.integers(2)], np.exp(rng.uniform(np.log(0.05), np.log(0.4)))
        use = rng.uniform(0.3, 1) if rng.random() < 0.3 else 1.0
        arms[side] = weaken(arms[side], strength, use, onset_s=onset_s, rng=rng)
    noise_g = np.float32(rng.uniform(0.0005, 0.003))
    return {
        side: replace(arm, values=arm.values + noise_g * rng.standard_normal(arm.values.shape, np.float32))
        for side, arm in arms.items()
    }
