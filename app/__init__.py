"""Bandit rules in tree search. Importing this package registers its environments."""

import pettingzoo as _pettingzoo

__version__ = "0.1.0"

# String entry points keep numba and torch unimported until an environment is made.
_pettingzoo.register("aec", "miuct/go-v0", "miuct.envs.go_v0:env")
_pettingzoo.register("aec", "miuct/nogo-v0", "miuct.envs.nogo_v0:env")
