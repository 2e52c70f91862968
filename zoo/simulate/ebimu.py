"""Write acceleration as the log of an EBIMU receiver."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo.devices.formats.ebimu.layout import Layout
from zoo.devices.formats.ebimu.packets import WIRED, sensor_key, sensor_name
from zoo.devices.formats.ebimu.timing import WRAP_MS
from zoo.errors import ZooError
from zoo.files import PathLike, atomic_file

LAYOUT = "<sof1><soa1><sob1><sots1>"
_BLOCK = 1 << 16
_CONSTANT = {"qw": 1.0, "temperature": 31.0, "battery": 80.0}


def write_ebimu(
    path: PathLike,
    sensors: Mapping[str, ArrayLike],
    rate_hz: float,
    *,
    layout: str = LAYOUT,
    binary: bool = False,
    version: int = 5,
) -> Path:
    """Write ``{"100-0": [3, samples] in g, ...}`` as one log; the id ``*`` is a sensor on a cable.

    A sample with NaN is a lost packet. Fields other than acceleration and time are constant.
    ``version`` (2 or 5) sets the width of the battery in a binary packet.
    """
    form = Layout.parse(layout).readings()[0 if "*" in sensors else -1]
    arrays = [np.asarray(values) for values in sensors.values()]
    keys = np.array([-1 if (key := sensor_key(name)) is None else key for name in sensors])
    if not arrays or keys.min() < 0 or any(values.ndim != 2 or len(values) != 3 for values in arrays):
        raise ZooError(f"{path}: an EBIMU log needs ids such as 100-0, each with [3, samples].")
    with atomic_file(path) as scratch, scratch.open("wb") as file:
        for begin in range(0, max(values.shape[1] for values in arrays), _BLOCK):
            rounds = np.full((3, _BLOCK, len(arrays)), np.nan)
            for index, values in enumerate(arrays):
                part = values[:, begin : begin + _BLOCK]
                rounds[:, : part.shape[1], index] = part
            sample, place = np.nonzero(np.isfinite(rounds).all(axis=0))
            given = dict(zip(("ax", "ay", "az"), rounds[:, sample, place].clip(-16, 16), strict=True))
            given["stamp"] = np.rint((begin + sample) * 1000 / rate_hz) % WRAP_MS
            fields = {
                name: np.rint(given.get(name, np.full(len(sample), _CONSTANT.get(name, 0))) * divisor).astype(
                    int
                )
                for name, divisor in form.divisors.items()
            }
            file.write(_frames(keys[place], fields, version) if binary else _lines(keys[place], fields, form))
    return Path(path)


def _lines(keys: NDArray[np.int64], fields: dict[str, NDArray[np.int64]], form: Layout) -> bytes:
    import polars as pl

    names = {int(key): sensor_name(int(key)) for key in np.unique(keys)}
    columns = {
        name: ints if form.divisors[name] == 1 else ints / form.divisors[name]
        for name, ints in fields.items()
    }
    text = io.BytesIO()
    frame = pl.DataFrame({"id": pl.Series(keys).replace_strict(names, return_dtype=pl.String), **columns})
    frame.write_csv(text, include_header=False, line_terminator="\r\n", float_precision=3)
    return text.getvalue().replace(b"*,", b"*")


def _frames(keys: NDArray[np.int64], fields: dict[str, NDArray[np.int64]], version: int) -> bytes:
    words = {"start": np.full(len(keys), 0x5555), **({} if WIRED in keys else {"sensor": keys}), **fields}
    octets = []
    for name, word in words.items():
        octets += [word & 255] if name == "battery" and version == 2 else [word >> 8 & 255, word & 255]
    total = np.sum(octets, axis=0)
    return np.stack([*octets, total >> 8, total & 255], axis=1).astype(np.uint8).tobytes()
