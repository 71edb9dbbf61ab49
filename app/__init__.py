"""Bandit rules in tree search. Importing this package registers its environments."""

import sys as _sys

import gymnasium as _gymnasium
import pettingzoo as _pettingzoo

from .compat.names import OldNames as _OldNames
from .envs.games.catalogue import BUILT_IN as _GAMES
from .version import __version__ as __version__

_sys.meta_path.append(_OldNames())

# String entry points keep numba and torch unimported until an environment is made.
_VERSUS = "miuct.evaluation.training.versus"
for _name in _GAMES:
    _pettingzoo.register("aec", f"miuct/{_name}-v0", "miuct.envs:make", kwargs={"game": _name})
for _name in ("Go", "NoGo"):
    _gymnasium.register(
        f"miuct/{_name}VsOpponent-v0", f"{_VERSUS}:VersusEnv", kwargs={"game": _name.lower()}
    )
for _name in ("Go", "NoGo", ""):
    _gymnasium.register(
        f"miuct/{_name}VsOpponent-v1",
        f"{_VERSUS}:VersusEnvV1",
        vector_entry_point="miuct.evaluation.training.vector:VersusVectorEnv",
        kwargs={"game": _name.lower() or "go"},
    )
_gymnasium.register("miuct/Solo-v0", "miuct.envs.farama.solo:SoloEnv")
for _name in ("GaussianBandit", "BernoulliBandit"):
    _gymnasium.register(
        f"{_name}-v0",
        f"miuct.bandit_envs:{_name}Env",
        vector_entry_point=f"miuct.bandit_envs:{_name}VectorEnv",
    )
