"""Input windows of any model's shape, for checking exports and pinning weights."""

import numpy as np

from zoo.labels import SIDES
from zoo.spec import ModelSpec


def example_windows(spec: ModelSpec, batch: int, seed: int = 0) -> dict[str, np.ndarray]:
    """Gravity plus bursts of motion. From row to row, one sensor after the other is weaker or none is."""
    # RandomState, unlike Generator, promises the same numbers in every NumPy release.
    rng = np.random.RandomState(seed)
    size, channels = spec.window_samples, len(spec.channels)
    burst = max(1, min(size // 8, round(4 * spec.rate_hz)))
    bursts = -(-size // burst)
    shared = rng.rand(batch, 1, bursts) < 0.3
    windows = {}
    for index, name in enumerate(spec.sensors):
        weak = np.arange(batch) % (len(spec.sensors) + 1) == index + 1
        strength = np.where(weak, rng.uniform(0.08, 0.35, batch), 1.0)[:, None, None]
        level = 0.004 + 0.15 * strength * shared * rng.rand(batch, 1, bursts)
        posture = rng.randn(batch, channels, 1)
        posture /= np.linalg.norm(posture[:, :3], axis=1, keepdims=True)
        motion = rng.randn(batch, channels, size) * np.repeat(level, burst, axis=2)[..., :size]
        windows[name] = (posture + motion).astype(np.float32)
    return windows


def weak_only_late(windows: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The same, in place, with weakness only near the end: hours of it give a probability of 1."""
    for samples in windows.values():
        onset = round(0.82 * samples.shape[2])
        samples[1:, :, :onset] = samples[:1, :, :onset]
    return windows


def example_minutes(spec: ModelSpec) -> dict[str, np.ndarray]:
    """``[minutes, 2, 3, samples]`` of each wrist for two wearers, with all that a monitor must notice.

    The first wearer's right arm turns weak. The second loses samples, then takes the left band off, and
    at last sends m/s².
    """
    rng, rate = np.random.RandomState(5), round(spec.rate_hz)
    first = round((spec.min_window_s or spec.window_s) / 60)
    judged = round((spec.status_s or spec.window_s) / 60)
    minutes, bursts = first + 65, (first + 65) * 15
    active = np.repeat(rng.rand(2, 1, bursts) < 0.3, 4 * rate, 2)
    level = {
        name: 0.2 * active * np.repeat(rng.rand(2, 1, bursts), 4 * rate, 2).astype(np.float32)
        for name in SIDES
    }

    def during(start: float, stop: float) -> slice:
        return slice(round(start * 60 * rate), round(stop * 60 * rate))

    level["right"][0, :, during(min(first, 20) + 3, minutes)] *= 0.1
    level["left"][1, :, during(first + 30, first + 55)] = 0
    found = {}
    for name, posture in zip(SIDES, ([0.6, 0, 0.8], [0, -0.8, 0.6]), strict=True):
        motion = rng.randn(2, 3, minutes * 60 * rate) * (0.004 + level[name])
        found[name] = (np.round(64 * (motion + np.array(posture)[:, None])) / 64).astype(np.float32)
    found["left"][0, :, during(first + 1.9, first + 2.2)] = np.nan
    found["right"][1, :, during(1.5, 2 + 0.12 * min(first, judged))] = np.nan
    found["left"][1, :, during(minutes - 3, minutes)] *= 9.81
    return {name: v.reshape(2, 3, minutes, -1).transpose(2, 0, 1, 3).copy() for name, v in found.items()}
