"""Shipped graphs hold no weights. Filled from ``model.safetensors``, they give an export without torch."""

import hashlib
import json
from pathlib import Path

import numpy as np

from zoo.deploy.checks import check_seal, digest, identity, write_check
from zoo.deploy.onnx_file import describe, strip, write_graph
from zoo.runtime import graphs, proto
from zoo.simulate.examples import example_windows, weak_only_late
from zoo.spec import ModelSpec
from zoo.store.card import card_text
from zoo.store.folder import CARD, EXPORTS, WEIGHTS, load_model, public_spec, read_weights, write_config
from zoo.store.storage import SCALE, unpack

GRAPH = "graph.onnx"
SHAPING = (
    *("architecture", "labels", "sensors", "channels", "rate_hz", "window_s", "min_window_s"),
    *("frontend", "frontend_options", "net", "members", "symmetric"),
)
"""The settings that a graph depends on. A threshold or a card can change without it."""
SMALLEST = 32
"""Tensors with fewer values stay in the graph."""


def fingerprint(spec: ModelSpec) -> str:
    shaping = [spec.files.get(WEIGHTS), spec.model_dump(include=set(SHAPING))]
    return hashlib.sha256(json.dumps(shaping, sort_keys=True).encode()).hexdigest()


def check_inputs(spec: ModelSpec) -> dict[str, np.ndarray]:
    windows = example_windows(spec, 3, seed=3)
    return weak_only_late(windows) if spec.min_window_s else windows


def write_weightless(folder: Path) -> None:
    """Add the graph to a model folder, with the model's answers for ``check_inputs``. This needs torch."""
    from onnx import numpy_helper

    from zoo.nets.tracing import onnx_graph

    model = load_model(folder)
    if model.formats == ("onnx",):
        return  # it is no PyTorch model, and writes its own graph
    graph = onnx_graph(model.torch_module(), model.example_inputs(2), fold=False)
    stored = {_content(array): name for name, array in unpack(read_weights(folder)).items()}
    for tensor in graph.graph.initializer:
        array = numpy_helper.to_array(tensor)
        if array.size >= SMALLEST and (name := stored.get(_content(array))):
            tensor.ClearField("raw_data")
            tensor.external_data.add(key="tensor", value=name)
    strip([graph.graph, *graph.functions])
    _shorten_names(graph.graph)
    notes = {
        "fingerprint": fingerprint(model.spec),
        "weights": digest(model.weights()),
        "probabilities": json.dumps(model.run(check_inputs(model.spec)).tolist()),
    }
    proto.set_metadata(graph, proto.metadata(graph) | notes)
    write_graph(graph, folder / GRAPH)


def _content(array: np.ndarray) -> tuple[object, ...]:
    return array.dtype.str, array.shape, hashlib.sha256(array.tobytes()).digest()


def _shorten_names(graph: proto.GraphProto) -> None:
    """The tracer's names for what lies between the nodes are most of the file."""
    kept = {value.name for value in (*graph.output, *graph.value_info)}
    made = [name for node in graph.node for name in node.output if name and name not in kept]
    short = {name: f"{graphs.PREFIX * name.startswith(graphs.PREFIX)}t{at}" for at, name in enumerate(made)}
    graphs.rename(graph.node, short)
    for node in graph.node:
        node.ClearField("name")


def read_weightless(folder: Path, spec: ModelSpec) -> proto.ModelProto | None:
    """The folder's graph, if it has one that was made from these weights and settings."""
    if not (folder / GRAPH).is_file():
        return None
    check_seal(folder / GRAPH)
    graph = proto.ModelProto.FromString((folder / GRAPH).read_bytes())
    return graph if proto.metadata(graph).get("fingerprint") == fingerprint(spec) else None


def export_filled(graph: proto.ModelProto, source: Path, spec: ModelSpec, out: Path) -> None:
    """Write ``model.onnx`` with its check file, card and config into an empty folder."""
    notes = proto.metadata(graph)
    _fill(graph.graph, read_weights(source))
    describe(graph, spec)
    write_graph(graph, out / EXPORTS["onnx"])
    wanted = np.array(json.loads(notes["probabilities"]), np.float32)
    write_check(out, check_inputs(spec), wanted, identity(spec, notes["weights"]))
    (out / CARD).write_text(card_text(spec), encoding="utf-8", newline="\n")
    write_config(out, public_spec(spec))


def _fill(graph: proto.GraphProto, packed: dict[str, np.ndarray]) -> None:
    """Weights that are stored small stay so. The graph unpacks them, which a runtime does on loading."""
    nodes = []
    for tensor in [tensor for tensor in graph.initializer if tensor.external_data]:
        stored, name = tensor.external_data.pop().value, tensor.name
        array, wanted = packed[stored], tensor.data_type
        tensor.raw_data, tensor.data_type = array.tobytes(), proto.data_type(array.dtype)
        if tensor.data_type == wanted:
            continue
        tensor.name, scale = f"{name}:packed", packed.get(stored + SCALE)
        widened = name if scale is None else f"{name}:steps"
        nodes.append(proto.node("Cast", [tensor.name], [widened], to=proto.TensorProto.FLOAT))
        if scale is not None:
            graph.initializer.append(proto.tensor(name + SCALE, scale))
            nodes.append(proto.node("Mul", [widened, name + SCALE], [name]))
    nodes += graph.node
    del graph.node[:]
    graph.node.extend(nodes)
