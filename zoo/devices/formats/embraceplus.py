"""Empatica EmbracePlus: Avro files of at most half an hour, each with integer counts and their scale."""

import io
from typing import Any

import numpy as np

from zoo.devices.base import ACCELERATION, ReadOptions, Signal, no_samples
from zoo.devices.parsing.container import Member
from zoo.devices.parts import join
from zoo.errors import ZooError

MAX_FILE_BYTES = 256 << 20


def matches(member: Member) -> bool:
    return member.head.startswith(b"Obj\x01")


def read(member: Member, options: ReadOptions) -> Signal:
    """A file in which the accelerometer was off gives a signal without samples: a day's folder has such."""
    import fastavro

    data = member.read(MAX_FILE_BYTES)
    try:
        records: Any = fastavro.reader(io.BytesIO(data))
        parts = [_signal(record["rawData"]["accelerometer"], member.source) for record in records]
    except Exception as error:  # fastavro raises whatever its decoder runs into
        raise ZooError(
            f"{member.source} is damaged, or is Avro without EmbracePlus raw data ({str(error)[:80]}). "
            "Download the file again from raw_data."
        ) from error
    if not parts:
        raise no_samples(member.source)
    return join(parts, member.source)


def _signal(sensor: dict[str, Any], source: str) -> Signal:
    values = np.array([sensor[axis] for axis in "xyz"], np.float32)
    rate, scale = float(sensor["samplingFrequency"]), sensor["imuParams"]
    if values.size and rate:
        values *= scale.get("conversionFactor") or (
            (scale["physicalMax"] - scale["physicalMin"]) / (scale["digitalMax"] - scale["digitalMin"])
        )
    else:
        values = values[:, :0]
    start = sensor["timestampStart"] / 1e6
    return Signal(values, ACCELERATION, rate, start=start, format="embraceplus", source=source)
