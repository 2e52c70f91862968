"""One minute of the live monitor as a function of its state: what ``monitor.onnx`` is traced from.

The rules for wear, units, side and alerts are the very functions that ``predict`` and ``zoo monitor`` call.
This file adds only their memory, and the bridging of gaps, in the NumPy that ``zoo.deploy.symbolic`` knows.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from zoo.devices.gaps import THIN, longest_pause_s
from zoo.devices.parsing.units import MAX_G
from zoo.labels import SIDES
from zoo.runtime import alerts
from zoo.runtime.monitor_format import ALERTS, MINUTE_S, STATUSES, warm_up_s
from zoo.runtime.predict import SIDE_S
from zoo.signal import quality
from zoo.signal.activity import Activity
from zoo.spec import ModelSpec

REVISED_S = 2
"""Each minute looks again at this much of the one before, whose last pause may since have ended."""
LARGEST = 1e5
"""Samples are clipped to this, so that no square overflows."""

Memory = dict[str, np.ndarray]


def bridged(values: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``np.interp`` through the ``known`` of ``[..., channels, samples]``, and each pause's length."""
    last = known.shape[-1] - 1
    before, after = quality.latest(known), last - quality.latest(known[..., ::-1])[..., ::-1]
    opened, closed = (np.take_along_axis(known, place, -1) for place in (before, after))
    gone, length = ((place - before).astype(np.float32) for place in (np.arange(last + 1), after))
    share = np.where(opened, np.where(closed, gone / np.maximum(length, 1), 0), 1)
    channels = np.zeros((values.shape[-2], 1), np.int64)
    low, high = (np.take_along_axis(values, place[..., None, :] + channels, -1) for place in (before, after))
    return low + share[..., None, :] * (high - low), after - before + ~closed


def usable(minute: np.ndarray) -> np.ndarray:
    """Which samples of ``[batch, 2, 3, samples]`` are neither lost, nor a spike, nor a dropout's zeros."""

    def mostly(kind: np.ndarray, among: np.ndarray) -> np.ndarray:
        return 2 * (kind & among).sum(-1, keepdims=True) >= among.sum(-1, keepdims=True)

    finite, largest = np.isfinite(minute).all(2), abs(minute).max(2)
    spike = (largest > MAX_G) & ~mostly(largest > MAX_G, finite)
    dropout = (largest == 0) & mostly(
        largest > 0.5, finite & (largest > 0)
    )  # without gravity, zeros are rest
    return finite & ~spike & ~dropout


def shifted(old: np.ndarray, new: np.ndarray, fresh: int) -> np.ndarray:
    """``old``, moved on by the last ``fresh`` values of ``new``. Its others replace the end of ``old``."""
    length = old.shape[-1]
    if new.shape[-1] >= length:
        return new[..., -length:]
    return np.concatenate([old[..., fresh : length - new.shape[-1] + fresh], new], -1)


