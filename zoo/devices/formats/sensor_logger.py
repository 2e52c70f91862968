"""CSV exports of Sensor Logger: a zip, its folder, or one of its files."""

import re
from collections.abc import Sequence

import numpy as np

from zoo.devices.base import ReadOptions, Signal
from zoo.devices.formats import phone
from zoo.devices.formats.phone import Kind, Stream
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.header import Header, find_header
from zoo.devices.parsing.text import head_lines, parse_number
from zoo.devices.parsing.units import IN_G, UNIX_RANGE
from zoo.errors import ZooError

REMEDY = "In Sensor Logger, switch on Accelerometer, Gravity and Gyroscope, and export as CSV in a zip."

_FILE = re.compile(r"(totalacceleration|accelerometer|gravity|gyroscope|orientation)( ?\(\d+\)| \d+)?\.csv")
_HEADER = re.compile(r"seconds_elapsed|time\W+z\W+y\W+x", re.IGNORECASE)
_KINDS: dict[str, Kind] = {
    "totalacceleration": "total",
    "accelerometer": "linear",
    "gravity": "gravity",
    "gyroscope": "rotation",
}

Table = tuple[Member, Header, dict[str, int]]


def matches(found: Sequence[Member]) -> bool:
    named = [member for member in found if _FILE.fullmatch(member.name)]
    typical = any(
        _HEADER.search(line) for member in named for line in head_lines(member)[: phone.TITLE_LINES]
    )
    return typical or bool(named and _metadata(found))


def read(found: Sequence[Member], source: str, options: ReadOptions) -> Signal:
    tables, about = _tables(found, source), _metadata(found)
    # A spreadsheet rounds the nanoseconds to six digits and leaves the elapsed seconds whole.
    elapsed = all("seconds_elapsed" in columns for _, _, columns in tables.values())
    clock = ("seconds_elapsed", 1.0) if elapsed else ("time", 1e9)
    streams: dict[Kind, Stream] = {}
    for name, kind in _KINDS.items():
        if stream := _stream(tables.get(name), clock, "xyz"):
            streams[kind] = stream if kind == "rotation" else stream.holding(stream.values * IN_G["m/s2"])

    attitude = None
    if "gravity" not in streams or not about:
        attitude = _stream(tables.get("orientation"), clock, ("qw", "qx", "qy", "qz"))
        attitude = attitude and attitude.holding(phone.up_from_quaternion(*attitude.values))
    opposite = _opposite_signs(about, tables, streams.get("gravity"), attitude)
    if opposite:
        streams = {kind: s if kind == "rotation" else s.holding(-s.values) for kind, s in streams.items()}
    if "gravity" not in streams:
        if not attitude and (angles := _stream(tables.get("orientation"), clock, ("pitch", "roll"))):
            pitch, roll = angles.values  # the pitch's sign also differs by platform
            attitude = angles.holding(phone.up_from_angles(pitch if opposite else -pitch, roll))
        streams |= {"gravity": attitude} if attitude else {}

    zero = _zero(tables, about) if elapsed else 0.0
    signal = phone.merge(streams, source, zero, "sensor-logger", REMEDY)
    if opposite is None and streams.keys() - {"rotation"}:
        return signal.warned("Without Metadata.csv, Android's signs are assumed. Give the whole export.")
    return signal


def _metadata(found: Sequence[Member]) -> dict[str, str]:
    return next(iter(phone.small_table(found, "metadata.csv", "platform")), {})


def _tables(found: Sequence[Member], source: str) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for member in found:
        if (name := _FILE.fullmatch(member.name)) and (header := find_header(head_lines(member))):
            for other, (known, _, _) in tables.items():
                if other == name[1] or known.path.parent != member.path.parent:
                    raise phone.several_recordings(source, known, member)
            if header.sample:
                tables[name[1]] = member, header, {cell.lower(): at for at, cell in enumerate(header.names)}
    return tables


def _stream(table: Table | None, clock: tuple[str, float], names: Sequence[str]) -> Stream | None:
    if table is None:
        return None
    member, header, columns = table
    if absent := [name for name in (clock[0], *names) if name not in columns]:
        if names == "xyz":
            raise ZooError(f"{member.source} has no column '{absent[0]}'. Export the recording again.")
        return None
    return phone.read_stream(member, header, columns[clock[0]], [columns[name] for name in names], clock[1])


def _opposite_signs(
    about: dict[str, str], tables: dict[str, Table], gravity: Stream | None, attitude: Stream | None
) -> bool | None:
    """Whether the signs are those of iOS without "Standardise Units & Frames"; None where nothing tells."""
    if about.get("platform"):
        return about["platform"] == "ios" and about.get("standardisation") not in (
            "true",
            "1",
            "wahr",
            "vrai",
        )
    if gravity and attitude:
        return bool(np.nansum(gravity.values * attitude.at(gravity.time)) < 0)
    return False if "totalacceleration" in tables else None  # only Android writes that file


def _zero(tables: dict[str, Table], about: dict[str, str]) -> float | None:
    """The Unix time at which ``seconds_elapsed`` is 0."""
    guesses = [(parse_number(about.get("recording epoch time", "")) or 0) / 1e3]
    for _, header, columns in tables.values():
        stamps, elapsed = (
            header.cells(columns.get(name, header.width)) for name in ("time", "seconds_elapsed")
        )
        if elapsed and len(set(stamps[:3])) > 1:
            guesses.insert(0, (parse_number(stamps[0]) or 0) / 1e9 - (parse_number(elapsed[0]) or 0))
    return next((guess for guess in guesses if UNIX_RANGE[0] < guess < UNIX_RANGE[1]), None)
