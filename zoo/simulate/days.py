"""Two wristbands on a simulated person, day and night: version 2, which matches real cohorts' arm use.

Smooth random processes turn each spell of ``people.py`` into a level of motion twice a second. At 32 Hz, that
level scales noise with the spectrum of a real wrist, on a gravity vector that turns as the arm moves.
"""

from functools import cache

import numpy as np
from scipy.signal import butter, lfilter, sosfilt
from scipy.special import ndtri

from zoo.devices.base import ACCELERATION, Signal
from zoo.labels import OPPOSITE, SIDES
from zoo.signal.recording import Recording
from zoo.signal.resample import Samples
from zoo.simulate.people import Person, Spell, spells
from zoo.simulate.wrists import MIDNIGHT, RATE_HZ, TICK_HZ

VERSION = 2
"""Part of the cache key of simulated recordings."""
_PER_TICK = RATE_HZ // TICK_HZ
_BLOCK_TICKS = 1024
_NOISE_SAMPLES = 1 << 19

Seed = int | tuple[int, ...]


def levels(person: Person, hours: float, seed: Seed) -> dict[str, Samples]:
    """Each wrist's envelope above 3 Hz twice a second, in g: that of ``record``, less the bands' noise."""
    return _motion(person, hours, seed)[0]


def record(person: Person, hours: float, seed: Seed, e4: bool = False) -> Recording:
    """Both wrists at 32 Hz. The bands are E4s or, unless ``e4``, sometimes a finer kind."""
    envelopes, reach = _motion(person, hours, seed)
    rng = _stream(seed, 2)
    e4 = rng.random() < 0.7 or e4
    noise_g = rng.uniform(0.0015, 0.0045) if e4 else rng.uniform(0.0005, 0.006)
    start = MIDNIGHT + round(person.hour * 3600)
    return Recording(
        {
            side: Signal(
                _samples(_course(level, reach, rng), noise_g * rng.lognormal(0, 0.2), e4, rng),
                ACCELERATION,
                RATE_HZ,
                start=start + int(rng.integers(-2, 3)),
                source=f"simulated {side}",
            )
            for side, level in envelopes.items()
        }
    )


def _stream(seed: Seed, part: int) -> np.random.Generator:
    """Random numbers apart from those that drew the person from the same seed, and from version 1's."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(VERSION, part)))


def _motion(person: Person, hours: float, seed: Seed) -> tuple[dict[str, Samples], Samples]:
    """At each tick: both wrists' envelopes, and how far they reach."""
    ticks, rng = max(2, round(hours * 3600 * TICK_HZ)), _stream(seed, 1)
    table = np.array(list(spells(person, ticks / TICK_HZ, _stream(seed, 0))))
    plan = dict(zip(Spell._fields, table.T, strict=True))
    lengths = np.diff(np.rint(plan["end_s"] * TICK_HZ).astype(int), prepend=0)

    def held(values: np.ndarray) -> Samples:
        return np.repeat(values.astype(np.float32), lengths)

    def wander(seconds: float) -> Samples:
        """A Gaussian process of unit variance that forgets in about ``seconds``."""
        keep = np.exp(-1 / (seconds * TICK_HZ))
        steps = rng.standard_normal(ticks, np.float32)
        steps[1:] *= np.float32(np.sqrt(1 - keep**2))
        return lfilter(*np.array([[1, 0], [1, -keep]], np.float32), steps)

    shared, alone = held(np.sqrt(plan["together"])), held(np.sqrt(1 - plan["together"]))
    urge, effort, spread = shared * wander(6), shared * wander(2), held(0.75 * (1 - 0.6 * plan["duty"] ** 3))
    rarer = rng.uniform(0.2, 0.7)  # how much of a lesser use shows in how often the arm moves, not how hard
    own = {}
    for side in SIDES:
        wish = urge + alone * wander(6) + held(ndtri(np.minimum(plan["duty"] * plan[side] ** rarer, 0.99)))
        force = np.exp(spread * (effort + alone * wander(2))) * held(
            plan["level"] * plan[side] ** (1 - rarer)
        )
        own[side] = force * (1 + np.tanh(5 * wish)) / 2
    body = held(plan["body"]) * np.exp(0.45 * wander(8))
    carried, tremor = held(plan["carried"] * rng.lognormal(0, 0.3)), rng.uniform(0.0003, 0.002)
    envelopes = {}
    for side in SIDES:
        shaken = body * np.exp(0.25 * wander(300))
        nudged = own[OPPOSITE[side]] * np.minimum(carried * np.exp(0.7 * wander(10)), 1)
        envelopes[side] = np.sqrt(own[side] ** 2 + shaken**2 + nudged**2 + tremor**2)
    return envelopes, held(plan["reach"])


def _course(level: Samples, reach: Samples, rng: np.random.Generator) -> Samples:
    """``[5, ticks]``, times the band's own gain: gravity, the envelope, and the size of slow motion."""
    turns = np.clip(2 * (level - 0.003), 0, 0.4) * rng.standard_normal((2, len(level)), np.float32)
    pitch, roll = (rng.uniform(0, 6.3, (2, 1)) + np.cumsum(turns, axis=1, dtype=np.float64)).astype(
        np.float32
    )
    upright = np.cos(pitch)
    sway = np.minimum(reach * np.maximum(level - 0.003, 0), 0.6)
    rows = [np.sin(pitch), upright * np.sin(roll), upright * np.cos(roll), level, sway]
    return np.array(rows, np.float32) * np.float32(rng.normal(1, 0.03))


def _samples(course: Samples, noise_g: float, e4: bool, rng: np.random.Generator) -> Samples:
    """``[3, samples]`` in g. Each block takes its noise from new places in ``_noises``."""
    values = np.empty((3, course.shape[1] * _PER_TICK), np.float32)
    lines = np.stack([course, np.diff(course, append=course[:, -1:])], axis=2)
    ramp = np.array([np.ones(_PER_TICK), np.arange(_PER_TICK) / _PER_TICK], np.float32)
    for at in range(0, course.shape[1], _BLOCK_TICKS):
        *gravity, level, sway = (lines[:, at : at + _BLOCK_TICKS] @ ramp).reshape(len(course), -1)
        size = len(level)
        for axis, row in zip(values[:, at * _PER_TICK : at * _PER_TICK + size], gravity, strict=True):
            places = rng.integers(_NOISE_SAMPLES - size, size=3)
            for noise, place, scale in zip(_noises(), places, (level, sway, noise_g), strict=True):
                row += noise[place : place + size] * scale
            axis[:] = np.rint(row * 64).clip(-128, 127) / 64 if e4 else row
    return values


@cache
def _noises() -> Samples:
    """Hours of three noises: a wrist's motion with an envelope of 1, reaching of deviation 1, and white.

    Drawing them once makes a day several times cheaper.
    """
    motion, reaching, white = np.random.default_rng(VERSION).standard_normal((3, _NOISE_SAMPLES))
    motion = lfilter([1], [1, -0.85], motion)
    fast = sosfilt(butter(5, 3, "highpass", fs=RATE_HZ, output="sos"), motion)
    reaching = sosfilt(butter(3, (0.4, 1.8), "bandpass", fs=RATE_HZ, output="sos"), reaching)
    mean_length = np.sqrt(8 / np.pi)  # of three independent standard normals
    return np.array([motion / (fast.std() * mean_length), reaching / reaching.std(), white], np.float32)
