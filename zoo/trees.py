"""A random forest as plain arrays, which is how every forest of the zoo is held and stored.

The nodes of all trees are in one list. ``roots`` has each tree's first node. A node sends a case to ``below``
if its ``feature`` is at most its ``threshold``, or is NaN and ``missing_below`` is set, and else to
``above``. A leaf leads to itself, and ``votes`` has its share for each class.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

Nodes = dict[str, np.ndarray]


def unfitted(classes: int) -> Nodes:
    """One leaf that finds all classes equally likely."""
    return {
        **{name: np.zeros(1, np.int32) for name in ("roots", "feature", "below", "above")},
        "threshold": np.zeros(1, np.float32),
        "missing_below": np.zeros(1, np.uint8),
        "votes": np.full((1, classes), 1 / classes, np.float32),
    }


def flatten(forest: Any, columns: np.ndarray, classes: np.ndarray) -> Nodes:
    """A scikit-learn forest, given the feature behind each of its columns and its classes' one-hot rows."""
    trees = [estimator.tree_ for estimator in forest.estimators_]
    sizes = [tree.node_count for tree in trees]
    roots, own = np.cumsum([0, *sizes[:-1]]), np.arange(sum(sizes))

    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(tree, name) for tree in trees])

    leaf = joined("children_left") < 0
    return {
        "roots": roots,
        "feature": columns[joined("feature").clip(0)],
        "below": np.where(leaf, own, joined("children_left") + roots.repeat(sizes)),
        "above": np.where(leaf, own, joined("children_right") + roots.repeat(sizes)),
        "threshold": joined("threshold"),
        "missing_below": joined("missing_go_to_left"),
        "votes": joined("value")[:, 0] @ classes,
    }


def checked(arrays: Mapping[str, np.ndarray], features: int, classes: int) -> Nodes:
    """Stored or flattened arrays in their proper types. Raises ``ValueError`` if they are no forest."""
    # Release 0.1.0 stored ``feature`` as ``asks``, and its random-forest had no ``missing_below``.
    given = {"feature" if name == "asks" else name: array for name, array in arrays.items()}
    given.setdefault("missing_below", np.zeros(np.shape(given.get("feature", ()))))
    blank = unfitted(classes)
    if odd := set(given) ^ set(blank):
        raise ValueError(f"the array {min(odd)} is missing or not expected")
    nodes = {name: np.array(given[name], held.dtype) for name, held in blank.items()}
    # Rounded down, so that every float32 feature falls on the side that it fell on in training.
    rounded = nodes["threshold"]
    nodes["threshold"] = np.where(rounded > given["threshold"], np.nextafter(rounded, -np.inf), rounded)
    own, roots = np.arange(nodes["feature"].size), nodes["roots"]
    shapes = dict.fromkeys(nodes, own.shape) | {"roots": (roots.size,), "votes": (len(own), classes)}
    if any(nodes[name].shape != shape for name, shape in shapes.items()):
        raise ValueError("the arrays do not fit one another or the labels")
    if not len(roots) or roots[0] or (np.diff(roots, append=len(own)) < 1).any():
        raise ValueError("the trees' roots are broken")
    ends, leaf = np.repeat([*roots[1:], len(own)], np.diff(roots, append=len(own))), nodes["below"] == own
    for link in (nodes["below"], nodes["above"]):
        if np.where(leaf, link != own, (link <= own) | (link >= ends)).any():
            raise ValueError("the trees' links are broken")
    if not np.isin(nodes["feature"], range(features)).all():
        raise ValueError(f"the trees ask for more than the {features} features")
    return nodes


def depth(nodes: Nodes) -> int:
    """The most steps from a root to a leaf."""
    steps, level = 0, nodes["roots"]
    while len(level := level[nodes["below"][level] > level]):
        steps, level = steps + 1, np.union1d(nodes["below"][level], nodes["above"][level])
    return steps
