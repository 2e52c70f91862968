"""Time zones as users and files name them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from zoo.errors import ZooError

_OFFSET = re.compile(r"(?:utc|gmt)? *([+-]?)(\d\d?)(?::?([0-5]\d)(?::00)?|(\.\d+))?", re.IGNORECASE)
_LARGEST_OFFSET_S = 14 * 3600


@lru_cache(maxsize=64)
def stated_zone(text: str) -> tzinfo | None:
    """The zone in ``Europe/Berlin``, ``GMT +01``, ``-05:00:00`` or ``UTC``; None if the text is no zone."""
    text = text.strip().replace("\u2212", "-")
    if text.lower() in ("utc", "gmt", "z"):
        return UTC
    if found := _OFFSET.fullmatch(text):
        seconds = int(found[2]) * 3600 + int(found[3] or 0) * 60 + round(float(found[4] or 0) * 3600)
        return fixed_zone(-seconds if found[1] == "-" else seconds) if seconds <= _LARGEST_OFFSET_S else None
    if not text:
        return None
    try:
        return ZoneInfo(text)
    except (LookupError, ValueError, OSError):
        plain = text.lower().replace(" ", "_")
        return next((ZoneInfo(name) for name in available_timezones() if name.lower() == plain), None)


def zone_named(text: str) -> tzinfo:
    """The same for a zone that a user gave, which must exist."""
    if (zone := stated_zone(text)) is None:
        raise ZooError(
            f"Unknown time zone '{text[:60]}'. Give a name such as Europe/Stockholm or UTC, "
            "or an offset such as UTC+01:00."
        )
    return zone


def fixed_zone(seconds_east: float) -> tzinfo:
    return timezone(timedelta(seconds=seconds_east))


def offset_at(zone: tzinfo, unix_s: float) -> float:
    """Seconds east of UTC at a moment."""
    return _offset(datetime.fromtimestamp(unix_s, zone))


def offset_at_local(zone: tzinfo, local_s: float, fold: int = 0) -> float:
    """The same at a wall time, counted as if it were UTC. ``fold=1`` picks a repeated hour's second pass."""
    return _offset(datetime.fromtimestamp(local_s, UTC).replace(tzinfo=zone, fold=fold))


def _offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()
