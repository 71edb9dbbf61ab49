"""K-armed bandits as Gymnasium environments."""

from .single import BernoulliBanditEnv, GaussianBanditEnv
from .vector import BernoulliBanditVectorEnv, GaussianBanditVectorEnv

__all__ = [
    "BernoulliBanditEnv",
    "BernoulliBanditVectorEnv",
    "GaussianBanditEnv",
    "GaussianBanditVectorEnv",
]
