"""From what `network=` takes to a network, and how a search is to use it."""

import os
import sys
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from ...inputs.checks import import_object, real, whole
from .network import FunctionNetwork, Network, TorchNetwork
from .onnx_network import OnnxNetwork
from .sb3_agent import SB3Agent, SB3Network
from .sb3_models import file_at

USUAL_BATCH, MAX_BATCH = 8, 4096
_PICKLES = (".pt", ".pth", ".ckpt", ".pkl", ".safetensors")


class Guide(NamedTuple):
    network: Network = Network()
    batch: int = USUAL_BATCH
    value_weight: float = 1.0  # of the network's value in a leaf's result; a playout has the rest

    @property
    def has_network(self) -> bool:
        return type(self.network) is not Network

    def settings(self) -> dict[str, Any]:
        """For an agent's identity. A network is known by its weights, whatever its file's name."""
        if not (digest := self.network.digest()):
            return {}
        mixing = {} if self.value_weight == 1 else {"value_weight": self.value_weight}
        return {"network": digest, "batch": self.batch, **mixing}


def _from_path(text: str) -> Any:
    path, suffix = Path(text).expanduser(), Path(text).suffix.lower()
    if suffix in _PICKLES:
        raise ValueError(
            f"{text}: a network's file must be ONNX or a Stable-Baselines3 model; load this one "
            "yourself and pass the module, or export it with torch.onnx.export"
        )
    is_file = path.exists() or Path(f"{path}.zip").is_file() or suffix in (".onnx", ".zip")
    if not is_file and suffix and all(word.isidentifier() for word in text.split(".")):
        return import_object(text)
    file = file_at(path, "network", ".zip")
    is_sb3 = file.suffix.lower() == ".zip" or zipfile.is_zipfile(file)
    return SB3Agent(file) if is_sb3 else OnnxNetwork.from_file(path if path.is_file() else file)


def _is_from(module: str, kind: str, source: Any) -> bool:
    """Without importing the library, since an object of its would have done so."""
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], kind))


def is_sb3_model(source: Any) -> bool:
    return _is_from("stable_baselines3.common.base_class", "BaseAlgorithm", source)


def network_of(source: Any) -> Network:
    if isinstance(source, str | os.PathLike):
        source = _from_path(os.fspath(source))
    if is_sb3_model(source):
        source = SB3Agent(source)
    if isinstance(source, Network):
        return source
    if isinstance(source, SB3Agent):
        return SB3Network(source)
    if _is_from("torch.nn", "Module", source):
        return TorchNetwork(source)
    if isinstance(source, type) or not callable(source):
        raise TypeError(
            "network must be a function of (observations, masks), a PyTorch module, a "
            f"Stable-Baselines3 model, or the path of one or of an ONNX file, not {source!r:.80}"
        )
    return FunctionNetwork(source)


def guide_for(source: Any, batch: Any, value_weight: Any) -> Guide | None:
    batch = USUAL_BATCH if batch is None else whole("batch", batch, 1, MAX_BATCH)
    if source is None:
        return None
    network = network_of(source)
    share = network.usual_value_weight if value_weight is None else value_weight
    share = real("value_weight", share, 0, 1)
    if isinstance(network, SB3Network):
        network.gives_values = share > 0  # they cost a second pass
    return Guide(network, batch, share)
