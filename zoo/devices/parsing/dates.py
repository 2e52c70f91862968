"""Dates and times of day as people and programs spell them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from zoo.devices.parsing.columns import Growing
from zoo.errors import ZooError

if TYPE_CHECKING:
    import polars as pl

_DATE = (
    r"[0-9]{1,4}[-/. ] ?(?:[0-9]{1,2}|[a-z]{3,9}\.?)[-/. ] ?[0-9]{1,4}\.?"
    r"|[a-z]{3,9}\.? [0-9]{1,2},? [0-9]{4}"
)
_STAMP = (
    r"(?i)^\s*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |[0-9]+ days?,? )?"  # midnights are counted later
    rf"(?:(?P<date>{_DATE})(?:[T_, ]+|$))?"
    r"(?:(?:(?P<h>[0-9]{1,3}):)?(?P<m>[0-9]{1,2}):(?P<s>[0-9]{1,2})(?:[.,:](?P<part>[0-9]+))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt)? ?(?:(?P<zone>[+-][0-9]{2}):?(?P<zone_m>[0-9]{2})?)?)?\s*$"
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def is_stamp(text: str) -> bool:
    """Whether ``text`` is a date, a time of day or both."""
    return 0 < len(text.strip()) < 64 and re.match(_STAMP, text) is not None


def parse_stamp(text: str, order: str | None, source: str) -> tuple[float, list[str]]:
    """The Unix time of one date with its time, and warnings."""
    import polars as pl

    stamps = Stamps(1)
    stamps.add(pl.Series([text]))
    seconds, dated, notes = stamps.finish(order, source)
    if not dated or not np.isfinite(seconds[0]):
        raise ZooError(f"{source}: {text[:40]!r} is not a date. Write it as 2024-03-01 22:00:00.")
    return float(seconds[0]), notes


def zone_seconds(text: str) -> int:
    """The offset from UTC in ``GMT +01:00`` or ``-05:00:00``; 0 if there is none."""
    found = re.search(r"([+-]?)(\d{1,2})(?::(\d\d))?", text)
    return int(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60) if found else 0


class Stamps:
    """A column of written times. Which of day and month comes first is decided once all are seen."""

    def __init__(self, capacity: int) -> None:
        self._seconds = Growing(1, capacity, np.float64)
        self._runs: list[tuple[int, str]] = []
        self._cycle = 3600

    def add(self, texts: "pl.Series") -> None:
        import polars as pl

        def number(name: str) -> pl.Expr:
            return pl.col(name).cast(pl.Float64)

        fields = texts.str.extract_groups(_STAMP).struct.unnest()
        self._cycle = 86_400 if fields["h"].is_not_null().any() else self._cycle
        no_seconds = pl.col("h").is_null() & pl.col("date").is_not_null()  # 1 March 22:00
        h, m, s = (
            pl.when(no_seconds).then(short).otherwise(number(name)).fill_null(0)
            for name, short in (("h", number("m")), ("m", number("s")), ("s", pl.lit(0)))
        )
        half = pl.col("half").str.to_lowercase()
        h = pl.when(half.is_null()).then(h).otherwise(h % 12 + 12 * (half == "pm"))
        west = pl.col("zone").str.starts_with("-")
        zone = number("zone") * 3600 + number("zone_m").fill_null(0) * 60 * (1 - 2 * west.cast(pl.Int32))
        part = ("0." + pl.col("part")).cast(pl.Float64).fill_null(0)
        written = pl.col("s").is_not_null() | pl.col("date").is_not_null()
        seconds = fields.select(pl.when(written).then(h * 3600 + m * 60 + s + part - zone.fill_null(0)))
        at = self._seconds.length
        for length, date in fields["date"].rle().struct.unnest().iter_rows():
            if date and (not self._runs or self._runs[-1][1] != date):
                self._runs.append((at, date))
            at += length
        self._seconds.append(seconds.to_series().to_numpy())

    def finish(self, order: str | None, source: str) -> tuple[NDArray[np.float64], bool, list[str]]:
        """Seconds (NaN where unreadable), whether they are Unix times, and warnings."""
        seconds = self._seconds.finish()[0]
        if not self._runs:
            known = np.isfinite(seconds)
            seconds[known] = np.unwrap(seconds[known], period=self._cycle)  # midnight
            return seconds, False, []
        days, notes = _midnights({date for _, date in self._runs}, order, source)
        begins = [0, *(at for at, _ in self._runs[1:]), len(seconds)]
        for begin, end, (_, date) in zip(begins, begins[1:], self._runs, strict=False):
            seconds[begin:end] += days[date]
        return seconds, True, notes


def _midnights(dates: Iterable[str], order: str | None, source: str) -> tuple[dict[str, float], list[str]]:
    dates = sorted(dates)
    dotted = "." in dates[0]
    readings = [
        {date: _midnight(date, way) for date in dates}
        for way in ([order] if order else ["dmy"] if dotted else ["dmy", "mdy"])
    ]
    valid = [days for days in readings if np.isfinite(list(days.values())).all()]
    if not valid:
        bad = next(date for date, day in readings[0].items() if np.isnan(day))
        raise ZooError(f"{source}: {bad!r} is not a date. Mend it, or give --date-order dmy or mdy.")
    spans = [max(days.values()) - min(days.values()) for days in valid]
    if len(valid) == 2 and valid[0] != valid[1] and spans[0] == spans[1]:
        return valid[0], [f"The date {dates[0]} was read day first. If it is not, give --date-order mdy."]
    return valid[spans.index(min(spans))], []


def _midnight(date: str, order: str) -> float:
    parts = re.findall(r"\d+|[a-z]+", date.lower())
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0].isalpha() or (order == "mdy" and parts[1].isdigit()):
        month, day, year = parts
    else:
        day, month, year = parts
    try:
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
        return datetime(century + int(year), number, int(day), tzinfo=UTC).timestamp()
    except ValueError:
        return np.nan
