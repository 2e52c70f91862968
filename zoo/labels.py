"""The two sides, and the words by which a cohort calls people healthy or ill."""

import re

SIDES = ("left", "right")
OPPOSITE = {"left": "right", "right": "left"}
HEALTHY = ("control", "controls", "healthy", "normal", "negative", "no", "0")
ILL = ("paresis", "stroke", "patient", *SIDES)


def is_healthy(label: str) -> bool:
    """Whether a label, in any letter case, says that a person has no weakness."""
    return _plain(label) in HEALTHY


def is_ill(label: str) -> bool:
    """Whether a label says that a person has weakness. An activity's name is neither this nor healthy."""
    return _plain(label) in ILL


def _plain(label: str) -> str:
    return re.sub(r"[\s_-]+", " ", label).strip().lower()
