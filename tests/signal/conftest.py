import numpy as np
import pytest

from zoo.devices import ACCELERATION, Signal


@pytest.fixture(scope="session")
def wrists():
    """``wrists(hours, rate)``: two arms that move in shared bouts and rest in ever new postures.

    A band's clock that reads ``t`` shows the moment ``clock(t)`` of the same motion.
    """

    def make(hours, rate=5, seed=0, weak=1.0, **clocks):
        rng = np.random.default_rng(seed)
        span = round(hours * 3600) + 20_000
        busy = np.repeat(rng.random(span // 40 + 1) < 0.5, 40)[:span]
        bouts = busy * np.repeat(rng.random(span // 3 + 1) < 0.5, 3)[:span]
        signals = {}
        for side in ("left", "right"):
            second = clocks.get(side, lambda t: t)(np.arange(round(hours * 3600 * rate)) / rate).astype(int)
            postures = rng.normal(size=(3, span // 80 + 1))
            gravity = (postures / np.linalg.norm(postures, axis=0))[:, second // 80]
            level = 0.002 + (0.2 * bouts * rng.random(span))[second] * (weak if side == "left" else 1)
            values = gravity + level * rng.standard_normal(gravity.shape, np.float32)
            signals[side] = Signal(np.float32(values), ACCELERATION, rate, source=f"{side}.csv")
        return signals

    return make
