"""The network in training, and the file from which a run goes on."""

import copy
import io
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ...agents.networks.onnx_network import OnnxNetwork
from ...agents.networks.sb3_models import digest_of
from ...envs.core.interface import GameRules
from ...version import __version__
from ..output.files import write_atomically
from ..runs.folder import check_state
from .export import Exporter
from .model import Model
from .optimiser import Optimiser
from .replay import Replay

FORMAT, PLAIN_FORMAT, FORMAT_WITHOUT_MOVERS = 3, 2, 1
STATE_FILE, NETWORK_FILE = "state.pt", "network.onnx"
USUAL = {"channels": 32, "blocks": 3}
_DESCRIBED = ("rules", *USUAL, "steps", "seconds")  # what a network's file says of its run
BATCH, USES = 256, 6  # positions in a step, and how often each is drawn on average
LEARNING_RATE, LAST_SHARE = 12e-3, 0.05
VALUE_LOSS, OWNERS_LOSS = 3.0, 6.0  # beside the policy's 1
AVERAGED_STEPS = 40  # the network that plays is a running mean of the one that learns


def _has_bfloat16() -> bool:
    """It halves the time of a step, but is far slower where the processor only emulates it."""
    can_tell = hasattr(torch.cpu, "get_capabilities")  # older releases cannot
    return can_tell and bool(torch.cpu.get_capabilities().get("avx512_bf16"))


def _saved(path: Path, rules: GameRules, size: dict[str, int]) -> dict[str, Any]:
    try:
        state = torch.load(path, weights_only=True)
        found, run = int(state["format"]), state.get("run")
    except Exception:
        raise ValueError(f"{path} is damaged, or was not made by miuct train") from None
    check_state(path, found, FORMAT, run, rules)
    for name, value in size.items():
        if run[name] != value:
            raise ValueError(f"{path} has {run[name]} {name}, not {value}; use another folder")
    return dict(state)


def _keep_if_foreign(path: Path, run: dict[str, Any]) -> None:
    """A network that is not this state's gets another name, since the run will write its own."""
    content = path.read_bytes()
    try:
        about = OnnxNetwork(path.name, content).description
    except ValueError:
        about = {}
    if any(about.get(key) != run[key] for key in _DESCRIBED):
        kept = path.replace(path.with_stem(f"{path.stem}-{digest_of(content)}"))
        warnings.warn(
            f"{path} is not the network of {STATE_FILE}; it is kept as {kept.name}", stacklevel=2
        )


class Learner:
    def __init__(self, folder: Path, rules: GameRules, size: dict[str, int], seed: int) -> None:
        self._folder, path = folder, folder / STATE_FILE
        state = _saved(path, rules, size) if path.exists() else None
        self.run: dict[str, Any] = {"rules": rules.to_dict(), **USUAL, **size}
        self.run |= {"generations": 0, "updates": 0, "steps": 0, "seconds": 0.0, "curve": []}
        self.run |= state["run"] if state else {}
        self._format = state["format"] if state else FORMAT
        # Only of the built-in games do we know that their planes say enough of who is to move.
        self.takes_movers = self._format != FORMAT_WITHOUT_MOVERS and not rules.is_recognisable
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            shape = self.run["channels"], self.run["blocks"]
            self._model = Model(rules, *shape, self.takes_movers, self._format <= PLAIN_FORMAT)
        self._in_bfloat16 = self._model.is_board and _has_bfloat16()
        self._mean = copy.deepcopy(self._model)
        self._optimiser = Optimiser(self._model)
        if state:
            self._model.load_state_dict(state["weights"])
            self._mean.load_state_dict(state["mean"])
            self._optimiser.restore(state["optimiser"])
        self._exporter = Exporter(self._mean, rules)
        self._typical = state["typical"] if state else None  # the network's inputs
        self._export()
        if (folder / NETWORK_FILE).exists():
            _keep_if_foreign(folder / NETWORK_FILE, self.run)

    def _export(self) -> None:
        about = {key: self.run[key] for key in _DESCRIBED}
        self._content = self._exporter.content({"version": __version__, **about}, self._typical)

    def network(self) -> OnnxNetwork:
        """As it was when it was last saved."""
        return OnnxNetwork(NETWORK_FILE, self._content)

    def save(self) -> None:
        self._export()
        state = {"format": self._format, "run": self.run, "weights": self._model.state_dict()}
        state |= {"mean": self._mean.state_dict(), "optimiser": self._optimiser.state()}
        torch.save({**state, "typical": self._typical}, content := io.BytesIO())
        write_atomically(self._folder / STATE_FILE, content.getvalue())
        write_atomically(self._folder / NETWORK_FILE, self._content)

    def learn(
        self,
        replay: Replay,
        new: int,
        done: float,
        generator: np.random.Generator,
        threads: int,
        is_late: Callable[[], bool],
    ) -> None:
        """From so many new positions, at a rate that falls as more of the run is done."""
        fall = (1 + math.cos(math.pi * min(done, 1))) / 2
        rate, before = LEARNING_RATE * max(fall, LAST_SHARE), torch.get_num_threads()
        torch.set_num_threads(threads)
        try:
            self._model.train()
            for _ in range(math.ceil(USES * new / BATCH)):
                batch = [*map(torch.from_numpy, replay.sample(BATCH, generator))]
                self._optimiser.step(self._loss(*batch), rate)
                self._average()
                if is_late():
                    break
            self._typical = [*batch[:2], batch[-1]] if self.takes_movers else batch[:2]
        finally:
            torch.set_num_threads(before)

    def _loss(
        self, planes: Any, masks: Any, policies: Any, values: Any, owners: Any, movers: Any
    ) -> Any:
        with torch.autocast("cpu", torch.bfloat16, enabled=self._in_bfloat16):
            logits = self._model.logits(planes.float(), masks, movers)
        moves, winning, owning = (part.float() for part in logits)
        of_chances = torch.nn.functional.binary_cross_entropy_with_logits
        loss = torch.nn.functional.cross_entropy(moves, policies.float())
        loss += VALUE_LOSS * of_chances(winning, (1 + values) / 2)
        if self._model.has_owners:
            loss += OWNERS_LOSS * of_chances(owning, (1 + owners) / 2)
        return loss

    def _average(self) -> None:
        self.run["updates"] += 1
        share = 1 / min(1 + self.run["updates"] / 10, AVERAGED_STEPS)
        means, latest = self._mean.state_dict(), self._model.state_dict()
        for mean, newest in zip(means.values(), latest.values(), strict=True):
            if mean.is_floating_point():
                mean.lerp_(newest, share)
