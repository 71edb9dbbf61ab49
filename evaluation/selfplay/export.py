"""From the network in training to an ONNX file."""

import contextlib
import io
import json
import logging
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnxruntime
import torch
from onnxruntime import quantization

from ...agents.networks.onnx_network import (
    DESCRIPTION,
    FEATURES,
    FORMAT,
    FORMAT_WITHOUT_MOVERS,
    MOVERS,
)
from ...envs.core.interface import GameRules
from .model import Model, input_shape


class _Once(quantization.CalibrationDataReader):
    def __init__(self, feed: dict[str, np.ndarray]) -> None:
        self._feeds = [feed]

    def get_next(self) -> Any:
        return self._feeds.pop() if self._feeds else None


def _with_integers(proto: Any, inputs: list[np.ndarray]) -> Any:
    """The body's convolutions in 8 bits, which is faster. The inputs show what ranges they need."""
    with tempfile.TemporaryDirectory() as folder:
        options, path = onnxruntime.SessionOptions(), str(Path(folder, "network.onnx"))
        # This level folds each normalisation into its convolution, and suits any processor.
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        options.optimized_model_filepath, options.intra_op_num_threads = path, 1
        onnxruntime.InferenceSession(proto.SerializeToString(), options)
        folded = onnx.load(path)
        quantization.quant_utils.add_pre_process_metadata(folded)
        nodes = list(folded.graph.node)
        first, *_, last = (n for n, node in enumerate(nodes) if node.op_type == "Conv")
        feed = {part.name: array for part, array in zip(proto.graph.input, inputs, strict=True)}
        quantization.quantize_static(
            folded,
            path,
            _Once(feed),
            quant_format=quantization.QuantFormat.QOperator,
            op_types_to_quantize=["Conv", "Add", "Relu"],
            nodes_to_exclude=[node.name for node in nodes[:first] + nodes[last:]],
            activation_type=quantization.QuantType.QUInt8,
            per_channel=True,
            reduce_range=True,  # or sums overflow on processors without VNNI
        )
        return onnx.load(path)


class Exporter:
    """Traces the model once, which takes seconds, and later only puts in its new weights."""

    def __init__(self, model: Model, rules: GameRules) -> None:
        self._model, shape = model, input_shape(rules)
        is_plain = shape == rules.observation_space()["observation"].shape
        example = {
            "observations" if is_plain else FEATURES: torch.zeros(2, *shape),
            "masks": torch.ones(2, rules.actions, dtype=torch.bool),
            **({MOVERS: torch.zeros(2, dtype=torch.bool)} if model.takes_movers else {}),
        }
        logger = logging.getLogger("torch.onnx")
        with contextlib.ExitStack() as stack:  # the exporter talks of libraries that we do not use
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.ERROR)
            program: Any = torch.onnx.export(
                model.eval(),
                tuple(example.values()),
                input_names=list(example),
                output_names=["priors", "values"],
                dynamic_shapes=[{0: "batch"}] * len(example),
                dynamo=True,
                optimize=False,  # which keeps the weights apart, under their names
            )
        self._proto = program.model_proto
        graph = self._proto.graph
        parts = *graph.node, *graph.input, *graph.output, *graph.value_info
        for part in (self._proto, graph, *parts):
            del part.metadata_props[:]  # they name the files of this machine

    def content(self, description: dict[str, Any], inputs: Any = None) -> bytes:
        """Given typical inputs, a convolutional network is turned to integers."""
        proto, weights = self._proto, self._model.state_dict()
        for tensor in proto.graph.initializer:
            if tensor.name in weights:
                tensor.raw_data = weights[tensor.name].contiguous().numpy().tobytes()
        if inputs is not None and self._model.is_board:
            proto = _with_integers(proto, [p.numpy() for p in (inputs[0].float(), *inputs[1:])])
        del proto.metadata_props[:]
        version = FORMAT if self._model.takes_movers else FORMAT_WITHOUT_MOVERS
        text = json.dumps({"format": version, **description})
        proto.metadata_props.add(key=DESCRIPTION, value=text)
        return bytes(proto.SerializeToString())
