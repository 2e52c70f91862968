"""Units of acceleration and time: from an option, from the header, or from gravity and a plausible rate."""

import re

import numpy as np
from numpy.typing import NDArray

from zoo.devices.base import ACCELERATION, ReadOptions, Signal
from zoo.devices.clock import typical_period
from zoo.errors import ZooError

IN_G = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665}
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
UNIX_RANGE = (3e8, 4.2e9)
"""Seconds that are taken for a date: 1979 to 2103."""

MAX_G = 100
"""No worn sensor measures this much. Such a value has lost its decimal mark, or stands for "missing"."""

_PLAUSIBLE_HZ = (1.5, 700)
_NEAR_GRAVITY = (0.5, 2.5)


def median_length(values: NDArray[np.float32]) -> float | None:
    """The median length of ``[3, n]`` vectors, on at most 200,000 of them; None if all are missing."""
    picked = values[:, :: values.shape[1] // 200_000 + 1].astype(np.float64)
    lengths = np.sqrt((picked * picked).sum(axis=0))
    lengths = lengths[np.isfinite(lengths)]
    return float(np.median(lengths)) if len(lengths) else None


def median_g(signal: Signal) -> float | None:
    return median_length(signal.select(ACCELERATION)) if set(ACCELERATION) <= set(signal.channels) else None


def drop_impossible(values: NDArray[np.float32]) -> list[str]:
    """Make samples beyond ``MAX_G`` missing, in place, unless so many are that the unit must be wrong."""
    beyond = np.logical_or.reduce([(axis > MAX_G) | (axis < -MAX_G) for axis in values])
    if not 0 < (count := np.count_nonzero(beyond)) < len(beyond) / 2:
        return []
    values[:, beyond] = np.nan
    return [f"{count} sample(s) beyond {MAX_G} g count as missing."]


def acceleration_unit(
    values: NDArray[np.float32], stated: str | None, source: str
) -> tuple[str, bool, list[str]]:
    """The unit of ``[3, n]`` values, whether they include gravity, and warnings."""
    length, steady = _levels(values)
    low, high = _NEAR_GRAVITY
    fitting = next((unit for unit, size in IN_G.items() if steady and low <= length * size <= high), None)
    if stated:
        gravity = steady and length * IN_G[stated] > 0.1
        if fitting and fitting != stated:
            return stated, gravity, [f"Read as {stated}, but gravity suggests {fitting}. --units settles it."]
        return stated, gravity, []
    if fitting:
        return fitting, True, []
    if steady and 0.1 < length < low:
        return "g", True, [f"Read as g, though the usual length is {length:.2g}. --units settles it."]
    raise ZooError(
        f"{source}: the header gives no unit, and the acceleration (usual length {length:.3g}) does not look "
        "like gravity in any. Say which with --units g, mg or m/s2."
    )


def _levels(values: NDArray[np.float32]) -> tuple[float, bool]:
    """The usual length, and whether it is a steady pull that survives averaging, as gravity is."""
    run = min(64, values.shape[1])
    starts = np.linspace(0, values.shape[1] - run, min(2000, values.shape[1] // run)).astype(np.intp)
    runs = values[:, starts[:, None] + np.arange(run)].astype(np.float64)
    known = np.asarray(np.isfinite(runs).all(axis=0) & runs.any(axis=0))
    if not known.any():
        return 0.0, False
    length = float(np.median(np.linalg.norm(runs[:, known], axis=0)))
    means = np.where(known, runs, 0).sum(axis=2)[:, known.any(axis=1)] / known.sum(axis=1)[known.any(axis=1)]
    return length, bool(np.median(np.linalg.norm(means, axis=0)) > 0.35 * length)


def to_seconds(
    stamps: NDArray[np.float64], stated: str | None, options: ReadOptions, source: str
) -> list[str]:
    """Convert a time column in place, and return warnings."""
    unit, notes = options.time_unit or stated, []
    head = stamps[:200_000][np.isfinite(stamps[:200_000])]
    step = abs(typical_period(head))
    if unit or not step:
        stamps /= PER_SECOND[unit or "s"]
        return []
    level = float(np.median(head))
    if 30_000 < level < 60_000 and step < 2e-5:  # a spreadsheet's dates: days since 1899-12-30
        stamps[:] = np.round((stamps - 25_569) * 86_400, 4)
        return []
    dated = [
        u for u, n in PER_SECOND.items() if UNIX_RANGE[0] < level / n < UNIX_RANGE[1] and n / step > 0.01
    ]
    low, high = (options.rate_hz / 2, options.rate_hz * 2) if options.rate_hz else _PLAUSIBLE_HZ
    plausible = [u for u, n in PER_SECOND.items() if low <= n / step <= high]
    if plausible or dated:
        unit = (plausible or dated)[0]
    elif options.rate_hz and step == 1:  # sample numbers
        stamps /= options.rate_hz
        return []
    elif step < 1 / _PLAUSIBLE_HZ[0]:
        unit = "s"
    elif step < 1.5:
        unit, notes = (
            "s",
            [f"Times {step:.3g} apart were read as seconds. If not, give --time-unit or --rate-hz."],
        )
    else:
        raise ZooError(f"{source}: times {step:.6g} apart fit no one unit. Give --time-unit s, ms, us or ns.")
    stamps /= PER_SECOND[unit]
    return notes


def split_unit(header: str) -> tuple[str, str | None]:
    """A column's name in bare letters and digits, and its unit: ``Acc X (m/s²)`` is ``accx`` in ``m/s2``."""
    header = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).lower().strip()
    if bracketed := re.fullmatch(r"(.*?)[(\[](.*)[)\]]", header):
        return _bare(bracketed[1]), unit_named(bracketed[2]) or bracketed[2].strip() or None
    for cut in re.finditer(r"[ _/.,-]+", header):
        if unit := unit_named(header[cut.end() :]):
            return _bare(header[: cut.start()]), unit
    return _bare(header), None


def unit_named(text: str) -> str | None:
    """The one spelling of a unit that is written in any usual way."""
    bare = _bare(text.lower().replace("\u00b2", "2").replace("\u00b5", "u").replace("\u03bc", "u"))
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, bare)), None)


_SPELLINGS = {
    "g": "g|gs",
    "mg": "mg|millig",
    "m/s2": "ms2|mps2|mss|msec2",
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "us|usecs?|micros|microseconds?",
    "ns": "ns|nsecs?|nanos|nanoseconds?",
    "rad/s": "rads|radsec|radps",
    "deg/s": "degs|degsec|dps",
}


def _bare(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text)
