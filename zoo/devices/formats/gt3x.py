"""ActiGraph ``.gt3x``: a zip with ``info.txt`` and either records in ``log.bin`` or the old ``activity.bin``.

Read here because actfast finds no samples in Link files and refuses the old kind.
"""

import struct
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import xor

import numpy as np
from numpy.typing import NDArray

from zoo.devices.base import ACCELERATION, ReadOptions, Signal, no_samples
from zoo.devices.formats.table import epoch_counts
from zoo.devices.parsing.columns import Growing
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.dates import zone_seconds
from zoo.devices.parsing.text import head_lines, parse_number
from zoo.devices.parts import join
from zoo.errors import ZooError

_RECORD = struct.Struct("<BBIH")
_SEPARATOR = 0x1E
_PACKED, _SHORTS = 0x00, 0x1A
_EPOCHS = {0x09, 0x0C, 0x0F, 0x10}
_SCALES = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
_TICKS_TO_UNIX_S = 62_135_596_800


def matches(found: Sequence[Member]) -> bool:
    return bool(_pairs(found))


def read(found: Sequence[Member], source: str, options: ReadOptions) -> Signal:
    return join([_read_one(info, data) for info, data in _pairs(found)], source)


def _pairs(found: Sequence[Member]) -> list[tuple[Member, Member]]:
    infos = {member.path.parent: member for member in found if member.name == "info.txt"}
    data = [member for member in found if member.name in ("log.bin", "activity.bin")]
    return [(infos[member.path.parent], member) for member in data if member.path.parent in infos]


def _read_one(about: Member, data: Member) -> Signal:
    info = {
        key.strip().lower(): value.strip()
        for key, _, value in (line.partition(":") for line in head_lines(about))
    }
    rate = parse_number(info.get("sample rate", "")) or 0
    scale = parse_number(info.get("acceleration scale", "")) or _SCALES.get(
        info.get("serial number", "")[:3], 0
    )
    if not (1 <= rate <= 1000 and rate == int(rate) and scale >= 1):
        raise ZooError(f"{about.source} lacks the sample rate or the scale. Download the device again.")
    time, notes = None, list[str]()
    if data.name == "activity.bin":
        counts = _unpack(data.read())
        start = (parse_number(info.get("start date", "")) or 0) / 1e7 - _TICKS_TO_UNIX_S
    else:
        counts, seconds = _read_log(data, int(rate), notes)
        start, missing = float(seconds[0]), int(seconds[-1] - seconds[0]) + 1 - len(seconds)
        if missing:
            time = np.add.outer(seconds - start, np.arange(rate) / rate).ravel()
            notes.append(
                f"{missing} s have no samples and are gaps. If idle sleep mode was on, turn it off: "
                "it stops recording whenever an arm lies still."
            )
    counts /= scale
    local = None if start <= 0 else start - zone_seconds(info.get("timezone", ""))
    return Signal(
        counts, ACCELERATION, rate, time, local, format="gt3x", source=data.source, warnings=tuple(notes)
    )


def _read_log(data: Member, rate: int, notes: list[str]) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """Counts, and the second on the device's clock at which each run of ``rate`` samples starts."""
    sizes = {_PACKED: (rate * 9 + 1) // 2, _SHORTS: rate * 6}
    counts, seconds, kinds, damaged = Growing(3, data.size // 4), list[int](), set(), 0
    for record in _records(data.read()):
        if record is None:
            damaged += 1
            continue
        kind, second, payload = record
        kinds.add(kind)
        if kind not in sizes or len(payload) <= 1:  # one byte marks a USB connection
            continue
        if len(payload) != sizes[kind] or (seconds and second <= seconds[-1]):
            damaged += 1
            continue
        seconds.append(second)
        counts.append(_unpack(payload) if kind == _PACKED else np.frombuffer(payload, "<i2").reshape(-1, 3).T)
    if not seconds:
        raise epoch_counts(data.source) if kinds & _EPOCHS else no_samples(data.source)
    if damaged:
        notes.append(f"{damaged} damaged or repeated record(s) were left out.")
    return counts.finish(), np.array(seconds)


def _records(log: bytes) -> Iterator[tuple[int, int, bytes] | None]:
    """Type, second and payload of each record whose checksum holds; None for a damaged stretch."""
    at, lost = 0, False
    while at + _RECORD.size < len(log):
        mark, kind, second, size = _RECORD.unpack_from(log, at)
        end = at + _RECORD.size + size + 1
        # After damage, a record must also be followed by one: one checksum in 256 holds by chance.
        placed = mark == _SEPARATOR and end <= len(log) and (not lost or log[end : end + 1] in (b"\x1e", b""))
        if placed and _parity(log[at:end]) == 0xFF:
            yield kind, second, log[at + _RECORD.size : end - 1]
            at, lost = end, False
            continue
        following = log.find(_SEPARATOR, at + 1)
        following = len(log) if following < 0 else following
        if not lost and log[at:following].strip(b"\0\xff"):  # padding between records is not damage
            lost = True
            yield None
        at = following


def _parity(record: bytes) -> int:
    return (
        reduce(xor, record)
        if len(record) < 64
        else int(np.bitwise_xor.reduce(np.frombuffer(record, np.uint8)))
    )


def _unpack(packed: bytes) -> NDArray[np.float32]:
    """``[3, n]`` from big-endian 12-bit values in the order y, x, z."""
    count = len(packed) * 2 // 9
    triples = np.frombuffer(packed + bytes(-len(packed) % 3), np.uint8).reshape(-1, 3).astype(np.uint16)
    pairs = np.empty((len(triples), 2), np.uint16)
    pairs[:, 0] = triples[:, 0] << 8 | triples[:, 1]
    pairs[:, 1] = triples[:, 1] << 12 | triples[:, 2] << 4
    values = pairs.view(np.int16).ravel()[: 3 * count] >> 4
    return np.ascontiguousarray(values.reshape(-1, 3).T[[1, 0, 2]], np.float32)
