"""Write acceleration as an ActiGraph Link writes it, for the benchmarks and the tests."""

import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

START = 1_718_013_600
SHORTS = 0x1A


def log_records(payloads: np.ndarray, seconds: np.ndarray, kind: int = SHORTS) -> bytes:
    """A record for each row of bytes."""
    head = np.zeros(len(payloads), [("mark", "u1"), ("kind", "u1"), ("second", "<u4"), ("size", "<u2")])
    head["mark"], head["kind"], head["second"], head["size"] = 0x1E, kind, seconds, payloads.shape[1]
    rows = np.hstack([head.view(np.uint8).reshape(len(head), -1), payloads])
    return np.hstack([rows, ~np.bitwise_xor.reduce(rows, axis=1, keepdims=True)]).tobytes()


def payloads_of(values: np.ndarray, rate_hz: int) -> np.ndarray:
    """``[seconds, bytes]`` from ``[3, samples]`` in g."""
    counts = np.rint(values[:, : values.shape[1] // rate_hz * rate_hz].T * 256).astype("<i2", order="C")
    return counts.view(np.uint8).reshape(-1, 6 * rate_hz)


def write_gt3x(
    path: Path, log: Iterable[bytes], rate_hz: int, info: Mapping[str, object] = {}, level: int = 1
) -> Path:
    """``log`` is the records in pieces, and ``info`` adds to the lines of ``info.txt`` or replaces them."""
    lines = {"Serial Number": "TAS1", "Sample Rate": rate_hz, "TimeZone": "00:00:00", **info}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=level) as archive:
        archive.writestr("info.txt", "".join(f"{key}: {value}\r\n" for key, value in lines.items()))
        with archive.open("log.bin", "w", force_zip64=True) as file:
            file.writelines(log)
    return path
