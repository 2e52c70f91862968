"""Exports that are built once and then found by the weights' hash, without torch."""

import hashlib
import shutil
from pathlib import Path

import numpy as np

from zoo.deploy.checks import TOLERANCE, check_seal, difference, exports_of, identity_in
from zoo.errors import ZooError, unknown
from zoo.files import PathLike, atomic_folder, cache_dir
from zoo.runtime.session import OnnxModel
from zoo.spec import ModelSpec
from zoo.store.folder import (
    CARD,
    CHECK,
    CONFIG,
    DERIVED,
    EXPORTS,
    WEIGHTS,
    load_model,
    public_spec,
    read_config,
    refuse_foreign,
    write_config,
)
from zoo.store.locate import locate
from zoo.version import __version__


def artifact(name: PathLike, format: str = "onnx") -> tuple[Path, ModelSpec]:
    """An export of a shipped name, a folder or an ``hf://`` address that has passed its checksum."""
    if format not in EXPORTS:
        raise unknown("export format", format, EXPORTS)
    source = locate(name)
    if source.is_file():
        raise ZooError(f"{source} is a file. Give a model's name or its folder.")
    spec = read_config(source)
    # PyTorch's formats can run code when they are loaded, so a stranger's are never handed on.
    if EXPORTS[format] in spec.files and (format == "onnx" or not _on_hub(name)):
        return source / EXPORTS[format], spec
    # The config holds the hash of the weights, and all else that shapes the export.
    key = hashlib.sha256(__version__.encode() + (source / CONFIG).read_bytes()).hexdigest()[:24]
    cached = cache_dir("exports") / f"{key}-{format}"
    if not _whole(cached):
        _build(source, cached, format)
    return cached / EXPORTS[format], public_spec(spec)


def _on_hub(name: PathLike) -> bool:
    return str(name).startswith("hf://")


def _whole(folder: Path) -> bool:
    try:
        read_config(folder)
    except ZooError:
        return False
    return True


def _build(source: Path, cached: Path, format: str) -> None:
    from filelock import FileLock

    from zoo.deploy.export import export_model

    with FileLock(f"{cached}.lock"):
        if not _whole(cached):  # another process may have built it meanwhile
            shutil.rmtree(cached, ignore_errors=True)
            export_model(load_model(source), cached, (format,))


def pull(name: PathLike, format: str = "onnx", out: PathLike | None = None) -> Path:
    """An ``artifact``, or a copy of it in ``out``. ONNX must also pass its ``check.npz`` on this machine."""
    if out is not None:
        refuse_foreign(out)
        if (Path(out) / WEIGHTS).exists():
            raise ZooError(f"{out} holds a model, whose {CONFIG} would be lost. Choose another folder.")
    path, spec = artifact(name, format)
    if format == "onnx":
        _self_check(path, str(name))
    return path if out is None else _copy(path, spec, Path(out))


def _self_check(path: Path, name: str) -> None:
    model = OnnxModel(path)
    try:
        with np.load(path.with_name(CHECK)) as stored:
            inputs = dict(stored)
        wanted = inputs.pop("probabilities")
        error = difference(model.run(inputs), wanted)
    except Exception as cause:  # ONNX Runtime's errors share no other base
        raise ZooError(f"{name} has no {CHECK} that fits its {path.name}. Export it again.") from cause
    if error > TOLERANCE:
        raise ZooError(
            f"The {path.name} of {name} misses its {CHECK} by {error:.2g} here, above {TOLERANCE:g}. "
            "Build it on this machine with `zoo export`."
        )


def _copy(path: Path, spec: ModelSpec, out: Path) -> Path:
    """Other formats in ``out`` stay if they are of the same model."""
    sources = [path, path.with_name(CHECK), path.with_name(CARD)]
    kept = exports_of(out, identity_in(path.parent))
    with atomic_folder(out, stale=DERIVED) as folder:
        for source in (*kept, *sources):
            if source.is_file():
                shutil.copyfile(source, folder / source.name)
        write_config(folder, public_spec(spec))
    return out / path.name


def load_onnx(name: PathLike) -> OnnxModel:
    """A model on ONNX Runtime, from all that ``artifact`` takes or from an exported ``.onnx`` file."""
    if str(name).lower().endswith(".onnx") and not _on_hub(name) and not Path(name).is_dir():
        check_seal(Path(name))
        return OnnxModel(name)
    path, spec = artifact(name)
    model = OnnxModel(path)
    model.spec = spec  # an export in the folder may be older than an edit of the threshold in its config
    return model
