"""The messages of the ONNX format, and how to make them, without importing the ``onnx`` package.

That import takes longer than a whole prediction, for number types that no graph here has. Its message classes
are in a file of their own that needs only protobuf, and they are the same classes either way.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module, util
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np


def _messages() -> ModuleType:
    package = util.find_spec("onnx")
    path = Path(package.origin).with_name("onnx_ml_pb2.py") if package and package.origin else None
    found = util.spec_from_file_location("onnx.onnx_ml_pb2", path) if path and path.is_file() else None
    if not (found and found.loader):
        return import_module("onnx")
    found.loader.exec_module(module := util.module_from_spec(found))
    return module


if TYPE_CHECKING:
    from onnx import AttributeProto, GraphProto, ModelProto, NodeProto, TensorProto, ValueInfoProto
else:
    _module = _messages()
    AttributeProto, GraphProto, ModelProto = _module.AttributeProto, _module.GraphProto, _module.ModelProto
    NodeProto, TensorProto, ValueInfoProto = _module.NodeProto, _module.TensorProto, _module.ValueInfoProto

__all__ = ["GraphProto", "ModelProto", "NodeProto", "TensorProto", "ValueInfoProto"]

_NAMES = {"float32": "FLOAT", "float64": "DOUBLE"}
_FIELDS = {int: ("INT", "i"), float: ("FLOAT", "f"), bytes: ("STRING", "s")}


def data_type(dtype: Any) -> int:
    name = np.dtype(dtype).name
    return getattr(TensorProto, _NAMES.get(name, name.upper()))


def tensor(name: str, array: np.ndarray) -> TensorProto:
    return TensorProto(
        name=name, dims=array.shape, data_type=data_type(array.dtype), raw_data=array.tobytes()
    )


def value_info(name: str, dtype: Any, row: Sequence[int] | None) -> ValueInfoProto:
    """An input or output: a batch of ``row``, or of any shape."""
    value = ValueInfoProto(name=name)
    value.type.tensor_type.elem_type = data_type(dtype)
    if row is not None:
        value.type.tensor_type.shape.dim.add(dim_param="batch")
        for length in row:
            value.type.tensor_type.shape.dim.add(dim_value=length)
    return value


def node(operator: str, inputs: Sequence[str], outputs: Sequence[str], **attributes: Any) -> NodeProto:
    """An attribute is a number or a text, or a list of one kind of them."""
    made = NodeProto(op_type=operator, input=inputs, output=outputs)
    for name, value in attributes.items():
        many = isinstance(value, list)
        values = [v.encode() if isinstance(v, str) else v for v in (value if many else [value])]
        kind, field = _FIELDS[type(values[0])]
        kind, content = (f"{kind}S", {f"{kind.lower()}s": values}) if many else (kind, {field: values[0]})
        made.attribute.add(name=name, type=getattr(AttributeProto, kind), **content)
    return made


def metadata(model: ModelProto) -> dict[str, str]:
    return {entry.key: entry.value for entry in model.metadata_props}


def set_metadata(model: ModelProto, entries: Mapping[str, str]) -> None:
    del model.metadata_props[:]
    for key, value in entries.items():
        model.metadata_props.add(key=key, value=value)
