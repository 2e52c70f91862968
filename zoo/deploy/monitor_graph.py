"""``monitor.onnx``: the graph of ``model.onnx`` inside the traced rules of the live monitor. No torch."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from zoo.deploy.minute import Minute
from zoo.deploy.symbolic import Recorder, Value
from zoo.labels import SIDES
from zoo.runtime import graphs, proto
from zoo.runtime.monitor_format import ALERTS, MINUTE_S, STATUSES
from zoo.signal.framing import Framing
from zoo.spec import ModelSpec


def wrap_in_monitor(model: proto.ModelProto, spec: ModelSpec) -> None:
    """Turn a model's graph into its monitor, in place. ``spec`` gives the rules' settings."""
    recorder, body, rate = Recorder("monitor/"), model.graph, int(spec.rate_hz)
    front, channels = None, 0
    if graphs.framing_of(model) == Framing(rate):
        first = graphs.split_off_front(model).graph
        body.initializer.extend(first.initializer)
        channels = graphs.input_shapes(model)[graphs.FEATURES][0]
        front = _inlined(first, recorder, lambda samples: (channels, samples // rate))
    minute = Minute(spec, _inlined(body, recorder, lambda _: (len(spec.labels),)), front, channels)

    shapes = {**dict.fromkeys(SIDES, (3, MINUTE_S * rate)), "state": (minute.state_size,)}
    inputs: dict[str, Any] = {
        name: Value(recorder, name, np.zeros((1, *shape), np.float32)) for name, shape in shapes.items()
    }
    outputs: dict[str, Any] = minute(**inputs)
    graphs.rename(recorder.nodes, {value.name: name for name, value in outputs.items()})
    del body.node[:], body.input[:], body.output[:], body.value_info[:]
    body.node.extend(recorder.nodes)
    body.initializer.extend(recorder.constants.values())
    for ends, values in ((body.input, inputs), (body.output, outputs)):
        ends.extend(proto.value_info(name, value.dtype, value.shape[1:]) for name, value in values.items())
    own = {
        "state_size": str(minute.state_size),
        "statuses": json.dumps(STATUSES),
        "alerts": json.dumps(ALERTS),
    }
    kept = {key: text for key, text in proto.metadata(model).items() if key != graphs.SEAM}
    proto.set_metadata(model, kept | own)


def _inlined(
    part: proto.GraphProto, recorder: Recorder, shape_for: Callable[[int], tuple[int, ...]]
) -> Callable[..., Any]:
    """A function that records the nodes of ``part``. ``shape_for(input length)`` is a row of its output."""

    def call(*given: Value) -> Value:
        result = f"{recorder.prefix}{len(recorder.nodes)}"
        names = {end.name: value.name for end, value in zip(part.input, given, strict=True)}
        nodes = proto.GraphProto(node=part.node).node
        graphs.rename(nodes, names | {part.output[0].name: result})
        recorder.nodes.extend(nodes)
        return Value(recorder, result, np.zeros((1, *shape_for(given[0].shape[-1])), np.float32))

    return call
