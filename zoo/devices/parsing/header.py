"""Where a sensor table starts, and what its columns are."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from zoo.devices.base import ACCELERATION, GYROSCOPE
from zoo.devices.parsing.dates import is_stamp
from zoo.devices.parsing.text import parse_number
from zoo.devices.parsing.units import IN_G, PER_SECOND, split_unit, unit_named
from zoo.errors import ZooError

SEPARATORS = ",;\t| "
WITHIN_LINES = 200

_KINDS = {
    "a": "|a|(raw|total|linear|lin|user)?(acc|accel|acceleration|accelerometer)",
    "g": "g|gyr|gyro|gyroscope|rotationrate|angularvelocity",
}
_ACTIGRAPH_AXES = {"axis1": "ay", "axis2": "ax", "axis3": "az"}
_TIME = re.compile(
    r"(unix|epoch|utc|local|elapsed|rel|relative|sample|sensor|header)?"
    r"(t|ts|time|times|timestamps?|datetime|epoch|elapsed|secs?|seconds|ms|millis|milliseconds|micros|nanos)"
    r"(unix|utc|iso|elapsed|s|sec|ms|us|ns)?|zeit|temps|tiempo|tempo|tijd|tid"
)
_WHO = re.compile(r"(sensor|device)(id|name)?|side|arm|wrist|hand|placement")


@dataclass
class Header:
    separator: str
    width: int
    skip: int
    """Lines before the first sample."""
    channels: dict[str, int]
    sample: list[list[str]]
    """The first rows below it."""
    time: int | None = None
    date: int | None = None
    """A column of dates beside one of times of day."""
    units: dict[int, str] = field(default_factory=dict)
    names: Sequence[str] = ()
    """Empty if the table has no header."""

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if column < len(row) and row[column]]

    @property
    def written_times(self) -> bool:
        return self.time is not None and _mostly([is_stamp(cell) for cell in self.cells(self.time)])

    @property
    def decimal(self) -> str | None:
        """The decimal mark that most measurements have."""
        cells = [cell for column in self.channels.values() for cell in self.cells(column)]
        marks = Counter(found[1] for cell in cells if (found := re.search(r"([.,])\d+([eE].*)?$", cell)))
        return marks.most_common(1)[0][0] if marks else None

    def check_one_sensor(self, source: str) -> None:
        for column, name in enumerate(self.names):
            if _WHO.fullmatch(split_unit(name)[0]) and len(set(self.cells(column))) > 1:
                raise ZooError(f"{source} mixes sensors (column '{name}'). Save a file for each.")


def find_header(lines: Sequence[str]) -> Header | None:
    """The table in a file's first lines, below any title; None if there is none."""
    for number, line in enumerate(lines[:WITHIN_LINES]):
        for separator in sorted((mark for mark in SEPARATORS if mark in line), key=" ".__eq__):
            cells = split(line, separator)
            if len(cells) > 1 and (
                found := _named(lines, number, separator) or _bare(lines, number, separator)
            ):
                return found
    return None


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip().strip("'") for cell in cells]


def _below(lines: Sequence[str], number: int, separator: str) -> list[list[str]]:
    return [row for line in lines[number : number + 300] if any(row := split(line, separator))]


def _named(lines: Sequence[str], number: int, separator: str) -> Header | None:
    names = split(lines[number].lstrip("#% ") if separator != "\t" else lines[number].lstrip("#%"), separator)
    if any(len(name) > 100 for name in names):
        return None
    parts = [split_unit(name) for name in names]
    axes = [_axis(bare) for bare, _ in parts]
    if not set(ACCELERATION) <= set(axes):
        axes = _with_prefixed_axes(axes, parts)
    times = [column for column, (bare, _) in enumerate(parts) if _TIME.fullmatch(bare)]
    if not (times or set(ACCELERATION) <= set(axes)):
        return None
    header = Header(separator, len(names), number + 1, {}, _below(lines, number + 1, separator), names=names)
    header.units = {column: unit for column, (_, unit) in enumerate(parts) if unit}
    under = split(lines[number + 1], separator) if number + 1 < len(lines) else []
    if any(unit_named(cell) or cell == "-" for cell in under) and all(
        parse_number(cell) is None for cell in under
    ):
        header.units |= {column: unit for column, cell in enumerate(under) if (unit := unit_named(cell))}
        header.skip, header.sample = header.skip + 1, header.sample[1:]
    for axis in (*ACCELERATION, *GYROSCOPE):  # "accx" goes before a bare "x"
        if columns := [column for column, name in enumerate(axes) if name == axis]:
            header.channels[axis] = min(columns, key=lambda column: len(parts[column][0]) == 1)
    if not set(ACCELERATION) <= set(header.channels) and not _looks_numeric(header, times[0]):
        return None
    _choose_time(header, times, [bare for bare, _ in parts])
    for column, name in enumerate(names):
        taken = column in (*times, header.time, header.date, *header.channels.values())
        if name and not taken and _mostly([parse_number(cell) is not None for cell in header.cells(column)]):
            header.channels.setdefault(name.lower(), column)
    return header if header.channels else None


