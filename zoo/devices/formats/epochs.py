"""ActiLife's activity counts by the second, as CSV or ``.agd``. They serve the measures, and no model."""

import re
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from zoo.devices.base import COUNTS, Signal, no_samples
from zoo.devices.options import ReadOptions
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.dates import Stamps, Times, parse_stamp
from zoo.devices.parsing.spellings import declared_order
from zoo.devices.parsing.text import decode, head_lines
from zoo.devices.parts import join
from zoo.errors import ZooError
from zoo.labels import SIDES

if TYPE_CHECKING:
    import polars as pl

REMEDY = (
    "These are activity counts per epoch, which only `zoo measure` can use. For a model, give the device's "
    "own file (such as .gt3x), or export it as raw CSV."
)
_EXPORT = "In ActiLife, export the recording again with 1-second epochs and 3 axes, or give its .gt3x."
_TICKS_PER_S, _TICKS_TO_1970_S = 10_000_000, 62_135_596_800
"""An ``.agd`` counts local time from the year 1."""
_ROW = re.compile(r'\s*"?\d[^a-zA-Z]*([AP]M|T|Z|,|;|\t)', re.I)


class EpochCounts(ZooError):
    """Raw acceleration was asked of a file that holds counts."""


def read(found: Sequence[Member], source: str, options: ReadOptions) -> Signal:
    """The channels ``COUNTS`` at 1 Hz, from the count files among ``found``."""
    databases = [member for member in found if member.head.startswith(b"SQLite")]
    parts = [_database(member) for member in databases] or [
        _table(member, options)
        for member in found
        if re.search("created by actigraph|axis ?1", "".join(head_lines(member)[:25]), re.I)
    ]
    if not parts:
        raise ZooError(
            f"{source} holds activity counts per epoch, but not as ActiLife writes them. {_EXPORT}"
        )
    return join(parts, source).changed(source=source)


def _database(member: Member) -> Signal:
    content = bytearray(member.read())
    content[18:20] = b"\1\1"  # a database in memory can have no write-ahead log
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content)
            kinds = dict(database.execute("select lower(name), type from sqlite_master"))
            if not kinds.get("data") == kinds.get("settings") == "table":
                raise ValueError("it lacks the tables data and settings")
            rows = database.execute("select lower(settingName), lower(settingValue) from settings")
            settings = {name: value or "" for name, value in rows}
            _check_epoch(float(settings.get("epochlength") or 1), member.source)
            rows = database.execute("select dataTimestamp / ?, axis1, axis2, axis3 from data", [_TICKS_PER_S])
            table = np.array(rows.fetchall(), float).reshape(-1, 4).T
    except (sqlite3.Error, ValueError, MemoryError) as error:
        raise ZooError(
            f"{member.source} is not a whole .agd file with three axes ({error}). {_EXPORT}"
        ) from None
    times = Times(table[0] - _TICKS_TO_1970_S, "local")
    signal = _signal(table[1:], times, settings.get("filter", ""), member.source)
    if (limb := settings.get("limb", "")) in ("waist", "hip", "ankle", "thigh", "chest", "back"):
        return signal.warned(f"The file says that it was worn on the {limb}, not on a wrist.")
    return signal.changed(wrist=settings["side"]) if settings.get("side") in SIDES else signal


