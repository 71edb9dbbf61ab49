"""An ONNX file as a network. Loading one runs none of its author's code."""

import functools
import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...envs.core.interface import GameRules
from ...envs.registry import stored_rules
from ..faults import described
from .network import Network
from .onnx_weights import files_named_by, with_weights
from .sb3_models import digest_of

DESCRIPTION = "miuct"  # the key of our own files' metadata
FORMAT, FORMAT_WITHOUT_MOVERS = 2, 1  # its versions
# In those files, the names of inputs that take `Rules.features`, and who is to move.
FEATURES, MOVERS = "features", "movers"
_TYPES = {"float": "float32", "double": "float64", "float16": "float16", "bool": "bool"}
_TYPES |= {name: name for bits in (8, 16, 32, 64) for name in (f"int{bits}", f"uint{bits}")}
_MASK_NAME, _VALUE_NAME = re.compile("mask|legal|valid", re.I), re.compile("val|^v$", re.I)


@functools.lru_cache(maxsize=4)
def _session(content: bytes, files: tuple[tuple[str, bytes], ...]) -> Any:
    import onnxruntime as runtime  # late, since most commands never need it

    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # a match uses every core
    options.log_severity_level = 4  # what fails is raised
    whole = with_weights(content, dict(files))
    return runtime.InferenceSession(whole, options, ["CPUExecutionProvider"])


def _fits(declared: tuple[Any, ...], shape: tuple[int, ...]) -> bool:
    """A declared length may be a name, which fits any."""
    pairs = zip(declared, shape, strict=False)
    return len(declared) == len(shape) and all(a == b for a, b in pairs if isinstance(a, int))


class OnnxNetwork(Network):
    """It holds its files' content, so it travels to workers, and outlasts a change of the files.

    Inputs and outputs are told apart by their shapes, and by their names where those are alike.
    """

    is_thread_safe = True

    def __init__(self, name: str, content: bytes, files: dict[str, bytes] | bytes = b"") -> None:
        if isinstance(files, bytes):  # a pickle of release 0.2 has only this one file
            files = {f"{name}.data": files} if files else {}
        self.name, self._content, self._files = name, content, files
        try:
            self._session = _session(content, tuple(files.items()))
            text = self._session.get_modelmeta().custom_metadata_map.get(DESCRIPTION, "{}")
            self.description: dict[str, Any] = dict(json.loads(text))
            version = self.description.get("format", FORMAT_WITHOUT_MOVERS)
            is_newer = version > FORMAT
        except Exception as error:
            raise ValueError(
                f"{name} is damaged, or is no ONNX model ({described(error)[:300]})"
            ) from None
        if is_newer:
            raise ValueError(f"{name} was written by a newer miuct; upgrade to play it")
        parts = self._session.get_inputs()
        self._takes_movers = version == FORMAT and any(part.name == MOVERS for part in parts)
        inputs = [part for part in parts if not (self._takes_movers and part.name == MOVERS)]
        inputs.sort(key=lambda part: ("mask" in part.name, bool(_MASK_NAME.search(part.name))))
        outputs = sorted(self._session.get_outputs(), key=lambda p: bool(_VALUE_NAME.match(p.name)))
        if not (0 < len(inputs) <= 2 and 0 < len(outputs) <= 2):
            raise ValueError(
                f"{name} has {len(inputs)} inputs and {len(outputs)} outputs; it must "
                "take observations and perhaps masks, and give priors, values or both"
            )
        self._types = {part.name: self._type_of(part) for part in parts}
        self._inputs = {part.name: tuple(part.shape[1:]) for part in inputs}
        self._outputs = {part.name: tuple(part.shape[1:]) for part in outputs}
        self._orders: dict[tuple[int, ...], list[str]] = {}
        is_ours = inputs[0].name == FEATURES and "rules" in self.description
        self._featured = stored_rules(self.description["rules"]) if is_ours else None
        sizes = [part.shape[0] for part in inputs if part.shape]
        self._fixed_batch = next((size for size in sizes if isinstance(size, int)), 0)

    @classmethod
    def from_file(cls, file: Path) -> "OnnxNetwork":
        return cls(file.name, content := file.read_bytes(), files_named_by(file, content))

    def __reduce__(self) -> tuple[Any, ...]:
        return OnnxNetwork, (self.name, self._content, self._files)

    def digest(self) -> str:
        return digest_of(b"".join([self._content, *self._files.values()]))

    def _type_of(self, part: Any) -> np.dtype:
        if (kind := part.type.removeprefix("tensor(").removesuffix(")")) not in _TYPES:
            raise ValueError(f"{self.name} takes {part.name} as {kind}; export it with float32")
        return np.dtype(_TYPES[kind])

    def _input_names(self, shape: tuple[int, ...]) -> list[str]:
        """That for planes of this shape, and then that for the masks."""
        if shape not in self._orders:
            self._orders[shape] = sorted(
                self._inputs, key=lambda name: not _fits(self._inputs[name], shape)
            )
        return self._orders[shape]

    def check(self, rules: GameRules) -> None:
        self._check_record(self.description.get("rules"), rules)
        shape: Any = rules.observation_space()["observation"].shape
        theirs = self._inputs[self._input_names(shape)[0]]
        if self._featured:
            theirs = self._featured.observation_space()["observation"].shape or ()
        if not _fits(theirs, shape):
            raise ValueError(f"{self.name} takes planes of shape {theirs}, but {rules} has {shape}")
        wide = [s for s in self._outputs.values() if any(isinstance(n, int) and n > 1 for n in s)]
        if wide and not any(_fits(theirs, (rules.actions,)) for theirs in wide):
            raise ValueError(
                f"{self.name} has priors of shape {wide[0]}, but {rules} has "
                f"{rules.actions} actions"
            )

    def _run(self, planes: np.ndarray, masks: np.ndarray, movers: np.ndarray) -> list[np.ndarray]:
        """Each output with a row for each position, even if the network has squeezed it."""
        names = self._input_names(planes.shape[1:])
        given = dict(zip(names, (planes, masks), strict=False))
        given |= {MOVERS: movers} if self._takes_movers else {}
        feed = {name: array.astype(self._types[name], copy=False) for name, array in given.items()}
        if (cast := feed[names[0]]).dtype.kind in "iu" and not np.array_equal(cast, planes):
            raise ValueError(f"it takes planes as {cast.dtype}, which cannot hold this game's")
        results = self._session.run(list(self._outputs), feed)
        return [result.reshape(len(masks), -1) for result in results]

    def call(self, planes: np.ndarray, masks: np.ndarray, movers: np.ndarray) -> Any:
        if self._featured:
            planes = self._featured.features(planes)
        if size := self._fixed_batch:  # pad to whole batches by repeating rows
            rows = np.arange(size * math.ceil(len(masks) / size)).reshape(-1, size) % len(masks)
            runs = [self._run(planes[part], masks[part], movers[part]) for part in rows]
            results = [np.vstack(parts)[: len(masks)] for parts in zip(*runs, strict=True)]
        else:
            results = self._run(planes, masks, movers)
        if len(results) == 2:
            return sorted(results, key=lambda result: result.shape[1] != masks.shape[1])
        return (None, results[0]) if results[0].shape[1] == 1 else (results[0], None)
