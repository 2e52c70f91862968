"""Refuse arrays of a wrong shape, and name the right one. Reshaping them could mix the rows of a batch."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from zoo.errors import ZooError

Shapes = Mapping[str, Sequence[int]]
"""The shape of each named input, without the batch."""


def batched(shape: Sequence[int]) -> str:
    """As in ``[batch, 3, 28800]``."""
    return f"[{', '.join(['batch', *map(str, shape)])}]"


def listed(shapes: Shapes) -> str:
    """As in ``left, right [batch, 3, 28800]``. All inputs of a model have one shape."""
    return f"{', '.join(shapes)} {batched(next(iter(shapes.values())))}"


def check_inputs(title: str, inputs: Any, shapes: Shapes, any_length: bool = False) -> None:
    """``inputs`` must map each name to a batch of its shape. With ``any_length``, the last axis is free."""
    takes = f"{title} takes a dict of {listed(shapes)}"
    if not isinstance(inputs, Mapping):
        raise ZooError(f"{takes}, not a {type(inputs).__name__}. See model.example_inputs(2).")
    if missing := [name for name in shapes if name not in inputs]:
        raise ZooError(f"{takes}, and {missing[0]} is missing. See model.example_inputs(2).")
    given = {name: tuple(np.shape(inputs[name])) for name in shapes}
    for name, shape in given.items():
        wanted, fixed = tuple(shapes[name]), len(shapes[name]) - any_length
        if len(shape) != len(wanted) + 1 or shape[1:][:fixed] != wanted[:fixed] or 0 in shape[1:]:
            remedy = (
                "Exchange its last two axes."
                if shape[:0:-1] == wanted
                else "For a whole recording, use predict."
            )
            raise ZooError(f"{takes}, and {name} is {list(shape)}. {remedy}")
    if len(set(given.values())) > 1:
        found = " and ".join(f"{name} is {list(shape)}" for name, shape in given.items())
        raise ZooError(f"{takes}, but {found}. Give each the same windows.")
