"""Switches corrected behaviours back, so that all else that was recorded is still compared."""

import dataclasses

import gymnasium
import pytest
from miuct.agents.search.core import reuse, search

from release.old_vertices import number_the_moves


@pytest.fixture(autouse=True)
def give_openspiels_moves_numbers(monkeypatch):
    number_the_moves(monkeypatch)


@pytest.fixture(autouse=True)
def forget_a_position_that_is_searched_again(request, monkeypatch):
    """As release 0.2 did, whose pickled agents each search their first position twice."""

    def node_of(*arguments):
        found = reuse.node_of(*arguments)
        return reuse.NO_CHILD if found == reuse.WHOLE else found

    test = request.path.name, request.node.originalname
    if test == ("test_searches_0_2.py", "test_a_pickle_carries_on"):
        monkeypatch.setattr(search, "node_of", node_of)


@pytest.fixture(autouse=True)
def with_the_recorded_taxi(monkeypatch):
    """The oldest Gymnasium that we allow has only Taxi-v3, which plays alike by default."""
    if "Taxi-v4" not in gymnasium.registry:
        taxi = dataclasses.replace(gymnasium.spec("Taxi-v3"), id="Taxi-v4")
        monkeypatch.setitem(gymnasium.registry, "Taxi-v4", taxi)
