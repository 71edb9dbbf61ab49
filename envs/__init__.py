"""Games: their rules, their PettingZoo environments, and their playouts for the search."""

from . import go_v0, nogo_v0
from .core.interface import CHANCE
from .farama.aec import make
from .registry import Rules, check

__all__ = ["CHANCE", "Rules", "check", "go_v0", "make", "nogo_v0"]
