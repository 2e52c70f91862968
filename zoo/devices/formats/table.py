"""Plain sensor tables: a time column or a stated rate, x, y and z, and any further channels."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from zoo.devices.base import ACCELERATION, GYROSCOPE, ReadOptions, Signal, no_samples
from zoo.devices.clock import settle, typical_period
from zoo.devices.parsing.columns import Columns, Growing
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.dates import Stamps
from zoo.devices.parsing.header import Header, find_header
from zoo.devices.parsing.text import head_lines, line_blocks, parse_number
from zoo.devices.parsing.units import (
    IN_G,
    PER_SECOND,
    UNIX_RANGE,
    acceleration_unit,
    drop_impossible,
    to_seconds,
)
from zoo.errors import ZooError

FOOTER_ROWS = 8
NO_HEADER = "No header was recognised: the first columns were taken as {}."
REMEDY = "Name the columns ax, ay, az (and gx, gy, gz for rotation), with one sensor in a file."


def matches(member: Member) -> bool:
    return find_header(head_lines(member)) is not None


def read(member: Member, options: ReadOptions) -> Signal:
    header, source = find_header(head_lines(member)), member.source
    if header is None or not header.sample:
        raise no_samples(source)
    header.check_one_sensor(source)
    if _holds_counts(header):
        raise epoch_counts(source)
    if header.time is None and options.rate_hz is None:
        raise ZooError(f"{source} has no time column. Add one named time, or give the rate with --rate-hz.")
    values, stamps, notes = _parse(member, header, options)
    if not header.names:
        order = "x, y, z" if header.time is None else "time, x, y, z"
        notes.append(NO_HEADER.format(order))
    signal = Signal(values, tuple(header.channels), options.rate_hz or 0, format="table", source=source)
    if stamps is not None:
        signal = _with_clock(signal, stamps, options, notes)
    gravity = _convert(signal, header, options, notes)
    return replace(signal, gravity=gravity, warnings=tuple(notes), remedy=REMEDY)


def epoch_counts(source: str) -> ZooError:
    return ZooError(
        f"{source} holds activity counts per epoch, not raw acceleration, and no model can use them. "
        "Give the device's own file (such as .gt3x), or export it as raw CSV."
    )


def _holds_counts(header: Header) -> bool:
    columns = [header.channels[name] for name in ACCELERATION if name in header.channels]
    numbers = [parse_number(cell) for column in columns for cell in header.cells(column)]
    named = any(word in name.lower() for name in header.names for word in ("axis1", "counts", "steps"))
    if not columns:
        return named
    return named and all(number is None or (number >= 0 and number.is_integer()) for number in numbers)


def _parse(
    member: Member, header: Header, options: ReadOptions
) -> tuple[NDArray[np.float32], NDArray[np.float64] | None, list[str]]:
    """Values, their times in seconds if there are any, and warnings."""
    written, count = header.written_times, len(header.channels)
    numeric_time = [] if header.time is None or written else [header.time]
    columns = Columns(
        member.source,
        header.separator,
        header.width,
        [*header.channels.values(), *numeric_time],
        text=header.time if written else None,
        prefix=header.date,
        optional=[column for name, column in header.channels.items() if name not in ACCELERATION + GYROSCOPE],
        decimal=header.decimal,
        line=header.skip + 1,
    )
    rows = member.size * member.head.count(b"\n") // len(member.head) * 5 // 4
    values, plain, dates = Growing(count, rows), Growing(1, rows, np.float64), Stamps(rows)
    for block in line_blocks(member, header.skip, 1 << 22):
        numbers, texts = columns.parse(block)
        if header.time is not None:  # a row with nothing in it is a footer, or else a gap like any other
            kept = ~np.asarray(np.isnan(numbers[:count]).all(axis=0))
            if not kept.all():
                numbers, texts = numbers[:, kept], texts if texts is None else texts.filter(kept)
        values.append(numbers[:count])
        if texts is not None:
            dates.add(texts)
        elif numeric_time:
            plain.append(numbers[count])
    notes = columns.warnings()
    if not values.length:
        raise no_samples(member.source)
    stamps = None
    if written:
        stamps, _, more = dates.finish(options.date_order, member.source)
        notes += more
    elif numeric_time:
        stamps, unit = plain.finish()[0], header.units.get(numeric_time[0])
        if unit in ("min", "h", "d") and not options.time_unit:
            stamps *= {"min": 60, "h": 3600, "d": 86_400}[unit]
        else:
            notes += to_seconds(stamps, unit if unit in PER_SECOND else None, options, member.source)
    return _without_footer(values.finish(), stamps, notes)


def _without_footer(
    values: NDArray[np.float32], stamps: NDArray[np.float64] | None, notes: list[str]
) -> tuple[NDArray[np.float32], NDArray[np.float64] | None, list[str]]:
    """Drop a few last rows that have no time, such as totals, or no values where there are no times."""
    last = np.asarray(
        ~np.isnan(values[:, -FOOTER_ROWS:]).all(axis=0)
        if stamps is None
        else ~np.isnan(stamps[-FOOTER_ROWS:])
    )
    if footer := int(last[::-1].argmax()):
        notes.append(f"The last {footer} row(s) hold no sample and were left out.")
        return values[:, :-footer], None if stamps is None else stamps[:-footer], notes
    return values, stamps, notes


def _with_clock(
    signal: Signal, stamps: NDArray[np.float64], options: ReadOptions, notes: list[str]
) -> Signal:
    values = signal.values
    if typical_period(stamps[:20_000]) < 0:
        values, stamps = values[:, ::-1].copy(), stamps[::-1].copy()
        notes.append("The rows run from last to first and were turned round.")
    half = len(stamps) // 2
    if (
        half > 1
        and np.array_equal(stamps[:half], stamps[half:])
        and np.array_equal(values[:, :half], values[:, half:])
    ):
        values, stamps = values[:, :half].copy(), stamps[:half]
        notes.append("The file holds its recording twice; the copy was left out.")
    twice = np.flatnonzero(stamps[1:] == stamps[:-1]) + 1
    if 0 < len(twice) < len(stamps) / 10:  # with more, the stamps are coarse and equal rows are chance
        twice = twice[(values[:, twice] == values[:, twice - 1]).all(axis=0)]
        values, stamps = np.delete(values, twice, axis=1), np.delete(stamps, twice)
        notes += [f"{len(twice)} repeated row(s) were left out."] if len(twice) else []
    clock = settle(stamps, signal.source)
    notes += clock.warnings
    if options.rate_hz and abs(options.rate_hz / clock.rate_hz - 1) > 0.05:
        notes.append(
            f"The file's times give {clock.rate_hz:g} Hz, which was used, not {options.rate_hz:g} Hz."
        )
    signal = replace(signal, values=values, rate_hz=clock.rate_hz, time=clock.time)
    if UNIX_RANGE[0] < clock.first < UNIX_RANGE[1]:
        return replace(signal, start=clock.first)
    return replace(signal, offset_s=clock.first)


def _convert(signal: Signal, header: Header, options: ReadOptions, notes: list[str]) -> bool:
    """Bring the values to g and deg/s in place, and tell whether they include gravity."""
    units = {name: header.units.get(column) for name, column in header.channels.items()}
    for row, name in zip(signal.values, signal.channels, strict=True):
        if name in GYROSCOPE and units[name] == "rad/s":
            row *= 180 / np.pi
    if signal.channels[:3] != ACCELERATION:
        return True
    for row, name in zip(signal.values, ACCELERATION, strict=False):
        if np.isnan(row[0]) and np.isnan(row).all():
            raise ZooError(f"{signal.source}: the column for {name} has no numbers. Export all three axes.")
    stated = {units[name] for name in ACCELERATION} & set(IN_G)
    if len(stated) > 1 and not options.units:
        raise ZooError(f"{signal.source}: the axes have different units. Mend the header, or give --units.")
    unit, gravity, more = acceleration_unit(
        signal.values[:3], options.units or next(iter(stated), None), signal.source
    )
    signal.values[:3] *= IN_G[unit]
    notes += more + drop_impossible(signal.values[:3])
    return gravity
