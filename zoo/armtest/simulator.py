"""Simulated people who curl and raise each arm with a phone in the hand.

A forearm turns about the elbow, and the phone's sensors read what follows from that. No figure here was
fitted to patients: the spreads are wide guesses, chosen so that mild weakness overlaps with health.

Each patient has a mix of their own of slowness, short range, unevenness, fatigue, sway and drift. Tempo,
range, grip, sampling rate and sensor errors vary. One healthy person in eight has arms that differ twice as
much as usual, and one phone in ten logs acceleration alone.
"""

import csv
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.constants import g as G
from scipy.ndimage import gaussian_filter1d

from zoo.armtest import SENSORS
from zoo.devices.base import ACCELERATION, GYROSCOPE, Signal
from zoo.devices.formats.phone import GRAVITY
from zoo.errors import ZooError
from zoo.files import PathLike, atomic_folder
from zoo.labels import SIDES
from zoo.simulate.phones import DIALECTS, START, write_phone

RATE_HZ = 200
"""Of the motion itself; a phone samples it at a rate of its own."""
GRADES = {"mild": (0.45, 0.08, 0.3), "moderate": (0.35, 0.3, 0.6), "severe": (0.2, 0.6, 0.9)}
"""Each grade's share of the patients, and its range of weakness, where 1 would be no movement."""


@dataclass(frozen=True)
class Arm:
    tempo_hz: float
    range_deg: float
    unevenness: float
    """How much one curl differs from the next, as a share."""
    fatigue: float
    """The share of tempo and range that is lost by the end."""
    sway_deg: float
    drift_deg: float
    """How far the raised arm sinks in 20 s. It pronates by a like amount."""
    tremor_deg: float
    lift_s: float
    reach_m: float
    """From the elbow to the phone."""
    grip: tuple[float, float, float]
    """The phone's turn in the hand, in degrees about x, y and z."""


@dataclass(frozen=True)
class Person:
    arms: dict[str, Arm]
    dominant: str
    side: str = ""
    """The weak arm of a patient."""
    grade: str = "none"


def draw_person(rng: Generator, patient: bool) -> Person:
    """Many people do not curl as fast as they can, so the tempo alone says little."""
    tempo = np.clip(rng.lognormal(np.log(1.05 if patient else 1.2), 0.42), 0.4, 2.8)
    across = rng.choice([0, 90], p=[0.7, 0.3]) + rng.normal(0, 15)
    base = Arm(
        tempo_hz=tempo,
        range_deg=min(rng.uniform(45, 135), rng.uniform(130, 220) / tempo),
        unevenness=rng.lognormal(np.log(0.03), 0.6),
        fatigue=rng.uniform(-0.05, 0.12),
        sway_deg=rng.lognormal(np.log(0.7 if patient else 0.55), 0.5),
        drift_deg=rng.normal(0.5, 2),
        tremor_deg=rng.lognormal(np.log(0.03), 0.9),
        lift_s=rng.uniform(0.7, 2),
        reach_m=rng.uniform(0.24, 0.38),
        grip=(rng.normal(0, 8), rng.choice([0, 180, 90], p=[0.9, 0.05, 0.05]), across),
    )
    dominant = "right" if rng.random() < 0.9 else "left"
    spread = 2.0 if rng.random() < 0.12 else 1.0  # a sore shoulder, or more zeal with the second arm
    arms = {side: _own(base, rng, spread, side == dominant, side == "left") for side in SIDES}
    if not patient:
        return Person(arms, dominant)
    grade = str(rng.choice(list(GRADES), p=[share for share, _, _ in GRADES.values()]))
    side = str(rng.choice(["left", "right"]))
    arms[side] = _weakened(arms[side], rng.uniform(*GRADES[grade][1:]), rng)
    return Person(arms, dominant, side, grade)


def _own(arm: Arm, rng: Generator, spread: float, dominant: bool, left: bool) -> Arm:
    tilt, roll, across = np.add(arm.grip, rng.normal(0, 8, 3))
    return replace(
        arm,
        tempo_hz=arm.tempo_hz * rng.lognormal(0 if dominant else -0.03, 0.04 * spread),
        range_deg=arm.range_deg * rng.lognormal(0 if dominant else -0.02, 0.055 * spread),
        unevenness=arm.unevenness * rng.lognormal(0 if dominant else 0.1, 0.25),
        sway_deg=arm.sway_deg * rng.lognormal(0 if dominant else 0.1, 0.2),
        drift_deg=arm.drift_deg + rng.normal(0, 1.5),
        lift_s=arm.lift_s * rng.lognormal(0, 0.15),
        grip=(tilt, -roll, -across) if left else (tilt, roll, across),
    )


