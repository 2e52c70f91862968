"""A folder in StrokeRehab's layout, with its faults and its giveaways, to try recipes on.

The motion is a caricature: each action drives the joints of the working arm in a pattern of its own, and a
paretic arm moves less, more slowly and less smoothly. It is not consistent kinematics.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from zoo.devices.formats.strokerehab import CHANNELS, PRIMITIVES, RATE_HZ
from zoo.devices.formats.strokerehab_names import ACTIONS, SEVERE_PATIENTS
from zoo.errors import ZooError
from zoo.files import PathLike, atomic_folder

NOTICE = "SIMULATED.txt"
TRIAL_S = 8.0
"""The length of a trial where no total is given."""

_TURNS = ("course", "pitch", "roll")
_ORIENTATIONS = (
    *(f"upperspine{turn}deg" for turn in _TURNS),
    *(
        f"{part}{t}{side}deg"
        for side in ("lt", "rt")
        for part in ("upperarm", "forearm", "hand")
        for t in _TURNS
    ),
    *(f"{part}{turn}deg" for part in ("lowerspine", "pelvis") for turn in _TURNS),
)
_ANGLES = 22
_SIZES = np.array([30.0 if c.endswith("deg") else 300.0 if c.endswith("mg") else 0.15 for c in CHANNELS])
_ARMS = {
    side: np.array([c.startswith(tag) or c.endswith((f"{tag}deg", f"{tag}mg")) for c in CHANNELS])
    & (np.arange(len(CHANNELS)) >= 6)
    for side, tag in (("left", "lt"), ("right", "rt"))
}
_EXTENSION = {"reach": 1.0, "transport": 0.5, "stabilize": 0.5, "reposition": 0.0, "idle": 0.0}


@dataclass(frozen=True)
class _Person:
    working: str
    """The arm that does the task: a patient's paretic one."""
    ability: float
    """UE-FMA as a share of its maximum."""
    posture: np.ndarray
    style: np.ndarray


def write_strokerehab(out: PathLike, subjects: int = 12, seed: int = 0, hours: float | None = None) -> Path:
    """``subjects`` patients and one control, each with one trial of each action and ``hours`` in all."""
    seconds = TRIAL_S if hours is None else hours * 3600 / len(ACTIONS)
    if subjects < 2 or not 2 <= seconds <= 1200:
        raise ZooError("A StrokeRehab folder needs 2 or more subjects, and 0.005 to 3 hours of each.")
    random = np.random.default_rng(seed)
    table = ["Subject ID,Paretic Side,UE-FMA,Impairment,Age,Sex,Time since stroke (years)"]
    with atomic_folder(out) as folder:
        for number in range(1, subjects + 1):
            side = ("right", "left")[number % 2]
            fma = int(random.integers(8, 24) if number in SEVERE_PATIENTS else random.integers(26, 66))
            level = "severe" if fma < 26 else "moderate" if fma < 53 else "mild"
            age, sex, years = random.integers(35, 85), random.choice(["F", "M"]), random.lognormal(1, 1)
            table.append(f"S{number:04},{side.title()},{fma},{level},{age},{sex},{years:.1f}")
            person = _person(random, side, fma / 66)
            for action in ACTIONS:
                task = _task(action, side)
                name = f"s{number}_{task}_{'RT_' if side == 'left' else ''}SB_mod_{task} 1.csv"
                fault = {"combing": "nan", "feeding": "short"}.get(action) if number == 2 else None
                _write(
                    folder / "stroke patients" / f"s{number}" / name,
                    _trial(random, person, action, seconds),
                    fault,
                )
        control = _person(random, "right", 1.0)
        for action in ACTIONS:
            task, trial = _task(action, "right"), _trial(random, control, action, seconds)
            for copy in ("LT", "RT"):
                _write(
                    folder / "healthy controls" / copy / "C1" / task / f"C1_{copy}_SB_mod_{task} 1.csv", trial
                )
        (folder / "patients.csv").write_text("\n".join(table) + "\n")
        (folder / NOTICE).write_text("Simulated by `zoo simulate strokerehab`. No person was recorded.\n")
    return Path(out)


def _task(action: str, side: str) -> str:
    return {"rtt": f"RTT {side} side", "shelf": f"shelf {side} side"}.get(action, action.replace("_", " "))


def _person(random: np.random.Generator, working: str, ability: float) -> _Person:
    return _Person(working, ability, random.normal(0, 1, len(CHANNELS)), random.normal(0, 0.6, len(CHANNELS)))


def _trial(random: np.random.Generator, person: _Person, action: str, seconds: float) -> dict[str, object]:
    """All 106 columns."""
    frames = round(seconds * RATE_HZ)
    time = np.arange(frames) / RATE_HZ
    extension, busy, markers = np.zeros(frames), np.zeros(frames), [""] * frames
    at, step = 0, 0
    while at < frames:
        name = list(_EXTENSION)[step % len(PRIMITIVES)]
        markers[at] = f"{person.working[0]}_{name}"
        extension[at:], busy[at:] = _EXTENSION[name], name in ("transport", "stabilize")
        at, step = at + round(RATE_HZ * random.uniform(0.5, 1.1) * (1.6 - 0.6 * person.ability)), step + 1

    design = np.random.default_rng(ACTIONS.index(action))
    rhythm = np.sin(2 * np.pi * design.uniform(0.7, 4) * random.uniform(0.8, 1.2) * time)
    drives = np.stack([gaussian_filter1d(extension, 18), 0.3 * rhythm * gaussian_filter1d(busy, 8)])
    pattern = np.zeros((len(CHANNELS), 2))
    trunk = ~(_ARMS["left"] | _ARMS["right"])
    pattern[trunk] = design.normal(0, 0.4 - 0.3 * person.ability, (trunk.sum(), 2))
    arm = design.normal(0, 1, (_ARMS["left"].sum(), 2))
    for side, rows in _ARMS.items():
        pattern[rows] = arm * (
            0.3 + 0.7 * person.ability if side == person.working else random.uniform(0, 0.7)
        )
    shake = 0.3 + 0.6 * (1 - person.ability) * _ARMS[person.working]
    noise = shake[:, None] * gaussian_filter1d(random.normal(0, 1, (len(CHANNELS), frames)), 5)
    motion = (pattern * (1 + person.style[:, None])) @ drives + noise + person.posture[:, None]
    features = list(zip(CHANNELS, (motion * _SIZES[:, None]).astype(np.float32), strict=True))
    turns = [(name, 30 * motion[index]) for index, name in enumerate(_ORIENTATIONS)]
    columns = [
        ("times", time + round(random.uniform(0, 20), 2)),
        *features[:_ANGLES],
        *turns,
        *features[_ANGLES:],
    ]
    return {**dict(columns), "markers": [int(bool(m)) for m in markers], "markernames": markers}


def _write(path: Path, trial: dict[str, object], fault: str | None = None) -> None:
    import polars as pl

    frame = pl.DataFrame(trial).with_columns(pl.col("markernames").replace("", None))
    if fault == "short":
        frame = frame.select(*frame.columns[:78], "markers", "markernames")
    if fault == "nan":
        frame[frame.height // 2, CHANNELS[8]] = float("nan")
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.rename(_on_disk).write_csv(path, float_precision=3)


def _on_disk(name: str) -> str:
    spelled = name.replace("ltdeg", "LT_deg").replace("rtdeg", "RT_deg").replace("accelsensor", "AccelSensor")
    return "MarkerNames" if name == "markernames" else spelled[0].upper() + spelled[1:]
