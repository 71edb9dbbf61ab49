"""Games: their rules, their PettingZoo environments, and their playouts for the search."""

from . import go_v0, nogo_v0
from .checking.entry import check
from .core.interface import CHANCE, Rules
from .farama.aec import make

__all__ = ["CHANCE", "Rules", "check", "go_v0", "make", "nogo_v0"]
