"""Which reader a path needs, told by content."""

from collections.abc import Sequence

from zoo.devices.base import ReadOptions, Signal
from zoo.devices.checks import admitted
from zoo.devices.formats import (
    actigraph,
    e4,
    e4_stream,
    embraceplus,
    gt3x,
    loggers,
    phyphox,
    sensor_logger,
    strokerehab,
    table,
)
from zoo.devices.formats.ebimu import log as ebimu
from zoo.devices.parsing.container import Member, members
from zoo.devices.parsing.rows import is_workbook, sheets_as_csv
from zoo.devices.parsing.text import head_lines
from zoo.devices.parts import join
from zoo.errors import ZooError
from zoo.files import PathLike

# Formats of several files have matches(members) and read(members, source, options).
BUNDLES = (gt3x, sensor_logger, phyphox)
# Formats of one file have matches(member) and read(member, options). The least particular comes last.
FILES = (embraceplus, loggers, actigraph, e4_stream, e4, strokerehab, table)


def read_all(path: PathLike, options: ReadOptions | None = None) -> list[Signal]:
    """The signal in ``path``; of an EBIMU log, one for each sensor."""
    options = options or ReadOptions()
    signals = _read(path, members(path), options)
    return [admitted(signal.changed(source=str(path)), options) for signal in signals]


def _read(path: PathLike, found: list[Member], options: ReadOptions) -> list[Signal]:
    source = str(path)
    if is_workbook(found):
        found = [sheet for sheet in sheets_as_csv(path, found) if e4.matches(sheet) or table.matches(sheet)]
    for bundle in BUNDLES:
        if bundle.matches(found):
            return [bundle.read(found, source, options)]
    for reader in FILES:
        if reader is table and (logs := [member for member in found if ebimu.matches(member)]):
            if len(logs) > 1:
                raise ZooError(f"{source} holds {len(logs)} EBIMU logs, which no clock joins. Give one.")
            return ebimu.read_all(logs[0], options)
        if own := [member for member in found if reader.matches(member)]:
            return [join([reader.read(member, options) for member in own], source)]
    raise _unknown(source, found)


def _unknown(source: str, found: Sequence[Member]) -> ZooError:
    if found and not any(member.head.strip() for member in found):
        return ZooError(f"{source} is empty. Copy or export the recording again.")
    if any(member.name == "acc.csv" for member in found):
        return ZooError(
            f"{source}: ACC.csv is empty, or lacks its first two rows (start and rate). Download it again."
        )
    if any(e4.opening(head_lines(member)) for member in found):
        return ZooError(f"{source} is E4 data without acceleration. Give the session's zip, or its ACC.csv.")
    if any(member.head.startswith(b"SQLite") and member.name.endswith(".agd") for member in found):
        return table.epoch_counts(source)
    return ZooError(
        f"{source} is not a recording in a known format. Give a table with time, ax, ay, az, or a "
        "file of an E4, EmbracePlus, EBIMU, Axivity, GENEActiv or ActiGraph, or of phyphox or Sensor Logger."
    )