def _weakened(arm: Arm, weakness: float, rng: Generator) -> Arm:
    """One patient mostly slows down, another mostly falls short, a third mostly drifts."""
    slow, short, rough, tired, unsteady, sinking = weakness * 1.4 * rng.beta(0.9, 0.8, 6)
    return replace(
        arm,
        tempo_hz=max(0.3, arm.tempo_hz * (1 - 0.65 * slow)),
        range_deg=max(18, arm.range_deg * (1 - 0.7 * short)),
        unevenness=arm.unevenness + 0.16 * rough,
        fatigue=arm.fatigue + 0.25 * tired,
        sway_deg=arm.sway_deg * (1 + 3 * unsteady),
        drift_deg=arm.drift_deg + 28 * sinking,
        tremor_deg=arm.tremor_deg * (1 + 4 * weakness * rng.random()),
        lift_s=arm.lift_s * (1 + slow),
    )


def _wander(rng: Generator, time: np.ndarray, scale_s: float, rows: int = 1) -> np.ndarray:
    """Smooth noise of unit deviation that changes in about ``scale_s``."""
    knots = np.arange(-2, time[-1] / scale_s + 3) * scale_s
    rough = np.array([np.interp(time, knots, rng.normal(size=len(knots))) for _ in range(rows)])
    for _ in range(2):
        rough = gaussian_filter1d(rough, min(0.25 * scale_s, 0.1) * RATE_HZ, mode="nearest")
    return 1.3 * rough


def _ease(time: np.ndarray, begin: float, seconds: float) -> np.ndarray:
    """From 0 to 1 with the least jerk, as a reaching arm moves."""
    x = ((time - begin) / seconds).clip(0, 1)
    return x**3 * (10 - 15 * x + 6 * x * x)


def _times(rng: Generator, seconds: float) -> tuple[np.ndarray, float, float]:
    """The recording's times, and when the exercise begins and ends. Some files hold nothing else."""
    lead, tail = (0.0, 0.0) if rng.random() < 0.25 else (rng.uniform(0.3, 4), rng.uniform(0, 2.5))
    end = lead + seconds + (rng.uniform(-1, 2) if lead else 0)
    return np.arange(0, end + tail, 1 / RATE_HZ), lead, end