def _table(member: Member, options: ReadOptions) -> Signal:
    import polars as pl

    source, lines = member.source, decode(member.read(), member.source).splitlines()
    first = next((at for at, line in enumerate(lines[:100]) if _ROW.match(line)), None)
    if first is None:
        raise no_samples(source, _EXPORT)
    about = "\n".join(lines[:first])

    def stated(pattern: str) -> str:
        found = re.search(pattern, about, re.IGNORECASE)
        return found[1].strip() if found else ""

    if period := stated(r"epoch period[^)]*\)\W*(\d+(?::\d+)*)"):
        _check_epoch(sum(int(n) * 60**at for at, n in enumerate(reversed(period.split(":")))), source)
    mark = next((mark for mark in "\t;" if mark in lines[first]), ",")
    rows = pl.Series(lines[first:]).str.replace_all('"', "").str.strip_chars()
    cells = rows.filter(rows.str.strip_chars(mark) != "").str.split(mark)

    def column(at: int) -> "pl.Series":
        return cells.list.get(at, null_on_oob=True).str.strip_chars()

    header = next((line for line in reversed(lines[:first]) if line.strip()), "")
    axes, clocks = _columns(header.split(mark), cells[0].to_list(), stated(r"mode *= *(\d+)"), source)
    counts = np.array([column(at).str.replace(",", ".").cast(pl.Float64, strict=False) for at in axes])
    orders = [declared_order(stated(r"date format (.*)")), options.date_order]
    date, time = stated(r'start date\W*([^,;\t"\n]+)'), stated(r'start time\W*([^,;\t"\n]+)')
    times = _stamped(column, clocks, orders, source) if clocks else None
    steps = np.zeros(0) if times is None else np.diff(times.seconds)
    # A spreadsheet drops the seconds from the stamps when it saves them, and the header still has the start.
    if (
        period
        and date
        and time
        and (times is None or times.clock == "counter" or (steps == 0).sum() > len(steps) / 2)
    ):
        start, notes = parse_stamp(f"{date} {time}", orders[0] or orders[1], source)
        times = Times(start + np.arange(len(cells), dtype=float), "local", warnings=tuple(notes))
    elif times is None:
        if not period and options.rate_hz is None:
            raise ZooError(
                f"{source} holds counts without times. If they are by the second, add --rate-hz 1."
            )
        _check_epoch(1 if period else 1 / (options.rate_hz or 1), source)
        times = Times(np.arange(len(cells), dtype=float))
    return _signal(counts, times, stated(r"filter (\w+)"), source)


def _columns(header: list[str], row: list[str], mode: str, source: str) -> tuple[list[int], list[int]]:
    """Where the three axes are, and the date and time. Without a header, the axes follow the time."""
    names = [re.sub(r"[\W_]", "", name).lower() for name in header]
    if COUNTS[0] in names:
        axes = [names.index(name) for name in COUNTS if name in names]
        clocks = [at for at, name in enumerate(names) if name in ("date", "time", "timestamp", "datetime")]
    else:
        clocks = [at for at, cell in enumerate(row[:2]) if re.search(r"\d[-/:]\d|\d\.\d+\.\d", cell)]
        three = not mode or int(mode) & 12 == 12  # the mode has a bit for each of the other two axes
        axes = list(range(len(clocks), len(row)))[: 3 if three else 1]
    if len(axes) < 3:
        raise ZooError(f"{source} holds the activity counts of fewer than three axes. {_EXPORT}")
    return axes, clocks


def _stamped(
    column: Callable[[int], "pl.Series"], clocks: list[int], orders: list[str | None], source: str
) -> Times:
    texts = column(clocks[0]) if len(clocks) == 1 else column(clocks[0]) + " " + column(clocks[1])
    stamps = Stamps(len(texts))
    stamps.add(texts)
    return stamps.finish(orders, source)


def _check_epoch(seconds: float, source: str) -> None:
    if abs(seconds - 1) > 0.01:
        raise ZooError(
            f"{source} holds activity counts per epoch of {seconds:g} s. No model can use counts, and the "
            f"measures need them by the second. {_EXPORT}"
        )


def _signal(counts: np.ndarray, times: Times, filter_name: str, source: str) -> Signal:
    good = np.isfinite(times.seconds) & np.isfinite(counts).all(0) & (counts >= 0).all(0)
    if not good.any():
        raise no_samples(source, _EXPORT)
    seconds, notes = times.seconds[good], list(times.warnings)
    if len(steps := np.diff(seconds)):
        _check_epoch(float(np.median(np.abs(steps))), source)
    if (steps < 0.5).any():
        raise ZooError(
            f"{source}: the time repeats or runs backwards after {int((steps < 0.5).argmax()) + 1} rows of "
            f"counts. {_EXPORT}"
        )
    if not good.all():
        notes.append(f"{len(good) - good.sum()} row(s) without a time or three counts are gaps.")
    if extended := bool(re.match("low|lfe", filter_name, re.I)):
        notes.append(
            "It was counted with the low-frequency extension, which gives more hours of use than the normal "
            "filter that raw samples get here."
        )
    dated = times.clock != "counter"
    return Signal(
        np.ascontiguousarray(counts[:, good], np.float32),
        COUNTS,
        1.0,
        None if (steps == 1).all() else seconds - seconds[0],
        start=float(seconds[0]) if dated else None,
        offset_s=0.0 if dated else float(seconds[0]),
        gravity=False,
        format="actigraph-counts-lfe" if extended else "actigraph-counts",
        source=source,
        warnings=tuple(notes),
        remedy=REMEDY,
        local=times.clock == "local",
        zone=times.zone,
    )
