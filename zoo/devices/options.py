"""The options that settle what a file leaves open, for all sensors or for one."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from datetime import tzinfo
from numbers import Real
from typing import Any

from zoo.devices.zones import zone_named
from zoo.errors import ZooError, unknown

IN_G = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665}
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600, "d": 1 / 86_400}
PER_SENSOR = ("rate_hz", "units", "time_unit", "layout", "date_order", "timezone")
"""The options that can differ between the sensors of a recording."""

_CHOICES: dict[str, Collection[str]] = {"time_unit": PER_SECOND, "date_order": ("dmy", "mdy", "ymd")}
_PLAIN = str.maketrans({"\u00b2": "2", "\u00b5": "u", "\u03bc": "u", "^": None, " ": None})
_SWITCH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "none": False}


@dataclass(frozen=True)
class ReadOptions:
    """Each option is a keyword of ``zoo.read``, a command-line flag and a key of a recipe's ``data.read``.

    An option fills only what a file does not state. One of ``PER_SENSOR`` can be given for single sensors, as
    a mapping or as text. A value that is not valid raises ``ZooError``.

    >>> options = ReadOptions(units="left=m/s2", timezone={"right": "Europe/Berlin"})
    >>> options.of("left").units, options.of("right").units
    ('m/s2', None)
    """

    rate_hz: float | None = None
    """Sampling rate of a file that has no times."""
    units: str | None = None
    """Unit of the acceleration: g, mg, m/s2, or the size of a raw count, as in 1/64g or 3.9mg."""
    time_unit: str | None = None
    """Unit of the time column: s, ms, us, ns, min, h or d."""
    layout: str | None = None
    """EBIMU output settings, in the device's own commands."""
    ids: str | None = None
    """Which sensor of a file that holds several is where, as in left=100-0,right=100-1."""
    date_order: str | None = None
    """Whether 01/02/24 has the day (dmy), the month (mdy) or the year (ymd) first."""
    timezone: str | None = None
    """Where the recording was made, as in Europe/Berlin or UTC+01:00. It places times that state no zone."""
    same_clock: bool = False
    """The files count on one clock, so their motion is not used to move them against each other."""
    ignore_wrist: bool = False
    """Take each file for the arm that it is given for, even if it states the other wrist."""
    per_sensor: tuple[tuple[str, str, Any], ...] = ()
    """Placement, option and value of whatever was given for one sensor. ``of`` applies them."""

    def __post_init__(self) -> None:
        own = {(place, name): value for place, name, value in self.per_sensor}
        for name in PER_SENSOR:
            values = _by_placement(getattr(self, name))
            object.__setattr__(self, name, _checked(name, values.pop("", None)))
            own |= {(place, name): _checked(name, value) for place, value in values.items()}
        object.__setattr__(self, "per_sensor", tuple((*key, own[key]) for key in sorted(own)))
        if isinstance(self.ids, Mapping):
            object.__setattr__(self, "ids", ",".join(f"{place}={name}" for place, name in self.ids.items()))
        for name in ("same_clock", "ignore_wrist"):
            if (value := _SWITCH.get(str(getattr(self, name)).strip().lower())) is None:
                raise ZooError(f"{name} must be true or false, not {getattr(self, name)!r}.")
            object.__setattr__(self, name, value)

    @property
    def zone(self) -> tzinfo | None:
        return zone_named(self.timezone) if self.timezone else None

    def of(self, placement: str) -> "ReadOptions":
        """The options that hold for one sensor."""
        own = {name: value for place, name, value in self.per_sensor if place == placement.lower()}
        return replace(self, per_sensor=(), **own)

    def check_placements(self, placements: Collection[str]) -> None:
        """Refuse an option for a sensor that is not there, since it is a slip that would go unnoticed."""
        known = [name.lower() for name in placements]
        for place, name, _ in self.per_sensor:
            if place not in known:
                raise ZooError(f"{name} is given for '{place}', but the sensors are {', '.join(known)}.")

    def with_row(self, cells: Mapping[str, str], placements: Collection[str]) -> "ReadOptions":
        """These options, overruled by a cohort row's columns such as ``timezone`` and ``left_units``."""
        stated = {name: cell for name in OPTIONS if (cell := cells.get(name))}
        kept = tuple(entry for entry in self.per_sensor if entry[1] not in stated)
        own = tuple(
            (place, name, _checked(name, cell))
            for place in map(str.lower, placements)
            for name in PER_SENSOR
            if (cell := cells.get(f"{place}_{name}") or cells.get(f"{name}_{place}"))
        )
        general = replace(self, per_sensor=kept, **stated)  # type: ignore[arg-type]
        return replace(general, per_sensor=general.per_sensor + own)


OPTIONS = tuple(field.name for field in fields(ReadOptions) if field.name != "per_sensor")


def split_ids(text: str | None) -> dict[str, str]:
    """``left=100-0,right=100-1`` as placement to sensor. A bare ``100-0`` has the placement ``""``."""
    plain = re.sub(r"(^|[,;\s])([a-z_]{3,})\s*:\s*|\s*=\s*", r"\1\2=", (text or "").strip().lower())
    items = filter(None, re.split(r"[,;]\s*|\s+(?=\w+=)", plain))
    pairs = [item.rpartition("=")[::2] for item in items]
    if len(dict(pairs)) < len(pairs):
        raise ZooError(f"Cannot read the ids '{text}'. Write them as --ids left=100-0,right=100-1.")
    return {place: name.strip() for place, name in pairs}


def size_in_g(unit: str) -> float | None:
    """What 1 is in g, for ``mg``, ``1/64g``, ``g/256`` or ``3.9mg``; None if that is no acceleration."""
    found = re.fullmatch(r"(\d*\.?\d+)?(?:/(\d*\.?\d+))?(m?g|m/s2)(?:/(\d*\.?\d+))?", unit)
    if not found or not all(numbers := [float(found[at] or 1) for at in (1, 2, 4)]):
        return None
    return numbers[0] / numbers[1] / numbers[2] * IN_G[found[3]]


def _by_placement(given: Any) -> dict[str, Any]:
    """``g,left=mg`` is ``{"": "g", "left": "mg"}``."""
    if isinstance(given, Mapping):
        return {str(place).lower(): value for place, value in given.items() if value is not None}
    if not isinstance(given, str) or "=" not in given:
        return {"": given}
    general, *parts = (part.strip(",; ") for part in re.split(r"(?:^|[,; ])([\w-]+) *=", given))
    return {"": general or None} | dict(zip(map(str.lower, parts[::2]), parts[1::2], strict=True))


def _checked(name: str, given: Any) -> Any:
    if given is None or name == "layout":
        return given
    if name == "rate_hz":
        number = isinstance(given, str) and re.fullmatch(r"(?i) *(\d+[.,]?\d*(?:e\d+)?) *(hz)? *", given)
        rate = float(number[1].replace(",", ".")) if number else given
        if not (isinstance(rate, Real) and 0 < float(rate) <= 100_000):
            raise ZooError(f"rate_hz must be a number above 0, up to 100000, not {given!r}.")
        return rate
    if name == "timezone":
        zone_named(str(given))
        return str(given).strip()
    value = str(given).strip().lower().translate(_PLAIN)
    if name == "units" and not size_in_g(value):
        raise unknown(name, str(given), (*IN_G, "1/64g", "1/256g"))
    if name in _CHOICES and value not in _CHOICES[name]:
        raise unknown(name, str(given), tuple(_CHOICES[name]))
    return value
