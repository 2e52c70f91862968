"""Two wristbands on a simulated person, day and night.

A day is a chain of occupations. Each gives the body and either arm a share of time in motion and a strength;
smooth random processes, partly shared by the arms, turn these into a level of motion twice a second, and the
level modulates band-limited noise at 32 Hz. docs/simulator.md lists the facts that the numbers follow.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, lfilter, sosfilt
from scipy.special import expit, ndtri

from zoo.devices.base import ACCELERATION, Signal
from zoo.labels import SIDES
from zoo.signal.recording import Recording

VERSION = 1
"""Part of the cache key of simulated recordings: raise it when their samples change."""
RATE_HZ = 32
TICK_HZ = 2
MIDNIGHT = 1_704_067_200

GRADE_SHARES = (0.095, 0.25, 0.43, 0.225)
"""Patients by NIHSS arm grade 1 to 4 in Wasselius et al."""
GRADE_USE = ((0.5, 1.0), (0.2, 0.6), (0.07, 0.3), (0.02, 0.1))
"""The weak arm's own motion against what it was, for each grade."""


@dataclass(frozen=True)
class Occupation:
    weight: float
    minutes: float
    duty: float
    """Share of the time in which the leading arm moves."""
    level: float
    """Its envelope while it does, in g."""
    other: tuple[float, float]
    """Range of the other arm's motion against the leading one's."""
    body: float
    """Envelope of the shaking that reaches both arms alike, in g."""


AWAKE = (
    Occupation(0.24, 10, 0.15, 0.035, (0.55, 1.0), 0.002),  # resting
    Occupation(0.24, 8, 0.40, 0.035, (0.55, 1.0), 0.004),  # sitting and talking
    Occupation(0.18, 5, 0.70, 0.060, (0.6, 1.0), 0.008),  # chores with both hands
    Occupation(0.17, 9, 0.50, 0.045, (0.12, 0.5), 0.003),  # eating, writing, a phone: one hand
    Occupation(0.12, 3, 0.95, 0.050, (0.5, 1.0), 0.045),  # walking
    Occupation(0.03, 12, 0.30, 0.035, (0.4, 1.0), 0.030),  # in a vehicle
    Occupation(0.02, 6, 0.95, 0.200, (0.7, 1.0), 0.060),  # exercise
)
CARED_FOR = Occupation(0.04, 4, 0.4, 0.04, (0.6, 1.0), 0.025)
SEDENTARY = (1, 1, 0.7, 1, 0.3, 0.3, 0.1, 1)
"""How a sedentary life changes the weight of each occupation awake, and of being cared for."""
ASLEEP = Occupation(1.0, 30, 0.02, 0.07, (0.6, 1.0), 0.0004)


@dataclass(frozen=True)
class Weakness:
    side: str
    grade: int
    use: float
    onset_s: float = 0.0


@dataclass(frozen=True)
class Person:
    dominant: str
    handedness: float
    """The other arm's motion against the dominant one's."""
    vigour: float
    hour: float
    """Time of day at which the recording starts."""
    weakness: Weakness | None = None
    sedentary: bool = False


def draw_weakness(rng: np.random.Generator) -> Weakness:
    grade = int(rng.choice(4, p=GRADE_SHARES))
    return Weakness(SIDES[rng.integers(2)], grade + 1, float(np.exp(rng.uniform(*np.log(GRADE_USE[grade])))))


def draw_person(rng: np.random.Generator, patient: bool) -> Person:
    """Half of the controls are as sedentary as most patients, so that overall activity says little."""
    return Person(
        dominant=SIDES[int(rng.random() < 0.9)],
        handedness=rng.uniform(0.7, 1.0),
        vigour=float(rng.lognormal(0.1, 0.4)),
        hour=rng.uniform(0, 24),
        weakness=draw_weakness(rng) if patient else None,
        sedentary=rng.random() < (0.8 if patient else 0.5),
    )


def record(person: Person, hours: float, seed: int | tuple[int, ...], e4: bool = False) -> Recording:
    """Both wrists at 32 Hz. The bands are E4s or, unless ``e4``, sometimes a finer kind."""
    rng = np.random.default_rng(seed).spawn(1)[0]
    levels = _levels(person, max(2, round(hours * 3600 * TICK_HZ)), rng)
    e4 = e4 or rng.random() < 0.7
    noise_g = rng.uniform(0.0015, 0.0045) if e4 else rng.uniform(0.0005, 0.006)
    start = MIDNIGHT + round(person.hour * 3600)
    signals = {}
    for side, level in levels.items():
        values = _acceleration(level, rng) * np.float32(rng.normal(1, 0.03))
        values += np.float32(noise_g * rng.lognormal(0, 0.2)) * rng.standard_normal(values.shape, np.float32)
        if e4:
            values = np.clip(np.round(values * 64), -128, 127) / 64
        clock = start + int(rng.integers(-2, 3))
        signals[side] = Signal(values, ACCELERATION, RATE_HZ, start=clock, source=f"simulated {side}")
    return Recording(signals)


