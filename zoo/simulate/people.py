"""The people of the day simulator's version 2: at home or in hospital, with or without a weak arm.

A day is a chain of spells, each spent on one occupation. The numbers are fitted to the arm use of published
cohorts (``python -m benchmarks.simulator``). Weights are trained on them, so they never change.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zoo.errors import unknown
from zoo.labels import OPPOSITE, SIDES
from zoo.simulate.wrists import Weakness, draw_weakness


class Occupation(NamedTuple):
    minutes: float
    duty: float
    """Share of the time in which the leading arm moves."""
    level: float
    """Its envelope above 3 Hz while it does, in g."""
    other: tuple[float, float]
    """Range of the other arm's motion against the leading one's."""
    body: float
    """Envelope of the shaking that reaches both arms alike, in g."""
    carried: float
    """How much of an arm's motion the trunk passes on to the other arm."""
    reach: float
    """Motion below 3 Hz, beyond that of a seated person, against the envelope."""


OCCUPATIONS = {
    "resting": Occupation(10, 0.13, 0.042, (0.6, 1.0), 0.002, 0.14, 1.3),
    "talking": Occupation(8, 0.37, 0.046, (0.6, 1.0), 0.003, 0.14, 1.8),
    "chores": Occupation(6, 0.77, 0.068, (0.65, 1.0), 0.008, 0.19, 3.0),
    "one hand": Occupation(9, 0.50, 0.054, (0.12, 0.5), 0.003, 0.08, 1.7),
    "walking": Occupation(3, 0.95, 0.050, (0.5, 1.0), 0.045, 0.10, 2.6),
    "vehicle": Occupation(12, 0.36, 0.040, (0.4, 1.0), 0.026, 0.10, 0.6),
    "exercise": Occupation(6, 0.95, 0.180, (0.7, 1.0), 0.060, 0.20, 2.0),
    "cared for": Occupation(5, 0.38, 0.045, (0.6, 1.0), 0.021, 0.20, 1.8),
}
ASLEEP = Occupation(30, 0.02, 0.07, (0.6, 1.0), 0.0004, 0.2, 1.0)


class Life(NamedTuple):
    shares: tuple[float, ...]
    """How often each of ``OCCUPATIONS`` is taken up."""
    handedness: tuple[float, float]
    """Range of the other arm's motion against the dominant one's."""
    vigour: float
    sleep_hours: float


LIVES = {
    "home": Life((0.15, 0.21, 0.28, 0.15, 0.15, 0.035, 0.015, 0.0), (0.84, 1.08), 1.16, 8.0),
    "housebound": Life((0.27, 0.21, 0.20, 0.09, 0.16, 0.03, 0.01, 0.03), (0.84, 1.08), 1.06, 8.5),
    "hospital": Life((0.28, 0.27, 0.11, 0.15, 0.08, 0.005, 0.005, 0.10), (0.7, 1.0), 1.0, 8.0),
}
GROUPS = {
    "home": ("home", False),
    "acute": ("hospital", True),
    "inpatient": ("hospital", False),
    "chronic": ("housebound", True),
}
"""Each group's way of life, and whether its people have a weak arm."""


@dataclass(frozen=True)
class Person:
    life: str
    """One of ``LIVES``. It does not change at an onset, so only the arms tell that one has come."""
    dominant: str
    handedness: float
    vigour: float
    hour: float
    """Time of day at which the recording starts."""
    weakness: Weakness | None = None


class Spell(NamedTuple):
    """An occupation as it turns out this once. ``left`` and ``right`` are each arm's part in it."""

    end_s: float
    duty: float
    level: float
    body: float
    carried: float
    reach: float
    together: float
    """How far the arms move at the same moments."""
    left: float
    right: float


def draw_person(rng: np.random.Generator, group: str) -> Person:
    """Someone of one of ``GROUPS``. Patients have the grades of weakness that version 1 draws."""
    if group not in GROUPS:
        raise unknown("group", group, GROUPS)
    life, patient = GROUPS[group]
    return Person(
        life=life,
        dominant=SIDES[int(rng.random() < 0.9)],
        handedness=rng.uniform(*LIVES[life].handedness),
        vigour=LIVES[life].vigour * float(rng.lognormal(0, 0.25)),
        hour=rng.uniform(0, 24),
        weakness=draw_weakness(rng) if patient else None,
    )


def spells(person: Person, seconds: float, rng: np.random.Generator) -> Iterator[Spell]:
    """What the person does until ``seconds``. An onset splits the spell that it falls in."""
    weak, begin = person.weakness, 0.0
    for job, end in _occupations(person, seconds, rng):
        leads = (
            person.dominant if rng.random() < (0.5 if job is ASLEEP else 0.7) else OPPOSITE[person.dominant]
        )
        one_handed, spared = job.other[1] < 1, rng.random()
        if weak and begin >= weak.onset_s and one_handed and spared > weak.use:
            leads = OPPOSITE[weak.side]
        parts = {leads: 1.0, OPPOSITE[leads]: rng.uniform(*job.other)}
        parts[OPPOSITE[person.dominant]] *= person.handedness
        spell = Spell(
            end_s=end,
            duty=min(0.98, job.duty * rng.lognormal(0, 0.35)),
            level=job.level * person.vigour * rng.lognormal(0, 0.35),
            body=job.body * rng.lognormal(0, 0.4),
            carried=job.carried * rng.lognormal(0, 0.5),
            reach=job.reach * rng.lognormal(0, 0.3),
            together=rng.uniform(0.55, 0.95) * (0.6 if one_handed else 1),
            **parts,
        )
        if weak and end > weak.onset_s:
            if begin < weak.onset_s:
                yield spell._replace(end_s=weak.onset_s)
            spell = spell._replace(**{weak.side: parts[weak.side] * weak.use})
        yield spell
        begin = end


def _occupations(
    person: Person, seconds: float, rng: np.random.Generator
) -> Iterator[tuple[Occupation, float]]:
    """Each occupation and when it ends. A tenth of the night's spells are spent awake."""
    life, awake = LIVES[person.life], list(OCCUPATIONS.values())
    habits = np.cumsum(rng.lognormal(0, 0.7, len(awake)) * life.shares)
    bedtime, end = rng.normal(23, 1), 0.0
    while end < seconds:
        job = awake[np.searchsorted(habits, rng.uniform(0, habits[-1]))]
        if (person.hour + end / 3600 - bedtime) % 24 < life.sleep_hours and rng.random() < 0.9:
            job = ASLEEP
        end = min(seconds, end + 60 * job.minutes * rng.lognormal(0, 0.8))
        yield job, end
