"""A zip entry as a stream. ISA-L unpacks up to twice as fast as zlib, which ``zipfile`` is tied to."""

import struct
import zipfile
from typing import IO

from isal import isal_zlib

_LOCAL_HEADER = struct.Struct("<4s22xHH")


class Entry:
    """Reads a stored or deflated entry of the zip in ``file``, and checks its length and checksum."""

    def __init__(self, file: IO[bytes], entry: zipfile.ZipInfo) -> None:
        file.seek(entry.header_offset)
        magic, name, extra = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size).ljust(_LOCAL_HEADER.size))
        if magic != b"PK\x03\x04":
            raise zipfile.BadZipFile("an entry is not where the directory says")
        file.seek(name + extra, 1)
        self._file, self._entry = file, entry
        self._inflater = isal_zlib.decompressobj(-15) if entry.compress_type else None
        self._packed, self._left, self._crc = entry.compress_size, entry.file_size, 0

    def read(self, size: int) -> bytes:
        """``size`` bytes, or fewer at the end."""
        size = min(size, self._left)
        pieces, missing = [], size
        while missing:
            pieces.append(self._next(missing))
            missing -= len(pieces[-1])
        data = b"".join(pieces)
        self._left -= size
        self._crc = isal_zlib.crc32(data, self._crc)
        if not self._left and self._crc != self._entry.CRC:
            raise zipfile.BadZipFile("wrong checksum")
        return data

    def _next(self, most: int) -> bytes:
        packed = self._inflater.unconsumed_tail if self._inflater else b""
        if not packed:
            packed = self._file.read(min(self._packed, max(most, 1 << 10) if self._inflater else most))
            self._packed -= len(packed)
        data = self._inflater.decompress(packed, most) if self._inflater else packed
        if not data and not packed:
            raise EOFError("an entry ends early")
        return data
