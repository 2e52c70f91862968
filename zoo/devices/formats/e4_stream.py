"""Lines of the E4 streaming server: ``E4_Acc <unix seconds> <x> <y> <z>`` among others."""

import re

import numpy as np
from numpy.typing import NDArray

from zoo.devices.base import ACCELERATION, ReadOptions, Signal, no_samples
from zoo.devices.formats.e4 import COUNTS_PER_G, RATE_HZ
from zoo.devices.parsing.columns import Growing
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.text import head_lines, line_blocks
from zoo.errors import ZooError

_COUNT = rb"[ \t]+(-?\d{1,3}(?:\.\d+)?)"
_SAMPLE = re.compile(rb"E4_Acc[ \t]+(\d{1,10}(?:\.\d+)?)" + _COUNT * 3 + rb"[ \t\r]*$", re.MULTILINE)
_LINE = re.compile(r"(\w+\W+)?(E4_[A-Za-z]+[ \t]+\d|R (device_|pause ))")
_NEAR_S = 2.0


def is_stream(lines: list[str]) -> bool:
    return any(_LINE.match(line) for line in lines[:200])


class Decoder:
    """One band's samples, numbered on its 32 Hz grid. The result does not depend on how the lines are cut."""

    def __init__(self) -> None:
        self.start: float | None = None
        self.damaged = 0
        self._stamp = 0.0
        self._slot = -1

    def feed(self, lines: bytes) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
        """The rising numbers of the samples in some whole lines, and ``[3, n]`` in g."""
        slots, rows = [], []
        found = _SAMPLE.findall(lines.replace(b",", b"."))
        for text, *counts in found:
            stamp, before = float(text), self._stamp
            self._stamp = stamp
            if self.start is None:
                self.start = before = stamp
            place = (stamp - self.start) * RATE_HZ
            # A far stamp counts once the next one confirms it. Jitter of a few samples is not a gap.
            if abs(stamp - before) <= _NEAR_S and place > self._slot - RATE_HZ / 2:
                self._slot = round(place) if place > self._slot + 4 else self._slot + 1
                slots.append(self._slot)
                rows.append(counts)
        self.damaged += lines.count(b"E4_Acc") - len(slots)
        return np.array(slots, np.int64), np.array(rows, np.float32).reshape(-1, 3).T / np.float32(
            COUNTS_PER_G
        )


def matches(member: Member) -> bool:
    return is_stream(head_lines(member))


def read(member: Member, options: ReadOptions) -> Signal:
    decoder, source = Decoder(), member.source
    slots, values = Growing(1, member.size // 30, np.int64), Growing(3, member.size // 30)
    for block in line_blocks(member):
        numbers, samples = decoder.feed(block)
        slots.append(numbers)
        values.append(samples)
    if not values.length:
        raise no_samples(source, "Subscribe with `device_subscribe acc ON`.")
    if decoder.damaged > max(values.length / 4, 2):
        raise ZooError(
            f"{source}: {decoder.damaged} E4_Acc lines are damaged or out of order. Log one band a file."
        )
    numbers = slots.finish()[0]
    time = None if numbers[-1] == len(numbers) - 1 else numbers / RATE_HZ
    notes = (f"{decoder.damaged} E4_Acc line(s) were damaged or out of order.",) if decoder.damaged else ()
    return Signal(
        values.finish(),
        ACCELERATION,
        RATE_HZ,
        time,
        decoder.start,
        format="e4-stream",
        source=source,
        warnings=notes,
    )
