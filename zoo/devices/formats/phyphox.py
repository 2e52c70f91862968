"""CSV exports of phyphox: a zip, its folder, or one of its files. Both platforms use Android's signs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from zoo.devices.base import ReadOptions, Signal
from zoo.devices.formats.phone import (
    TITLE_LINES,
    Kind,
    Stream,
    merge,
    read_stream,
    several_recordings,
    small_table,
)
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.header import Header, find_header
from zoo.devices.parsing.text import head_lines, parse_number
from zoo.devices.parsing.units import IN_G, UNIX_RANGE, acceleration_unit, split_unit

REMEDY = "In phyphox, add a simple experiment with the accelerometer and the gyroscope, and export it as CSV."

_HEADER = re.compile(r"time ?\(s\).*x ?\((m/s\^2|rad/s)\)", re.IGNORECASE)
_NAMES: dict[Kind, str] = {
    "linear": "linear ?accel",
    "gravity": "gravity",
    "rotation": "gyro|rotation ?rate",
    "total": "accel",
}


def matches(found: Sequence[Member]) -> bool:
    """A bare ``X (m/s^2)`` could be anyone's table, unless the file's name or the app's own files tell."""
    tables = list(_tables(found))
    named = any(kind for member, header in tables for kind, _, _ in _sensors(member, header))
    return named or bool(tables and _events(found))


def read(found: Sequence[Member], source: str, options: ReadOptions) -> Signal:
    streams: dict[Kind, Stream] = {}
    files: dict[Kind, Member] = {}
    for member, header in _tables(found):
        for named, time, axes in _sensors(member, header):
            if (stream := read_stream(member, header, time, axes)) is None:
                continue
            kind = named or ("total" if acceleration_unit(stream.values, "m/s2", source)[1] else "linear")  # type: ignore[arg-type]
            if files.setdefault(kind, member) is not member:
                raise several_recordings(source, files[kind], member)
            streams[kind] = stream if kind == "rotation" else stream.holding(stream.values * IN_G["m/s2"])
    for member in files.values():
        if member.path.parent != (first := next(iter(files.values()))).path.parent:
            raise several_recordings(source, first, member)

    starts = [row for row in _events(found) if row["event"] == "start"]
    zero = parse_number(starts[0].get("system time", "")) if starts else None
    dated = zero is not None and UNIX_RANGE[0] < zero < UNIX_RANGE[1]
    signal = merge(streams, source, zero if dated else None, "phyphox", REMEDY)
    if len(starts) > 1:
        note = f"The experiment was started {len(starts)} times, and phyphox joined the runs without a gap."
        return replace(signal, warnings=(*signal.warnings, note))
    return signal


def _events(found: Sequence[Member]) -> list[dict[str, str]]:
    return [row for row in small_table(found, "time.csv", "experiment time") if "event" in row]


def _tables(found: Sequence[Member]) -> Iterator[tuple[Member, Header]]:
    for member in found:
        lines = head_lines(member)
        if any(_HEADER.search(line[:2000]) for line in lines[:TITLE_LINES]) and (
            header := find_header(lines)
        ):
            yield member, header


def _sensors(member: Member, header: Header) -> Iterator[tuple[Kind | None, int, list[int]]]:
    """Each sensor in a file, with its columns of time and of x, y and z. One file can hold several."""
    names = [split_unit(name) for name in header.names]
    clocks = [column for column, (bare, unit) in enumerate(names) if bare.endswith("time") and unit == "s"]
    for column, (bare, unit) in enumerate(names):
        axes = [(bare[:-1] + axis, unit) for axis in "xyz"]
        if not clocks or unit not in ("m/s2", "rad/s") or axes[0][0] != bare or not set(axes) <= set(names):
            continue
        label = bare[:-1] or member.path.stem.lower()
        kind = next((kind for kind, words in _NAMES.items() if re.search(words, label)), None)
        time = max((clock for clock in clocks if clock < column), default=clocks[0])
        yield "rotation" if unit == "rad/s" else kind, time, [names.index(axis) for axis in axes]
