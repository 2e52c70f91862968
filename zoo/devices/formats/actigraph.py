"""ActiLife's CSV exports: ten lines about the device, then raw acceleration in g, or epoch counts."""

import re

import numpy as np

from zoo.devices.base import ReadOptions, Signal
from zoo.devices.formats import table
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.dates import parse_stamp
from zoo.devices.parsing.preamble import Preamble
from zoo.devices.parsing.spellings import declared_order
from zoo.devices.parsing.text import head_lines


def matches(member: Member) -> bool:
    return any("created by actigraph" in line.lower() for line in head_lines(member)[:5])


def read(member: Member, options: ReadOptions) -> Signal:
    about = "\n".join(head_lines(member)[:25])

    def stated(pattern: str) -> str:
        found = re.search(pattern, about, re.IGNORECASE)
        return found[1].strip() if found else ""

    if stated(r"epoch period[^)]*\)\W*([\d:]+)").strip("0:"):
        raise table.epoch_counts(member.source)
    order = declared_order(stated(r"date format (.*)"))
    rate = float(stated(r"at (\d{1,4}) Hz") or 0) or None
    signal = table.read_all(member, options, Preamble(rate, "g", date_order=order))[0]
    date, time = stated(r'start date\W*([^,;\t"\n]+)'), stated(r'start time\W*([^,;\t"\n]+)')
    if signal.start is None and date and time:
        start, more = parse_stamp(f"{date} {time}", order or options.date_order, member.source)
        signal = signal.changed(start=start, local=True, offset_s=0.0).warned(*more)
    if frozen := _frozen_seconds(signal):
        signal = signal.warned(
            f"For about {frozen} s the device was in idle sleep mode, which counts as lying still. "
            "That mode hides small movements, so record with it off."
        )
    return signal.changed(format="actigraph-csv")


def _frozen_seconds(signal: Signal) -> int:
    size = max(round(10 * signal.rate_hz), 2)
    runs = signal.values[:3, : signal.samples // size * size].reshape(len(signal.values[:3]), -1, size)
    return 10 * int(np.count_nonzero((np.ptp(runs, axis=2) == 0).all(axis=0) & runs[:, :, 0].any(axis=0)))
