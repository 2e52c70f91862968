"""Whether an export is whole, agrees with its model, and was made from the same weights as another."""

import hashlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np

from zoo.errors import ZooError
from zoo.store.folder import CHECK, DERIVED, read_config

TOLERANCE = 1e-4
# Protocol buffers merge when joined. These bytes open one more metadata entry: "sha256" and 64 digits.
ENTRY = b"\x72\x4a\x0a\x06sha256\x12\x40"


def difference(got: np.ndarray, wanted: np.ndarray) -> float:
    """The largest one. Another shape, or a NaN, is infinitely far."""
    error = np.abs(got - wanted).max() if got.shape == wanted.shape else np.inf
    return float(np.inf if np.isnan(error) else error)


def identity_in(folder: Path) -> bytes | None:
    """The hash of the weights and settings that were exported. It is the zip comment of ``check.npz``."""
    try:
        with ZipFile(folder / CHECK) as check:
            return check.comment or None
    except (OSError, BadZipFile):
        return None


def exports_of(folder: Path, identity: bytes | None) -> list[Path]:
    """The files in ``folder`` that are whole and were made from the model with this identity."""
    if identity is None or identity_in(folder) != identity:
        return []
    try:
        return [folder / name for name in read_config(folder).files if name in DERIVED]
    except ZooError:
        return []


def sealed(graph: bytes) -> bytes:
    """A serialised graph, followed by its own hash as metadata, so that a lone copy can be checked."""
    return graph + ENTRY + hashlib.sha256(graph).hexdigest().encode()


def check_seal(path: Path) -> None:
    if not path.is_file():
        raise ZooError(f"There is no file {path}. Give a model.onnx from `zoo export`.")
    content = path.read_bytes()
    if sealed(content[: -len(ENTRY) - 64]) != content:
        raise ZooError(f"{path} is cut short, altered or not from `zoo export`. Copy or export it again.")