def _looks_numeric(header: Header, time: int) -> bool:
    """Tells a header from a title that happens to hold the word "time"."""
    rows = header.sample[:5]
    return bool(rows) and all(
        len(row) == header.width and (is_stamp(row[time]) or parse_number(row[time]) is not None)
        for row in rows
    )


def _choose_time(header: Header, times: list[int], bare: list[str]) -> None:
    dates = [column for column, name in enumerate(bare) if name in ("date", "day", "datum")]
    # Of several clocks, the one that tells most samples apart.
    header.time = max(times or dates, key=lambda column: len(set(header.cells(column))), default=None)
    if header.time is None:
        return
    if times and dates and header.written_times and re.match(r"\d+:", header.cells(header.time)[0]):
        header.date = dates[0]
    name = bare[header.time]
    implied = unit_named(name) or unit_named(re.sub(r".*(time|stamp)(?=..)", "", name))
    if implied in PER_SECOND:
        header.units.setdefault(header.time, implied)


def _axis(bare: str) -> str | None:
    for kind, words in _KINDS.items():
        if found := re.fullmatch(
            rf"(?:{words})(?:axis)?(?P<after>[xyz])(?:axis)?|(?P<before>[xyz])(?:axis)?(?:{words})", bare
        ):
            return kind + (found["after"] or found["before"])
    return _ACTIGRAPH_AXES.get(bare)


def _with_prefixed_axes(axes: list[str | None], parts: list[tuple[str, str | None]]) -> list[str | None]:
    """Take ``wrist_acc_x`` or ``Beschleunigung X (m/s2)`` for acceleration, if there is one such set only."""
    found = {
        column: bare
        for column, (bare, unit) in enumerate(parts)
        if bare.endswith(("x", "y", "z"))
        and (unit in IN_G or re.search("acc|acel|^gf", bare))
        and "grav" not in bare
    }
    if (
        sorted(bare[-1] for bare in found.values()) != ["x", "y", "z"]
        or len({b[:-1] for b in found.values()}) > 1
    ):
        return axes
    return [f"a{found[column][-1]}" if column in found else axis for column, axis in enumerate(axes)]


def _bare(lines: Sequence[str], number: int, separator: str) -> Header | None:
    """Numbers without a header: x, y, z, or a time and then x, y, z."""

    def fits(row: list[str]) -> bool:
        numbers = [parse_number(cell) is not None for cell in row]
        return len(row) >= 3 and all(numbers[1:]) and (numbers[0] or (len(row) > 3 and is_stamp(row[0])))

    if not fits(split(lines[number], separator)):
        return None
    rows = _below(lines, number, separator)
    if len(rows) < 3 or not all(fits(row) and len(row) == len(rows[0]) for row in rows[:3]):
        return None
    first = [parse_number(row[0]) or 0 for row in rows]
    rising = first[-1] > first[0] and sum(b >= a for a, b in itertools.pairwise(first)) > 0.9 * (
        len(first) - 1
    )
    timed = len(rows[0]) > 3 and (is_stamp(rows[0][0]) or rising)
    channels = {name: column + timed for column, name in enumerate(ACCELERATION)}
    return Header(separator, len(rows[0]), number, channels, rows, 0 if timed else None)


def _mostly(flags: list[bool]) -> bool:
    return sum(flags) > len(flags) / 2
