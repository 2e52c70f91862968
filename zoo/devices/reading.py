"""Which file, or which sensor of a file, is at which placement."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from zoo.devices.base import ACCELERATION, GYROSCOPE, ReadOptions, Signal
from zoo.devices.detect import read_all
from zoo.devices.formats.ebimu.decoder import absent_sensor, parse_ids, which_sensor
from zoo.devices.parsing.container import existing
from zoo.devices.parts import join
from zoo.errors import ZooError
from zoo.files import PathLike


def read_signal(path: PathLike, options: ReadOptions | None = None) -> Signal:
    """One sensor's recording from a file, a zip or a folder."""
    ids = list(parse_ids(options.ids if options else None).values())
    return _pick(read_all(path, options), ids[0] if len(ids) == 1 else None)


def read_sensors(
    paths: Mapping[str, PathLike | Sequence[PathLike]], options: ReadOptions | None = None
) -> dict[str, Signal]:
    """A signal for each placement. Several paths for one placement are the parts of a session."""
    ids = parse_ids(options.ids if options else None)
    files: dict[Path, list[Signal]] = {}
    users: dict[Path, str] = {}
    signals = {}
    for name, given in paths.items():
        parts = [given] if isinstance(given, str | os.PathLike) else list(given)
        if not parts:
            raise ZooError(f"No file is given for {name}. Give its recording.")
        picked = []
        for path in parts:
            file = existing(path)
            file = next((other for other in files if other.samefile(file)), file)
            if file not in files:
                files[file] = read_all(path, options)
            if (other := users.setdefault(file, name)) != name:
                _check_shared(files[file], other, name, ids)
            picked.append(_pick(files[file], ids.get(name.lower())))
        signals[name] = join(picked, " + ".join(map(str, parts)))
    return signals


def _pick(signals: list[Signal], sensor: str | None) -> Signal:
    first, present = signals[0], [signal.sensor for signal in signals]
    if not first.sensor or (sensor is None and len(signals) == 1):
        return first
    for signal in signals:
        if signal.sensor == sensor:
            return signal
    if not set(ACCELERATION + GYROSCOPE) & set(first.channels):  # no choice of sensor would help
        return first.warned(f"The log has the sensors {', '.join(present)}; this is {first.sensor}.")
    raise (
        which_sensor(first.source, present)
        if sensor is None
        else absent_sensor(first.source, sensor, present)
    )


def _check_shared(signals: list[Signal], first: str, second: str, ids: Mapping[str, str]) -> None:
    """One file serves two placements only if it is a log in which they are two sensors."""
    one, two = ids.get(first.lower()), ids.get(second.lower())
    if signals[0].sensor:
        if one and two and one != two:
            return
        signals[0].select(ACCELERATION)
        if len(signals) > 1:
            raise which_sensor(signals[0].source, [signal.sensor for signal in signals])
    raise ZooError(
        f"The same file, {signals[0].source}, is given for both {first} and {second}. "
        "Give each sensor its own recording."
    )
