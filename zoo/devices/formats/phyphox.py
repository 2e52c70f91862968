"""CSV exports of phyphox: a zip, its folder, or one of its files. Both platforms use Android's signs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from zoo.devices.base import Signal
from zoo.devices.formats.phone import (
    TITLE_LINES,
    Kind,
    Stream,
    merge,
    read_stream,
    several_recordings,
    small_table,
)
from zoo.devices.options import PER_SECOND, ReadOptions, size_in_g
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.header import Header, find_header
from zoo.devices.parsing.names import Axes, file_kind, sensors_of
from zoo.devices.parsing.spellings import read_stamp
from zoo.devices.parsing.text import head_lines, parse_number
from zoo.devices.parsing.units import UNIX_RANGE, to_g
from zoo.devices.zones import fixed_zone

REMEDY = "In phyphox, add a simple experiment with the accelerometer and the gyroscope, and export it as CSV."

_HEADER = re.compile(r"time ?\(s\).*x ?\((m/s\^2|rad/s)\)", re.IGNORECASE)


def matches(found: Sequence[Member]) -> bool:
    """A bare ``X (m/s^2)`` could be anyone's table, unless the file's name or the app's own files tell."""
    own = _has_meta(found)
    return any(own or axes.named or file_kind(member.path.stem) for member, _, _, axes in _sensors(found))


def read(found: Sequence[Member], source: str, options: ReadOptions) -> Signal:
    streams: dict[Kind, Stream] = {}
    files: dict[Kind, Member] = {}
    starts = [row for row in _events(found) if row["event"] == "start"]
    for member, header, clock, axes in sorted(_sensors(found), key=lambda own: bool(own[3].sensor)):
        per_second = PER_SECOND.get(header.columns[clock].unit or "s", 1.0)
        if (stream := read_stream(member, header, clock, axes.columns, per_second)) is None:
            continue
        kind, stream = _in_g(stream, axes, member, options)
        other = files.setdefault(kind, member)
        # An experiment of the user's own can export one sensor twice, as raw and as smoothed values.
        if other is not member and not _has_meta(found):
            raise several_recordings(source, other, member)
        if member.path.parent != (first := next(iter(files.values()))).path.parent:
            raise several_recordings(source, first, member)
        streams.setdefault(kind, _with_pauses(stream, starts))

    zero = parse_number(starts[0].get("system time", "")) if starts else None
    dated = zero is not None and UNIX_RANGE[0] < zero < UNIX_RANGE[1]
    signal = merge(streams, source, zero if dated else None, "phyphox", REMEDY)
    if (
        dated
        and (stamp := read_stamp(starts[0].get("system time text", "")))
        and stamp[1].offset_s is not None
    ):
        signal = signal.in_zone(fixed_zone(stamp[1].offset_s))
    if len(starts) > 1:
        return signal.warned(f"The experiment was started {len(starts)} times; the pauses are gaps.")
    return signal


def _in_g(stream: Stream, axes: Axes, member: Member, options: ReadOptions) -> tuple[Kind, Stream]:
    """What a stream holds, and its values in g or rad/s. Where no unit is written, it is the app's own."""
    kind = axes.kind or "total"
    if kind == "rotation":
        return kind, stream.holding(np.radians(stream.values)) if axes.unit == "deg/s" else stream
    unit = axes.unit if size_in_g(axes.unit or "") else options.units or "m/s2"
    gravity, notes = to_g(stream.values, unit, None, member.source, kind == "linear")
    # A hard curl hides gravity too, but only a signal that lacks it stays below 1 g.
    if kind == "total" and not gravity and np.median(np.linalg.norm(stream.values, axis=0)) < 1:
        kind = "linear"
    return kind, replace(stream, warnings=(*stream.warnings, *notes))


def _with_pauses(stream: Stream, starts: list[dict[str, str]]) -> Stream:
    """The experiment's time stands still in a pause. Each start tells how far it is behind by then."""
    known = [[parse_number(row.get(key, "")) for key in ("experiment time", "system time")] for row in starts]
    if len(known) < 2 or any(None in pair for pair in known):
        return stream
    own, wall = np.array(known, np.float64).T
    behind = np.maximum.accumulate(wall - own - wall[0] + own[0])
    run = (np.searchsorted(own, stream.time, "right") - 1).clip(0)
    return replace(stream, time=stream.time + behind[run], even=stream.even and not behind.any())


def _events(found: Sequence[Member]) -> list[dict[str, str]]:
    return [row for row in small_table(found, "time.csv", "experiment time") if "event" in row]


def _has_meta(found: Sequence[Member]) -> bool:
    return bool(_events(found) or small_table(found, "device.csv", "property"))


def _sensors(found: Sequence[Member]) -> Iterator[tuple[Member, Header, int, Axes]]:
    """Each sensor's file, header, column of time and axes. One file can hold several, each with its time."""
    own = _has_meta(found)
    for member in found:
        lines = head_lines(member)
        if not (own or any(_HEADER.search(line[:2000]) for line in lines[:TITLE_LINES])):
            continue
        header = find_header(lines, member.path.stem)
        if header is None or header.labels or (sensors_of(header.axes) and not own):
            continue
        clocks = [clock.columns[0] for clock in header.clocks if not clock.written]
        for axes in header.axes:
            if axes.kind and clocks:
                yield (
                    member,
                    header,
                    max((at for at in clocks if at < axes.columns[0]), default=clocks[0]),
                    axes,
                )
