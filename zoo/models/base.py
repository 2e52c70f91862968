"""What every model offers, whether a network or a scikit-learn estimator is inside."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from zoo import registry
from zoo.devices.base import Signal
from zoo.errors import ZooError
from zoo.runtime.predict import predict
from zoo.runtime.result import Prediction
from zoo.signal.framing import Framing
from zoo.simulate.examples import example_windows
from zoo.spec import ModelSpec

if TYPE_CHECKING:
    import onnx
    from torch import nn

Arrays = Mapping[str, np.ndarray]


class Model(ABC):
    spec: ModelSpec
    formats: tuple[str, ...] = ("onnx",)
    """The exports that it can be written as."""

    @property
    def framing(self) -> Framing | None:
        """With one, ``features`` takes pieces of any length; without, whole windows only."""
        return None

    @abstractmethod
    def features(self, inputs: Arrays) -> np.ndarray:
        """The front end's output for a batch of raw windows."""

    @abstractmethod
    def score(self, features: np.ndarray) -> np.ndarray:
        """``[batch, classes]`` probabilities for a batch of the front end's output."""

    @abstractmethod
    def weights(self) -> dict[str, np.ndarray]:
        """All that was learned, as it goes into ``model.safetensors``."""

    @abstractmethod
    def load_weights(self, weights: Arrays) -> None:
        """Take exactly the arrays that ``weights`` gives; anything else is a ``ValueError``."""

    @abstractmethod
    def to_onnx_graph(self) -> "onnx.ModelProto":
        """``run`` as a graph with a free batch axis and the output ``probabilities``."""

    def torch_module(self) -> "nn.Module":
        """``run`` as a module that takes the inputs in order, for the formats of PyTorch."""
        raise ZooError(f"{self.spec.title} is not a PyTorch model. Export it as {', '.join(self.formats)}.")

    def start_from(self, source: "Model") -> None:
        """Take over what another model of this architecture has learned, for fine-tuning."""
        raise ZooError(f"{self.spec.title} cannot be fine-tuned. Fit it anew, without --from.")

    def ready(self) -> "Model":
        """Itself, set up for inference."""
        return self

    def example_inputs(self, batch: int, seed: int = 0) -> dict[str, np.ndarray]:
        return example_windows(self.spec, batch, seed)

    def run(self, inputs: Arrays) -> np.ndarray:
        """Probabilities for the inputs of ``model.onnx``: each sensor's ``[batch, channels, samples]``."""
        return self.score(self.features(inputs))

    def predict(self, recording: Mapping[str, Signal], step_s: float | None = None) -> Prediction:
        """Windows and alerts for what ``zoo.read`` returned, one window every ``step_s`` seconds."""
        return predict(self.spec, self.run, recording, step_s)


def create(spec: ModelSpec) -> Model:
    """The model that ``spec`` describes, untrained."""
    return registry.resolve(registry.architecture(spec.architecture).model)(spec)


def construct(what: str, build: Any, *arguments: Any, **options: Any) -> Any:
    """Call ``build`` with options from a recipe or a config, and blame them if it refuses."""
    try:
        return build(*arguments, **options)
    except ZooError:
        raise
    except (TypeError, ValueError) as error:
        raise ZooError(f"The settings under {what} do not fit: {error}. Correct them.") from error
