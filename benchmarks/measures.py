"""`zoo.measure` on a day of two wrists at 100 Hz, against ActiGraph's own package.

That package, agcounts, is under the GPL. It is only run here, as the peer; the product does not use it.
"""

import time
from statistics import median

import numpy as np

import zoo
from zoo.devices import ACCELERATION
from zoo.signal.resample import resample
from zoo.simulate import days, people

RATE_HZ, REPEATS = 100, 3


def rows(hours: float = 24) -> list[tuple[str, str, str, str]]:
    from agcounts.extract import get_counts

    person = people.Person("home", "right", handedness=0.95, vigour=1.2, hour=9)
    arms = {side: resample(arm, ACCELERATION, RATE_HZ) for side, arm in days.record(person, hours, 0).items()}
    times = []
    for _ in range(REPEATS):
        begin = time.perf_counter()
        ours = zoo.measure(**arms, rate_hz=RATE_HZ, same_clock=True).to_dict()["overall"]
        times.append(time.perf_counter() - begin)

    peer_s, differences = 0.0, []
    for side, values in arms.items():
        table = values.T.astype(np.float64, order="C")
        begin = time.perf_counter()
        counts = get_counts(table, freq=RATE_HZ, epoch=1, fast=True)
        peer_s += time.perf_counter() - begin
        moving_hours = (np.linalg.norm(counts, axis=1) >= 2).sum() / 3600
        differences.append(abs(ours[f"hours_{side}"] / moving_hours - 1))
    assert max(differences) < 0.02, f"the hours of use differ from the peer's by {max(differences):.1%}"
    ours_s = median(times)
    work = f"`zoo.measure`, {hours:g} hours of two wrists at 100 Hz"
    return [(work, f"{ours_s:.2f} s", f"{peer_s:.1f} s (agcounts, counts alone)", f"{peer_s / ours_s:.0f}")]
