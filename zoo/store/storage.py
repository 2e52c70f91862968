"""Weights in fewer bytes: float16, or int8 with a scale for each output channel."""

from collections.abc import Mapping

import numpy as np

from zoo.recipe import Storage

SCALE = ":scale"


def pack(weights: Mapping[str, np.ndarray], storage: Storage) -> dict[str, np.ndarray]:
    """Only matrices and kernels shrink. Biases and batch norms are few, and their precision matters."""
    packed = {}
    for name, array in weights.items():
        if storage == "float16" and array.dtype == np.float64 and array.ndim > 1 and array.size >= 256:
            array = array.astype(np.float32)  # an estimator's training points
        if storage == "float32" or array.dtype != np.float32 or array.ndim < 2 or array.size < 256:
            packed[name] = np.array(array, order="C")
        elif storage == "float16":
            packed[name] = np.array(array, np.float16 if np.abs(array).max() < 6e4 else np.float32, order="C")
        else:
            scale = np.abs(array).max(tuple(range(1, array.ndim)), keepdims=True).clip(1e-12) / 127
            packed[name] = np.array(np.round(array / scale), np.int8, order="C")
            packed[name + SCALE] = np.array(scale, np.float32, order="C")
    return packed


def unpack(packed: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    weights = {}
    for name, array in packed.items():
        if name + SCALE in packed:
            weights[name] = array.astype(np.float32) * packed[name + SCALE]
        elif not name.endswith(SCALE):
            weights[name] = array.astype(np.float32) if array.dtype == np.float16 else array
    return weights
