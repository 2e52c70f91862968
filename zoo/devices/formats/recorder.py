"""The zip of the arm test's own recorder page: ``armtest.json``, and a sensor table for each exercise."""

import json
from collections.abc import Sequence
from datetime import datetime

from zoo.devices.base import Signal, no_samples
from zoo.devices.formats import table
from zoo.devices.options import ReadOptions
from zoo.devices.parsing.container import Member
from zoo.devices.parsing.text import decode
from zoo.errors import ZooError

MANIFEST = "armtest.json"
FORMAT, VERSION = "stroke-zoo arm test", 1

_REMEDY = "Record the test again, in a browser that gives the phone's rotation."


def matches(found: Sequence[Member]) -> bool:
    return any(member.name == MANIFEST for member in found)


def read_all(found: Sequence[Member], source: str, options: ReadOptions) -> list[Signal]:
    """A signal for each exercise, whose name is its ``sensor``."""
    manifest, *others = (member for member in found if member.name == MANIFEST)
    if others:
        raise ZooError(f"{source} holds {len(others) + 1} arm tests. Give one of them.")
    starts, signals = _starts(manifest), []
    for member in found:
        if member.path.parent == manifest.path.parent and member.name.endswith(".csv"):
            name, signal = member.name.removesuffix(".csv"), table.read_all(member, options)[0]
            if name in starts:
                signal = signal.changed(start=starts[name] + signal.offset_s, offset_s=0.0)
            # The page always records gravity, which a hard curl hides from the table's reader.
            signals.append(signal.changed(sensor=name, format="recorder", gravity=True, remedy=_REMEDY))
    if not signals:
        raise no_samples(source, "Record the test again.")
    return signals


def _starts(manifest: Member) -> dict[str, float]:
    text = decode(manifest.read(1 << 20), manifest.source)
    try:
        about = json.loads(text)
        known, newer = about["format"] == FORMAT, about["format_version"] > VERSION
        starts = (
            {} if newer else {n: datetime.fromisoformat(t).timestamp() for n, t in about["starts"].items()}
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        known = False
    if not known:
        raise ZooError(f"{manifest.source} is damaged, or not from the recorder page. Save the test again.")
    if newer:
        raise ZooError(f"{manifest.source} is from a newer recorder page. Upgrade stroke-zoo to read it.")
    return starts