class Minute:
    """``minute(left, right, state)`` gives ``probabilities``, ``status``, ``alert`` and ``next_state``.

    ``network`` takes each sensor's window. With ``front``, whose values each depend on one second alone and
    have ``channels`` rows, it takes their window instead, and the state holds only a few minutes of samples.
    """

    def __init__(
        self,
        spec: ModelSpec,
        network: Callable[..., np.ndarray],
        front: Callable[..., np.ndarray] | None = None,
        channels: int = 0,
    ) -> None:
        self.spec, self.network, self.front = spec, network, front
        self.rate, self.window_s = int(spec.rate_hz), int(spec.window_s)
        self.status_s = min(math.ceil(spec.status_s or spec.window_s), self.window_s)
        self.side_s = min(SIDE_S, self.window_s)
        past_s = max(self.status_s + quality.LOOKBACK_S * spec.check_wear, self.side_s)
        tail, held = 2 * REVISED_S * self.rate, (3 * MINUTE_S if front else self.window_s) * self.rate
        self.shapes = {
            **{"minutes": (1,), "off": (1,), "rule": (alerts.MEMORY_SIZE,)},
            **{"tail": (2, 3, tail), "tail_known": (2, tail), "samples": (6, held), "known": (held,)},
            **{"lost": (self.status_s,), "motion": (2, past_s), "posture": (2, 3, past_s)},
            **({"features": (channels, self.window_s)} if front else {}),
        }
        self.state_size = sum(map(math.prod, self.shapes.values()))

    def __call__(self, left: np.ndarray, right: np.ndarray, state: np.ndarray) -> dict[str, np.ndarray]:
        memory, at = {}, 0
        for name, shape in self.shapes.items():
            memory[name] = state[:, at : at + math.prod(shape)].reshape(-1, *shape)
            at += math.prod(shape)
        memory["minutes"] = memory["minutes"] + 1
        self._take_in(memory, np.stack([left, right], 1))
        probabilities, past = self._probabilities(memory), self._past(memory)
        status, off = self._status(memory, past, probabilities)
        alert = self._alert(memory, past, probabilities, status, off)
        parts = [memory[name].astype(np.float32).reshape(-1, math.prod(s)) for name, s in self.shapes.items()]
        return {
            "probabilities": np.where(status[:, None] == STATUSES.index("ok"), probabilities, np.nan),
            "status": status,
            "alert": alert,
            "next_state": np.concatenate(parts, 1),
        }

    def _take_in(self, memory: Memory, minute: np.ndarray) -> None:
        """Close each band's brief pauses, as its reader would, and remember the minute without NaN."""
        known = usable(minute)
        minute = np.where(known[:, :, None], np.clip(minute, -LARGEST, LARGEST), 0)
        values = np.concatenate([memory["tail"], minute], -1)
        known = np.concatenate([memory["tail_known"] > 0, known], -1)
        tail, fresh = memory["tail"].shape[-1], minute.shape[-1]
        memory["tail"], memory["tail_known"] = values[..., -tail:], known[..., -tail:]
        values, pause = bridged(values, known)
        revised, seconds = tail - REVISED_S * self.rate, REVISED_S + MINUTE_S
        resumed = (known[..., 1:] & ~known[..., :-1]).astype(np.float32).sum(-1, keepdims=True)
        thin = resumed > THIN * known.astype(np.float32).sum(-1, keepdims=True)
        known = known | ((pause <= longest_pause_s(self.rate) * self.rate) & ~thin)
        values, known = values[..., revised:], known[..., revised:]

        blocks = values.reshape(-1, 2, 3, seconds, self.rate)
        posture = blocks.mean(-1)
        motion = np.sqrt(np.square(blocks - posture[..., None]).mean(-1).sum(2))
        both = known.all(1)
        news: list[tuple[str, Any, int]] = [
            ("samples", values.reshape(-1, 6, seconds * self.rate), fresh),
            ("known", both.astype(np.float32), fresh),
            ("lost", (~both).astype(np.float32).reshape(-1, seconds, self.rate).sum(-1), MINUTE_S),
            ("motion", np.where(known.reshape(-1, 2, seconds, self.rate).all(-1), motion, -1), MINUTE_S),
            ("posture", posture, MINUTE_S),
        ]
        for name, new, count in news:
            memory[name] = shifted(memory[name], new, count)

    def _recorded(self, memory: Memory, length: int, per_second: int = 1) -> np.ndarray:
        """``[batch, 1, length]``: which of the last values lie after the monitor's start."""
        return np.arange(-length, 0, dtype=np.float32) >= memory["minutes"][..., None] * (
            -MINUTE_S * per_second
        )

    def _probabilities(self, memory: Memory) -> np.ndarray:
        def sensors(samples: np.ndarray) -> list[np.ndarray]:
            return [samples[:, 3 * SIDES.index(name) :][:, :3] for name in self.spec.sensors]

        samples, _ = bridged(memory["samples"], memory["known"] > 0)
        if self.front is None:
            if self.spec.min_window_s:
                samples = np.where(self._recorded(memory, samples.shape[-1], self.rate), samples, np.nan)
            return self.network(*sensors(samples))
        # The minute before is done again, since its last gap may have ended. A second of NaN follows, to
        # learn the front end's value for what was not recorded.
        piece = [samples[..., -2 * MINUTE_S * self.rate :], samples[..., : self.rate] + np.nan]
        features = self.front(*sensors(np.concatenate(piece, -1)))
        memory["features"] = shifted(memory["features"], features[..., :-1], MINUTE_S)
        return self.network(
            np.where(self._recorded(memory, self.window_s), memory["features"], features[..., -1:])
        )

    def _past(self, memory: Memory) -> Activity:
        seen = self._recorded(memory, memory["motion"].shape[-1]) & (memory["motion"] >= 0)
        blank = np.where(seen, np.float32(0), np.float32(np.nan))
        return Activity(memory["motion"] + blank, memory["posture"] + blank[:, :, None])

    def _status(self, memory: Memory, past: Activity, answer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The status, and the bands that are off as a number: 1 for the left plus 2 for the right."""
        spec, minutes = self.spec, memory["minutes"][:, 0]
        lost = np.where(self._recorded(memory, self.status_s)[:, 0], memory["lost"], 0).sum(-1)
        judged = np.minimum(minutes * MINUTE_S, self.status_s).astype(np.float64) * self.rate
        reasons = [
            ("warming_up", minutes * MINUTE_S < warm_up_s(spec)),
            ("gap", lost / judged > spec.max_gap),
        ]
        off = np.zeros_like(minutes)
        if spec.check_wear:
            length = past.motion.shape[-1]
            inside = self._recorded(memory, length) & (np.arange(-length, 0) >= -self.status_s)
            bands, too_still = quality.wear(past, inside, spec.max_gap, spec.min_motion)
            off = (bands * np.array([1, 2], np.float32)).sum(-1)
            reasons += [("bad_units", quality.bad_units(past, inside)), ("not_worn", off > 0)]
            reasons += [("too_still", too_still)]
        if spec.abstains:
            reasons += [("too_still", answer.min(1) == answer.max(1))]
        status = np.zeros_like(minutes).astype(np.int64)
        for name, holds in reversed(reasons):
            status = np.where(holds, STATUSES.index(name), status)
        return status, off

    def _alert(
        self, memory: Memory, past: Activity, answer: np.ndarray, status: np.ndarray, off: np.ndarray
    ) -> np.ndarray:
        spec, step_s = self.spec, self.spec.alert_step_s or MINUTE_S
        steps = (memory["minutes"][:, 0] * MINUTE_S - warm_up_s(spec)).astype(np.float64) / step_s
        decides = (steps >= 0) & (steps == np.floor(steps))
        judged = decides & (status == STATUSES.index("ok"))
        unworn = decides & (status == STATUSES.index("not_worn"))
        alert = np.where(unworn & (off != memory["off"][:, 0]), ALERTS.index("not_worn"), 0)
        memory["off"] = np.where(unworn, off, np.where(judged, 0, memory["off"][:, 0]))
        if spec.alert_label is None:
            return alert
        positive = answer[:, spec.labels.index(spec.alert_label)].astype(np.float64) > spec.threshold
        counts = alerts.windows_needed(spec, step_s), alerts.windows_to_clear(spec, step_s)
        rule, raised = alerts.advance(memory["rule"], positive, judged, *counts)
        memory["rule"] = np.where(decides[:, None], rule, memory["rule"])
        lead = quality.balance(past.motion[:, 0, -self.side_s :], past.motion[:, 1, -self.side_s :])
        side = np.where(lead > 0, ALERTS.index("weakness_right"), ALERTS.index("weakness_left"))
        return np.where(decides & raised, side, alert)