def _smooth(rng: np.random.Generator, ticks: int, seconds: float) -> np.ndarray:
    """A Gaussian process of unit variance that forgets in about ``seconds``."""
    keep = np.exp(-1 / (seconds * TICK_HZ))
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(ticks), zi=[keep * rng.normal()])[
        0
    ]


def _schedule(person: Person, ticks: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """For each tick: duty, level, body, how far the arms move together, and each arm's part."""
    table = {name: np.empty(ticks) for name in ("duty", "level", "body", "together", *SIDES)}
    habits = rng.lognormal(0, 0.6, len(AWAKE) + 1) * [job.weight for job in (*AWAKE, CARED_FOR)]
    habits *= SEDENTARY if person.sedentary else 1
    bedtime, at = rng.normal(23, 1), 0
    while at < ticks:
        ill = person.weakness is not None and at >= person.weakness.onset_s * TICK_HZ
        weights = habits if ill else habits[:-1]
        job = (*AWAKE, CARED_FOR)[rng.choice(len(weights), p=weights / weights.sum())]
        if (person.hour + at / TICK_HZ / 3600 - bedtime) % 24 < 7.5 and rng.random() < 0.9:
            job = ASLEEP
        spell = slice(at, at + 1 + round(rng.lognormal(np.log(job.minutes), 0.8) * 60 * TICK_HZ))
        leads = person.dominant if rng.random() < 0.75 else SIDES[person.dominant == "left"]
        if ill and person.weakness and job.other[1] < 1 and rng.random() > person.weakness.use:
            leads = SIDES[person.weakness.side == "left"]
        table["duty"][spell] = min(0.98, job.duty * rng.lognormal(0, 0.35))
        table["level"][spell] = job.level * person.vigour * rng.lognormal(0, 0.35)
        table["body"][spell] = job.body * rng.lognormal(0, 0.4)
        table["together"][spell] = rng.uniform(0.55, 0.95) * (0.6 if job.other[1] < 1 else 1)
        other = rng.uniform(*job.other)
        for side in SIDES:
            handed = 1 if side == person.dominant else person.handedness
            table[side][spell] = handed * (1 if side == leads else other)
        at = spell.stop
    return table


def _levels(person: Person, ticks: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Each wrist's envelope at each tick, in g."""
    plan = _schedule(person, ticks, rng)
    if weak := person.weakness:
        plan[weak.side][round(weak.onset_s * TICK_HZ) :] *= weak.use
    urge, effort = _smooth(rng, ticks, 6), _smooth(rng, ticks, 2)
    shared, alone = np.sqrt(plan["together"]), np.sqrt(1 - plan["together"])
    rarer = rng.uniform(
        0.2, 0.7
    )  # how much of a lesser use shows in how often the arm moves, not in how hard
    own = {}
    for side in SIDES:
        wish = shared * urge + alone * _smooth(rng, ticks, 6)
        moves = expit(10 * (wish + ndtri(plan["duty"] * plan[side] ** rarer)))
        force = np.exp(
            0.85 * (1 - 0.6 * plan["duty"] ** 3) * (shared * effort + alone * _smooth(rng, ticks, 2))
        )
        own[side] = moves * force * plan["level"] * plan[side] ** (1 - rarer)
    body = plan["body"] * np.exp(0.45 * _smooth(rng, ticks, 8))
    carried, tremor = rng.uniform(0.02, 0.12), rng.uniform(0.0003, 0.002)
    levels = {}
    for side, opposite in zip(SIDES, reversed(SIDES), strict=True):
        # A limp arm can swing and shake more than one that is held.
        shaken = body * np.exp(0.25 * _smooth(rng, ticks, 300))
        nudged = carried * own[opposite] * np.exp(0.7 * _smooth(rng, ticks, 10))
        levels[side] = np.sqrt(own[side] ** 2 + shaken**2 + nudged**2 + tremor**2)
    return levels


def _acceleration(level: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """``[3, samples]`` in g: gravity that turns as the arm moves, plus motion whose envelope is ``level``."""
    pitch, roll = rng.uniform(0, 6.3, (2, 1)) + np.cumsum(
        np.clip(2 * (level - 0.003), 0, 0.4) * rng.standard_normal((2, len(level))), axis=1
    )
    slow = np.stack([np.sin(pitch), np.cos(pitch) * np.sin(roll), np.cos(pitch) * np.cos(roll), level])
    slow = slow.astype(np.float32)
    ramp = np.arange(RATE_HZ // TICK_HZ, dtype=np.float32) * (TICK_HZ / RATE_HZ)
    fast = (slow[..., None] + np.diff(slow, append=slow[:, -1:])[..., None] * ramp).reshape(4, -1)
    motion = lfilter(
        *np.array([[1, 0], [1, -0.85]], np.float32), rng.standard_normal(fast[:3].shape, np.float32)
    )
    passed = sosfilt(butter(5, 3, "highpass", fs=RATE_HZ, output="sos"), motion[:, :20_000])
    return fast[:3] + motion * (fast[3] / np.float32(np.linalg.norm(passed, axis=0).mean()))