def curl(arm: Arm, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """The forearm's angles in degrees and the elbow's place in metres, each ``[3, samples]``."""
    time, begin, end = _times(rng, 15)
    tiring = 1 - arm.fatigue * ((time - begin) / 15).clip(0, 1)
    pace, size = np.exp(arm.unevenness * _wander(rng, time, 0.8 / arm.tempo_hz, 2))
    phase = 2 * np.pi * np.cumsum(arm.tempo_hz * tiring * pace * (time > begin)) / RATE_HZ
    phase += rng.uniform(-0.15, 0.15) * (1 - np.cos(phase)) + rng.uniform(-0.1, 0.1) * np.sin(phase)
    going = _ease(time, begin, 0.5) * (1 - _ease(time, end, max(0.8, 0.6 / arm.tempo_hz)))
    flexion = arm.range_deg * tiring * size * going * (1 - np.cos(phase)) / 2
    halting = 3 * arm.unevenness * going * _wander(rng, time, 0.15)[0]
    pitch = rng.uniform(-20, 15) + flexion + halting
    angles = np.array([pitch, rng.normal(0, 0.1) * flexion, rng.normal(0, 0.08) * flexion])
    angles[1:] += (0.5 + 2 * going) * _wander(rng, time, 1.2, 2)
    elbow = rng.normal(0, 0.012, (3, 1)) * flexion / 90 + 0.003 * _wander(rng, time, 0.8, 3)
    return angles + _tremor(arm, rng, time), elbow


def hold(arm: Arm, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """The same for a raise: from the lap to shoulder height, held there, and perhaps lowered."""
    time, begin, end = _times(rng, 20)
    begin += rng.uniform(0.2, 1.2)
    raised = _ease(time, begin, arm.lift_s) * (1 - _ease(time, end, 1.5))
    held = (time - begin - arm.lift_s).clip(0)
    sunk = arm.drift_deg * (held / 20) ** rng.uniform(1, 1.6)
    settling = 3 * arm.sway_deg * np.exp(-held / rng.uniform(0.5, 1.5))
    angles = rng.normal(0, 10, (3, 1)) * (1 - raised) + rng.normal(0, 2, (3, 1))
    angles += (0.2 + 0.8 * raised) * (arm.sway_deg + settling) * _wander(rng, time, rng.uniform(0.6, 1.6), 3)
    angles[:2] += raised * sunk * np.array([[-rng.uniform(0.2, 1)], [rng.uniform(0.2, 1.2)]])
    elbow = raised * np.array([[0], [rng.uniform(0.1, 0.3)], [rng.uniform(0.2, 0.45)]])
    elbow += 0.002 * arm.sway_deg * _wander(rng, time, 0.8, 3)
    return angles + _tremor(arm, rng, time), elbow


def _tremor(arm: Arm, rng: Generator, time: np.ndarray) -> np.ndarray:
    phase = 2 * np.pi * rng.uniform(4.5, 9) * time + 1.5 * _wander(rng, time, 0.7, 3)
    return min(arm.tremor_deg, 0.25) * np.sin(phase)


def _turn(angles: np.ndarray, order: Sequence[int]) -> np.ndarray:
    """``[samples, 3, 3]``: turns about the axes in ``order``, each in the frame that the last one left."""
    result = np.eye(3)
    for axis in order:
        radians, (one, two) = np.radians(angles[axis]), ((axis + 1) % 3, (axis + 2) % 3)
        step = np.tile(np.eye(3), (len(radians), 1, 1))
        step[:, one, one] = step[:, two, two] = np.cos(radians)
        step[:, two, one], step[:, one, two] = np.sin(radians), -np.sin(radians)
        result = result @ step
    return result


def sense(arm: Arm, angles: np.ndarray, elbow: np.ndarray) -> np.ndarray:
    """What perfect sensors read at ``RATE_HZ``: acceleration in g, rotation in deg/s, and gravity."""
    forearm = _turn(angles, (2, 0, 1))
    phone = forearm @ _turn(np.array(arm.grip)[:, None], (0, 1, 2))
    place = elbow.T + forearm @ np.array([0, arm.reach_m, 0.03])
    force = np.pad(np.diff(place, 2, axis=0), ((1, 1), (0, 0)), "edge") * RATE_HZ**2 / G + [0, 0, 1]
    spin = phone.transpose(0, 2, 1) @ np.gradient(phone, 1 / RATE_HZ, axis=0)
    rotation = np.degrees([spin[:, 2, 1], spin[:, 0, 2], spin[:, 1, 0]])
    return np.concatenate([np.einsum("nji,nj->in", phone, force), rotation, phone[:, 2].T])


def record(person: Person, seed: Sequence[int], sensors: Sequence[str] = SENSORS) -> dict[str, Signal]:
    """The exercises as one phone records them. One phone in ten logs only one kind of acceleration."""
    rng = np.random.default_rng([*seed, len(SENSORS)])
    rate = float(rng.choice([25, 40, 50, 60, 100, 200], p=[0.05, 0.1, 0.35, 0.1, 0.35, 0.05]))
    jitter, limit = rng.choice([0, 0.05]), rng.choice([4, 8, 16])
    gain = np.concatenate([rng.normal(1, 0.008, (6, 1)), np.ones((3, 1))])
    bias = rng.normal(0, np.repeat([0.006, 0.1, 0], 3))[:, None]
    noise = np.repeat([rng.uniform(0.001, 0.006), rng.uniform(0.03, 0.2), 0], 3)[:, None]
    logged = rng.choice(["all", "total", "linear"], p=[0.9, 0.05, 0.05])
    signals = {}
    for name in sensors:
        rng, (exercise, side) = np.random.default_rng([*seed, SENSORS.index(name)]), name.split("_")
        arm = person.arms[side]
        exact = sense(arm, *(curl if exercise == "curl" else hold)(arm, rng))
        steps = np.arange(round(exact.shape[1] / RATE_HZ * rate))
        time = (steps + jitter * rng.uniform(-1, 1, len(steps)) * (steps > 0)) / rate
        values = np.array([np.interp(time * RATE_HZ, np.arange(len(row)), row) for row in exact])
        values = gain * values + bias + noise * rng.normal(size=values.shape)
        values[:3] = values[:3].clip(-limit, limit) - (values[6:] if logged == "linear" else 0)
        channels = (*ACCELERATION, *GYROSCOPE, *GRAVITY)[: 9 if logged == "all" else 3]
        signals[name] = Signal(
            values[: len(channels)].astype(np.float32),
            channels,
            rate,
            time=time if jitter else None,
            start=START + 45 * SENSORS.index(name),
            gravity=bool(logged != "linear"),
            format="simulation",
            source="The simulated recording",
        )
    return signals


def subject(index: int, seed: int, written: bool = False) -> tuple[Person, tuple[int, ...]]:
    """A person and the seed of their recordings. Of 68, 36 are patients, as in the paper.

    Those who are ``written`` to files are other people than any seed gives to training.
    """
    key = (seed, index, 7 if written else 6)
    return draw_person(np.random.default_rng([*key, 99]), patient=index % 2 == 1 or index % 34 == 32), key


def write_armtest_cohort(
    out: PathLike, subjects: int = 68, seed: int = 0, hours: float | None = None
) -> Path:
    """Four files for each person, in one dialect after the other, and their ``cohort.csv``."""
    if hours is not None:
        raise ZooError("The arm test has a fixed length. Leave --hours out.")
    with (
        atomic_folder(out) as folder,
        (folder / "cohort.csv").open("w", newline="", encoding="utf-8") as file,
    ):
        table = csv.writer(file)
        table.writerow(["subject", "label", *SENSORS, "side", "grade", "dominant", "dialect", "origin"])
        for index in range(subjects):
            (person, key), name = subject(index, seed, written=True), f"sim{index + 1:03}"
            dialect = DIALECTS[index // 2 % len(DIALECTS)]
            files = [
                write_phone(folder / name / e, signal, dialect) for e, signal in record(person, key).items()
            ]
            about = (person.side, person.grade, person.dominant, dialect, "simulation")
            label = "paresis" if person.side else "control"
            table.writerow([name, label, *(f"{name}/{path.name}" for path in files), *about])
    return Path(out) / "cohort.csv"
