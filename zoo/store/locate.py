"""From a name, a path, a checkpoint or a Hub address to a model folder."""

from pathlib import Path

from zoo import registry
from zoo.errors import ZooError
from zoo.files import PathLike, cache_dir, sha256
from zoo.store.folder import CONFIG, WEIGHTS, save_model


def is_checkpoint(name: PathLike) -> bool:
    return str(name).lower().endswith(".ckpt") and Path(name).is_file()


def _as_folder(checkpoint: Path) -> Path:
    """A checkpoint's model in the cache, so that every command takes a checkpoint."""
    folder = cache_dir("checkpoints") / sha256(checkpoint)[:24]
    if not (folder / CONFIG).is_file():
        from zoo.store.checkpoints import load_checkpoint

        save_model(load_checkpoint(checkpoint), folder)
    return folder


def locate(name: PathLike) -> Path:
    """The folder of a shipped name, of a path, or of an ``hf://`` address. A shipped name comes first."""
    text = str(name)
    if text.startswith("hf://"):
        from zoo.store.hub import download

        return download(text)
    shipped = isinstance(name, str) and text in registry.names()
    if is_checkpoint(name):
        return _as_folder(Path(text))
    if not shipped and Path(text).exists():
        return Path(text).parent if Path(text).name in (CONFIG, WEIGHTS) else Path(text)
    if text.lower().endswith(".ckpt"):
        raise ZooError(f"There is no checkpoint {text}. Check the path.")
    if "/" in text or "\\" in text:
        raise ZooError(
            f"There is no model folder {text}. Give a folder from `zoo fit`, or a name from `zoo list`."
        )
    entry = registry.find(text)
    if entry.folder is None:
        raise ZooError(
            f"{text} ships without weights. Train it with `zoo fit {entry.architecture.recipe} "
            f'--model.architecture={text}`, or get it untrained with zoo.load("{text}", pretrained=False).'
        )
    return entry.folder
