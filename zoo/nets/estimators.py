"""What a fitted SVM, nearest-neighbour rule and random forest compute, from plain arrays.

scikit-learn fits them. Holding only their arrays lets them be saved without pickle, load under any version
of scikit-learn, and be exported by the same route as a network.
"""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor, nn

from zoo.trees import checked, depth, unfitted


class Estimator(nn.Module):
    """``[batch, features]`` to probabilities. Before it is fitted, every class is equally likely."""

    mean: Tensor
    scale: Tensor

    def __init__(self, features: int, classes: int, standardise: bool, **arrays: Tensor) -> None:
        super().__init__()
        self.features, self.classes, self.standardise = features, classes, standardise
        for name, array in {"mean": _zeros(features), "scale": _zeros(features) + 1, **arrays}.items():
            self.register_buffer(name, array)

    def take(self, arrays: Mapping[str, np.ndarray]) -> None:
        """Hold these arrays, whose lengths depend on the training data."""
        held = dict(self.named_buffers())
        if set(arrays) != set(held):
            raise ValueError(f"expected the arrays {sorted(held)}, not {sorted(arrays)}")
        for name, array in arrays.items():
            setattr(self, name, torch.tensor(array, dtype=held[name].dtype))
        try:
            fits = self(torch.zeros(2, self.features)).shape == (2, self.classes)
        except (RuntimeError, IndexError):
            fits = False
        if not fits:
            raise ValueError("the arrays do not fit one another or the settings")

    def forward(self, features: Tensor) -> Tensor:
        return self.probabilities((features.double() - self.mean) / self.scale).float()

    def probabilities(self, x: Tensor) -> Tensor:
        raise NotImplementedError


class SupportVectors(Estimator):
    """A softmax over each class's decision function against the rest, with a radial kernel.

    Args:
        c: The penalty for a window on the wrong side.
        gamma: The kernel's coefficient, as in scikit-learn.
        standardise: Bring each feature to the mean 0 and the standard deviation 1.
    """

    points: Tensor
    coefficients: Tensor
    intercept: Tensor
    width: Tensor

    def __init__(
        self,
        features: int,
        classes: int,
        c: float = 1.0,
        gamma: float | Literal["scale"] = "scale",
        standardise: bool = True,
    ) -> None:
        arrays = {"points": _zeros(1, features), "coefficients": _zeros(1, classes), "width": _zeros(1)}
        super().__init__(features, classes, standardise, intercept=_zeros(classes), **arrays)
        self.c, self.gamma = c, gamma

    def probabilities(self, x: Tensor) -> Tensor:
        kernel = torch.exp(-self.width * _squared_distances(x, self.points))
        return (kernel @ self.coefficients + self.intercept).softmax(1)


class Neighbours(Estimator):
    """Each class's share of the nearest training windows.

    Args:
        neighbours: How many windows vote.
        standardise: Bring each feature to the mean 0 and the standard deviation 1.
    """

    points: Tensor
    votes: Tensor

    def __init__(self, features: int, classes: int, neighbours: int = 15, standardise: bool = True) -> None:
        if not isinstance(neighbours, int) or neighbours < 1:
            raise ValueError("neighbours must be a whole number from 1")
        votes = _zeros(1, classes) + 1 / classes
        super().__init__(features, classes, standardise, points=_zeros(1, features), votes=votes)
        self.neighbours = neighbours

    def probabilities(self, x: Tensor) -> Tensor:
        count = min(self.neighbours, len(self.points))
        return self.votes[_squared_distances(x, self.points).topk(count, largest=False).indices].mean(1)


class Forest(Estimator):
    """Each class's share of the trees' votes. ``zoo.trees`` describes the arrays.

    Args:
        trees: Trees in the forest.
        min_split: The fewest windows in a node that is split.
        criterion: How scikit-learn rates a split.
    """

    roots: Tensor
    feature: Tensor
    threshold: Tensor
    below: Tensor
    above: Tensor
    votes: Tensor

    def __init__(
        self, features: int, classes: int, trees: int = 100, min_split: int = 2, criterion: str = "gini"
    ) -> None:
        nodes = {name: torch.from_numpy(array) for name, array in unfitted(classes).items()}
        super().__init__(features, classes, False, **nodes)
        self.trees, self.min_split, self.criterion = trees, min_split, criterion
        self.depth = 1

    def take(self, arrays: Mapping[str, np.ndarray]) -> None:
        scaling = {name: array for name, array in arrays.items() if name in ("mean", "scale")}
        nodes = checked({k: v for k, v in arrays.items() if k not in scaling}, self.features, self.classes)
        self.depth = max(depth(nodes), 1)
        super().take(scaling | nodes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "asks" in self._buffers:  # pickled by release 0.1.0
            self._buffers["feature"] = self._buffers.pop("asks")
            self.register_buffer("missing_below", torch.zeros_like(self.feature, dtype=torch.uint8))

    def probabilities(self, x: Tensor) -> Tensor:
        node = self.roots + torch.zeros_like(x[:, :1], dtype=torch.int64)
        for _ in range(self.depth):
            low = x.gather(1, self.feature[node].long()) <= self.threshold[node].double()
            node = torch.where(low, self.below[node], self.above[node]).long()
        return self.votes[node].mean(1)


def _zeros(*shape: int) -> Tensor:
    return torch.zeros(shape, dtype=torch.float64)


def _squared_distances(x: Tensor, points: Tensor) -> Tensor:
    return (x * x).sum(1, keepdim=True) - 2 * x @ points.T + (points * points).sum(1)
