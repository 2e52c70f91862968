"""Text as people save it: any common encoding and line ending, and numbers in any common spelling."""

import codecs
import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

from zoo.devices.parsing.container import HEAD_BYTES, Member
from zoo.errors import ZooError

MAX_LINE_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = bytes([*range(9), *range(14, 26), *range(28, 32)])
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([,. '])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII)
_ESCAPED = {0xDC00 + n: bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(128, 256)}
_SPELLINGS = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})


def decode(data: bytes, source: str) -> str:
    """UTF-8, UTF-16, UTF-32 or else Windows-1252, without a byte-order mark and with ``\\n`` line ends."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ZooError(f"{source} is damaged {encoding.upper()} text. Save it again as UTF-8.") from None
        text = _legacy(data)
    if "\0" in text:
        raise ZooError(f"{source} is not a text file. Check the path, or save it as UTF-8 text.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def head_lines(member: Member) -> list[str]:
    """The first whole lines, to tell a format by; none if the file is not text."""
    return list(lines_of(member.head))


@lru_cache(maxsize=16)  # every reader asks in turn
def lines_of(data: bytes) -> list[str]:
    """The same for the first bytes themselves."""
    encoding = _encoding(data)
    if encoding.startswith("utf-8"):
        filled = data.rstrip(b"\0")
        if len(filled) - len(filled.translate(None, _CONTROL)) > len(filled) / 50:
            return []
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(data)
        except UnicodeDecodeError:
            text = _legacy(data)
    else:
        text = codecs.getincrementaldecoder(encoding)("replace").decode(data)
    lines = _unix(text.lstrip("\ufeff").encode()).decode().split("\n")
    return lines[:-1] if len(data) >= HEAD_BYTES else lines


class Lines:
    """Text that begins with ``head``, from pieces of any size to whole lines, each ending in ``\\n``.

    ASCII characters come as ASCII whatever the encoding.
    """

    def __init__(self, head: bytes) -> None:
        encoding = _encoding(head)
        self._decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)("replace")
        self.rest = b""

    def feed(self, piece: bytes) -> bytes:
        block = self.rest + (self._decoder.decode(piece).encode() if self._decoder else piece)
        held = b""
        if b"\r" in block:
            kept = block.removesuffix(b"\r").removesuffix(b"\r")  # its \n may open the next piece
            block, held = _unix(kept), block[len(kept) :]
        end = block.rfind(b"\n") + 1
        self.rest = block[end:] + held
        return block[:end]

    def finish(self) -> bytes:
        """The last line, if it had no end."""
        last, self.rest = self.rest.rstrip(b"\r\0\x1a"), b""
        return last and last + b"\n"


def line_blocks(member: Member, skip: int = 0, size: int = 1 << 20) -> Iterator[bytes]:
    """Whole lines after the first ``skip``, about ``size`` bytes at a time."""
    lines = Lines(member.head)
    for block in map(lines.feed, member.blocks(size)):
        if len(lines.rest) > MAX_LINE_BYTES or _has_long_line(block):
            raise ZooError(f"{member.source} has a line of over 1 MB. Save it with one sample a line.")
        while skip and block:
            block, skip = block[block.index(b"\n") + 1 :], skip - 1
        if block:
            yield block
    if not skip and (last := lines.finish()):
        yield last


def _has_long_line(block: bytes) -> bool:
    return any(
        block.find(b"\n", at) - block.rfind(b"\n", 0, at) > MAX_LINE_BYTES + 1
        for at in range(0, len(block), MAX_LINE_BYTES)
    )


def long_line(member: Member) -> ZooError:
    """The error for text whose first bytes hold no whole row."""
    try:
        for _ in islice(line_blocks(member, size=2 * MAX_LINE_BYTES), 2):
            pass
    except ZooError as error:
        return error
    return ZooError(f"{member.source} has no whole row in its first 64 KB. Save it with one sample a line.")


def mostly(flags: Sequence[bool]) -> bool:
    return sum(flags) > len(flags) / 2


def parse_number(text: str) -> float | None:
    """A finite number, or None. A lone comma is a decimal comma; ``1,234.5`` and ``1 234,5`` are grouped."""
    text = text.translate(_SPELLINGS).strip()
    grouped = _GROUPED.fullmatch(text)
    if grouped and (grouped[1] in " '" or grouped[2] or grouped[3]):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def _unix(block: bytes) -> bytes:
    """Twice, because a CSV writer on Windows can end its lines in CR CR LF."""
    return block.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return encoding
    return "utf-8"


def _legacy(data: bytes) -> str:
    """Windows-1252, but only for the bytes that are not UTF-8: files get pasted together from both."""
    return data.decode(errors="surrogateescape").translate(_ESCAPED)
