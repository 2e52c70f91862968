"""The records of ``log.bin``: a mark, a type, a second, a size, the payload and a checksum."""

import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

DAMAGED = -1
"""The type given to a stretch that is no record."""

_HEADER = struct.Struct("<BBIH")
_MARK = 0x1E
_LONGEST = _HEADER.size + 0xFFFF + 2
_AT_ONCE = 1024


class Records(NamedTuple):
    """Records of one type and size, a second apart."""

    kind: int
    second: int
    payloads: NDArray[np.uint8]
    """``[records, bytes]``."""


def records(blocks: Iterable[bytes], sizes: Mapping[int, int]) -> Iterator[Records]:
    """The records whose checksum holds. Those with the ``sizes`` of their type are checked many at once."""
    log, at, lost, source = b"", 0, False, iter(blocks)
    more = True
    while more:
        block = next(source, None)
        more = block is not None
        log, at = log[at:] + (block or b""), 0
        data = np.frombuffer(log, np.uint8)
        while at + (_LONGEST if more else _HEADER.size) < len(log):
            mark, kind, second, size = _HEADER.unpack_from(log, at)
            length = _HEADER.size + size + 1
            end = at + length
            # After damage, a record must also be followed by one: one checksum in 256 holds by chance.
            if mark == _MARK and end <= len(log) and (not lost or log[end : end + 1] in (b"\x1e", b"")):
                count = min((len(log) - at) // length, _AT_ONCE) if sizes.get(kind) == size else 1
                rows = _sound(data[at : at + count * length].reshape(count, length), kind, second, size)
                if len(rows):
                    yield Records(kind, second, rows[:, _HEADER.size : -1])
                    at, lost = at + rows.size, False
                    continue
            following = log.find(_MARK, at + 1)
            following = len(log) if following < 0 else following
            if not lost and log[at:following].strip(b"\0\xff"):  # padding between records is not damage
                lost = True
                yield Records(DAMAGED, 0, np.empty((1, 0), np.uint8))
            at = following


def _sound(rows: NDArray[np.uint8], kind: int, second: int, size: int) -> NDArray[np.uint8]:
    """The leading rows that are records like the first, each a second later."""
    if len(rows) > 1:
        first = _MARK | kind << 8 | second << 16 | size << 48
        expected = np.arange(len(rows), dtype=np.uint64) * np.uint64(1 << 16) + np.uint64(first)
        rows = rows[: _leading(rows[:, : _HEADER.size].view("<u8")[:, 0] == expected)]
    return rows[: _leading(np.bitwise_xor.reduce(rows, axis=1) == 0xFF)]


def _leading(holds: NDArray[np.bool_]) -> int:
    first = int(holds.argmin())
    return len(holds) if holds[first] else first


def twelve_bits(rows: NDArray[np.uint8]) -> NDArray[np.int16]:
    """``[rows, samples, 3]`` from rows of big-endian 12-bit values in two's complement."""
    count, size = rows.shape
    padded = np.zeros((count, -(-size // 3) * 3), np.uint8)
    padded[:, :size] = rows
    triples = padded.reshape(-1, 3)
    pairs = np.empty((len(triples), 2), np.int16)
    np.right_shift(triples[:, :2].view(">i2")[:, 0], 4, out=pairs[:, 0])
    np.right_shift(triples[:, 1:].view(">i2")[:, 0] << 4, 4, out=pairs[:, 1])
    return pairs.reshape(count, -1)[:, : size * 2 // 9 * 3].reshape(count, -1, 3)
