"""The arm test's features as a scikit-learn transformer."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from zoo.armtest import EXERCISES
from zoo.armtest.features import feature_names, feature_row, find_exercises
from zoo.armtest.steps import Steps
from zoo.devices.base import Signal
from zoo.errors import ZooError
from zoo.spec import parse


class ArmTestFeatures(TransformerMixin, BaseEstimator):
    """A scikit-learn transformer from recordings of ``zoo.read`` to ``[recordings, features]``.

    It learns nothing, and gives 78 features for both exercises.

    Args:
        exercises: ``curl``, ``raise`` or both.
        rate_hz: The rate that the recordings are brought to.
        steps: What a recipe has under ``model.frontend_options``.

    Raises:
        ZooError: In ``transform``, for a recording in which an exercise cannot be found.

    Example:
        >>> make_pipeline(ArmTestFeatures(["curl"]), InfoGain(), NaiveBayes()).fit(recordings, labels)
    """

    def __init__(
        self,
        exercises: Sequence[str] = EXERCISES,
        rate_hz: float = 50,
        steps: Mapping[str, Any] | None = None,
    ) -> None:
        self.exercises = exercises
        self.rate_hz = rate_hz
        self.steps = steps

    def fit(self, X: Iterable[Mapping[str, Signal]], y: Any = None) -> Self:
        return self

    def transform(self, X: Iterable[Mapping[str, Signal]]) -> np.ndarray:
        steps, exercises = parse(Steps, dict(self.steps or {}), "steps"), self._exercises()
        rows = []
        for recording in X:
            if not isinstance(recording, Mapping) or not all(
                isinstance(s, Signal) for s in recording.values()
            ):
                raise ZooError(
                    "Give a list of recordings, each from zoo.read(curl_left=..., curl_right=...)."
                )
            rows.append(feature_row(find_exercises(recording, exercises, self.rate_hz, steps), steps))
        return np.array(rows).reshape(len(rows), len(feature_names(exercises)))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        return np.array(feature_names(self._exercises()), dtype=object)

    def _exercises(self) -> list[str]:
        chosen = [self.exercises] if isinstance(self.exercises, str) else list(self.exercises)
        if not chosen or not set(chosen) <= set(EXERCISES):
            raise ZooError(f"exercises must be curl, raise or both, not {self.exercises!r}.")
        return [exercise for exercise in EXERCISES if exercise in chosen]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
