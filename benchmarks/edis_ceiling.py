"""How soon the simulated onsets can be detected at all: gradient boosting on counts of bouts.

    python -m benchmarks.edis_ceiling

It has every advantage over EDIS: no gate, windows from 10 minutes, training on onsets, the same person
before and after an onset, and thresholds set on the very nights that are scored.
"""

from dataclasses import replace

import numpy as np
import torch
from sklearn.ensemble import HistGradientBoostingClassifier

from zoo.evaluation.replay import thresholds_for
from zoo.nets.motion import dead_band
from zoo.simulate.bouts import PAUSE_S, per_second
from zoo.simulate.nights import Weakness, draw_weakness, simulate_night
from zoo.studies.jeon.detection_tables import detection_minutes

TRAIN, TEST = 450, 200
ONSET_MIN, LIMIT_MIN, NEEDED = 120, 120, 5
LOOKBACKS_MIN = (10, 20, 30, 45, 60, 120)
RATIO_EDGES = (-4, -2.5, -1.5, -0.8, -0.3, 0.3, 0.8, 1.5, 2.5, 4)
SIZE_EDGES_G = (0.1, 0.7, 3)
BUDGETS = (0.1, 0.3, 1.0)


def bout_counts(seed: tuple[int, ...], minutes: int, weakness: Weakness | None) -> np.ndarray:
    """``[suspected arm, minute, features]``: the bouts so far, by age, by size and by the arms' ratio."""
    night = simulate_night(np.random.default_rng(seed), hours=minutes / 60, weakness=weakness)
    magnitudes = torch.tensor(np.stack([per_second(arm.values) for arm in night.values()]))
    motion = dead_band(magnitudes[None], 0.015)[0].numpy()
    counts = np.zeros((minutes, len(RATIO_EDGES) + 1, len(SIZE_EDGES_G) + 1), np.float32)
    moving = np.flatnonzero(motion.any(0))
    for seconds in np.split(moving, np.flatnonzero(np.diff(moving) > PAUSE_S) + 1):
        left, right = motion[:, seconds].sum(1) + 0.01
        cell = np.digitize(np.log(left / right), RATIO_EDGES), np.digitize(max(left, right), SIZE_EDGES_G)
        counts[seconds[-1] // 60][cell] += 1
    total = np.pad(counts.cumsum(0), ((LOOKBACKS_MIN[-1], 0), (0, 0), (0, 0)))
    recent = np.stack([total - np.roll(total, back, 0) for back in LOOKBACKS_MIN], 1)[LOOKBACKS_MIN[-1] :]
    # Running sums over ratio and size let one split ask for "at least this lopsided and this large".
    return np.stack(
        [c[..., ::-1].cumsum(2).cumsum(3).reshape(minutes, -1) for c in (recent, recent[:, :, ::-1])]
    )


def person(index: int) -> tuple[np.ndarray, np.ndarray, Weakness]:
    """A healthy night from its 30th minute, and the two hours after an onset in another night."""
    weakness = replace(draw_weakness(np.random.default_rng((9, index, 1))), onset_s=60 * ONSET_MIN)
    ill = bout_counts((9, index, 2), ONSET_MIN + LIMIT_MIN, weakness)
    return bout_counts((9, index, 3), 420, None)[:, 29:], ill[:, ONSET_MIN:], weakness


def main() -> None:
    rows, truth = [], []
    for healthy, ill, weakness in map(person, range(TRAIN)):
        rows += [*healthy[:, ::8], ill[int(weakness.side == "right"), 9::4]]
        truth += [np.full(len(part), label) for part, label in zip(rows[-3:], (0, 0, 1), strict=True)]
    model = HistGradientBoostingClassifier(
        max_iter=150,
        learning_rate=0.06,
        min_samples_leaf=100,
        max_features=0.2,
        early_stopping=False,
        random_state=0,
    ).fit(np.concatenate(rows), np.concatenate(truth))

    def score(features: np.ndarray) -> np.ndarray:
        return model.predict_proba(np.concatenate(features))[:, 1].reshape(2, -1).max(0)

    replayed = [
        (score(well), score(ill), weak.grade) for well, ill, weak in map(person, range(TRAIN, TRAIN + TEST))
    ]
    nights, onsets, grades = map(np.array, zip(*replayed, strict=True))
    print("| false alerts a night | grades | onsets | median (min) | misses |\n" + "| --- " * 5 + "|")
    for budget, threshold in zip(BUDGETS, thresholds_for(list(nights), NEEDED, BUDGETS), strict=True):
        minutes = detection_minutes(onsets, NEEDED, threshold)
        for name, chosen in {
            "all": grades >= 0,
            "0-2": grades <= 2,
            "3": grades == 3,
            "4": grades == 4,
        }.items():
            median = np.percentile(minutes[chosen], 50, method="inverted_cdf")
            print(f"| {budget} | {name} | {chosen.sum()} | {median:g} | {np.isinf(minutes[chosen]).sum()} |")


if __name__ == "__main__":
    main()
