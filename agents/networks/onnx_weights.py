"""The weights that an ONNX model keeps in other files.

ONNX Runtime would look for them in the working directory. So they are read here, from beside the
model, and put into it. The `onnx` package could do that too, but playing must not need it.
"""

import functools
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .sb3_models import MAX_FILE_BYTES, file_at

_EXTERNAL = 1  # as a tensor's data_location
# The part of onnx.proto that leads to tensors: each message's fields, by their numbers. A parser
# keeps all other fields as they are.
_MESSAGES = {
    "Model": {7: "Graph", 25: "Function"},
    "Function": {7: "Node", 11: "Attribute"},
    "Graph": {1: "Node", 5: "Tensor", 15: "Sparse"},
    "Node": {5: "Attribute"},
    "Attribute": {5: "Tensor", 6: "Graph", 10: "Tensor", 11: "Graph", 22: "Sparse", 23: "Sparse"},
    "Sparse": {1: "Tensor", 2: "Tensor"},
}


@functools.cache
def _model_class() -> Any:
    from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

    file, field = descriptor_pb2.FileDescriptorProto(name="o"), descriptor_pb2.FieldDescriptorProto
    many = {"type": field.TYPE_MESSAGE, "label": field.LABEL_REPEATED}
    for name, parts in _MESSAGES.items():
        fields = [field(name=f"f{n}", number=n, type_name=to, **many) for n, to in parts.items()]
        file.message_type.add(name=name, field=fields)
    entry, tensor = file.message_type.add(name="Entry"), file.message_type.add(name="Tensor")
    entry.field.add(name="key", number=1, type=field.TYPE_STRING)
    entry.field.add(name="value", number=2, type=field.TYPE_STRING)
    tensor.field.add(name="raw_data", number=9, type=field.TYPE_BYTES)
    tensor.field.add(name="external_data", number=13, type_name="Entry", **many)
    tensor.field.add(name="data_location", number=14, type=field.TYPE_INT32)
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Model"))


def _parsed(content: bytes) -> Any:
    """None if it names no file, or is no model, which ONNX Runtime will explain."""
    if b"location" not in content:
        return None
    from google.protobuf.message import DecodeError

    try:
        return _model_class().FromString(content)
    except DecodeError:
        return None


def _external(message: Any) -> Iterator[tuple[Any, dict[str, str]]]:
    """Each tensor whose numbers are in a file, with their `location`, `offset` and `length`."""
    if message.DESCRIPTOR.name != "Tensor":
        for _, parts in message.ListFields():
            for part in parts:
                yield from _external(part)
    elif message.data_location == _EXTERNAL:
        yield message, {"location": ""} | {e.key: e.value for e in message.external_data}


def _folders_of(model_file: Path) -> list[Path]:
    """That of the file itself, and then those of the symbolic links that lead to it."""
    folders = [model_file.parent.resolve()]
    while model_file.is_symlink():
        model_file = folders[0] / model_file.readlink()
        folders.insert(0, model_file.parent.resolve())
    return folders


def _weights_file(model_file: Path, name: Any) -> Path:
    """It may be a link too, as in Hugging Face's cache, but only into one of the same folders."""
    outside = ValueError(
        f"{model_file} keeps weights in {name!r}, which is outside its folder; "
        "save it again with its weights beside it"
    )
    if not isinstance(name, str):
        raise outside
    folders = _folders_of(model_file)
    for folder in folders:
        file = Path(os.path.realpath(folder / name))
        if not any(map(file.is_relative_to, folders)):
            raise outside
        if file.is_file():
            return file_at(file, "network")
    raise FileNotFoundError(
        f"{model_file} keeps weights in {name!r}, which is missing; put that file beside it"
    )


def files_named_by(model_file: Path, content: bytes) -> dict[str, bytes]:
    """Their contents, by the names that the model has for them."""
    model = _parsed(content)
    names = {place["location"] for _, place in _external(model)} if model else set()
    files = {name: _weights_file(model_file, name) for name in sorted(names)}
    if sum(file.stat().st_size for file in files.values()) > MAX_FILE_BYTES:
        raise ValueError(f"{model_file} has more weights than the limit of 2 GiB")
    return {name: file.read_bytes() for name, file in files.items()}


def with_weights(content: bytes, files: Mapping[str, bytes]) -> bytes:
    """The same model, which needs no other file."""
    if (model := _parsed(content)) is None:
        return content
    size = len(content)
    for tensor, place in _external(model):
        if (data := files.get(place["location"])) is None:
            raise ValueError(f"it lacks the weights in {place['location']!r}")
        start = int(place.get("offset", 0))
        end = start + int(place.get("length", 0)) if int(place.get("length", 0)) else len(data)
        if not 0 <= start <= end <= len(data):
            raise ValueError(f"{place['location']!r} is too short to hold its weights")
        if (size := size + end - start) > MAX_FILE_BYTES:
            raise ValueError("it has more weights than the limit of 2 GiB")
        tensor.raw_data = data[start:end]
        tensor.ClearField("external_data")
        tensor.ClearField("data_location")
    return bytes(model.SerializeToString())
