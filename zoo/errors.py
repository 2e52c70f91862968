"""The errors that a user can mend."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

TRAINING_PACKAGES = {
    **{name: name for name in ("torch", "torchvision", "torchmetrics", "lightning", "timm", "onnxscript")},
    **{
        "sklearn": "scikit-learn",
        "scikit_posthocs": "scikit-posthocs",
        "statsmodels": "statsmodels",
        "pandas": "pandas",
    },
}
"""What the inference-only install leaves out: each module, and the name that pip knows it by."""


class ZooError(ValueError):
    """Bad input. The message names the file, the cause and the remedy; the command exits with 2.

    Example:
        >>> try:
        ...     zoo.load("fnc")
        ... except zoo.ZooError as error:
        ...     print(error)
        Unknown model 'fnc'. Did you mean 'fcn'?
    """


class Terminated(SystemExit):
    """SIGTERM arrived before the work was done. Uncaught, it ends the process with the code 143."""

    def __init__(self, code: int = 143) -> None:
        super().__init__(code)


def unknown(what: str, name: str, known: Iterable[str]) -> ZooError:
    """The error for a name that is not among ``known``, with the nearest one suggested."""
    names = sorted(known)
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    hint = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
    return ZooError(f"Unknown {what} '{name}'. {hint}")


@contextmanager
def needs_training_packages(what: str) -> Iterator[None]:
    """Turn the absence of one of ``TRAINING_PACKAGES`` into the remedy. It also decorates a function."""
    try:
        yield
    except ModuleNotFoundError as error:
        missing = TRAINING_PACKAGES.keys() & re.findall(r"\w+", error.name or str(error))
        if not missing:
            raise
        raise ZooError(
            f"{what} needs PyTorch and the other training packages, and {min(missing)} is not installed. "
            "zoo.load_onnx runs a model without them. Install the whole of stroke-zoo, or add them with: "
            f"pip install {' '.join(TRAINING_PACKAGES.values())}"
        ) from None
