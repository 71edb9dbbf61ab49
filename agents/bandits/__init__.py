"""Agents for the K-armed bandit. Pickles of release 0.1 look for them here."""

from .agents import (
    KLUCB,
    UCB,
    BoundBandit,
    EpsilonGreedy,
    ImprovedUCB,
    ModifiedImprovedUCB,
    ThompsonSampling,
)

__all__ = [
    "KLUCB",
    "UCB",
    "BoundBandit",
    "EpsilonGreedy",
    "ImprovedUCB",
    "ModifiedImprovedUCB",
    "ThompsonSampling",
]
