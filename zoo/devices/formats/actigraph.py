"""ActiLife's CSV exports: ten lines about the device, then raw acceleration in g, or epoch counts."""

import re
from dataclasses import replace

import numpy as np

from zoo.devices.base import ReadOptions, Signal
from zoo.devices.formats import table
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.dates import parse_stamp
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
    order = {"d": "dmy", "m": "mdy"}.get(stated(r"date format (\w)").lower())
    options = replace(
        options,
        rate_hz=float(stated(r"at (\d{1,4}) Hz") or 0) or options.rate_hz,
        units="g",
        date_order=options.date_order or order,
    )
    signal = table.read(member, options)
    notes = [note for note in signal.warnings if note != table.NO_HEADER.format("x, y, z")]
    date, time = stated(r'start date\W*([^,;\t"\n]+)'), stated(r'start time\W*([^,;\t"\n]+)')
    if signal.start is None and date and time:
        start, more = parse_stamp(f"{date} {time}", options.date_order, member.source)
        signal, notes = replace(signal, start=start, offset_s=0.0), notes + more
    if frozen := _frozen_seconds(signal):
        notes.append(
            f"For about {frozen} s the values do not change at all: ActiLife fills idle sleep mode with the "
            "last sample, which hides small movements. Record with that mode off."
        )
    return replace(signal, format="actigraph-csv", warnings=tuple(notes))


def _frozen_seconds(signal: Signal) -> int:
    size = max(round(10 * signal.rate_hz), 2)
    runs = signal.values[:3, : signal.samples // size * size].reshape(len(signal.values[:3]), -1, size)
    return 10 * int(np.count_nonzero((np.ptp(runs, axis=2) == 0).all(axis=0) & runs[:, :, 0].any(axis=0)))
