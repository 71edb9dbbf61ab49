import collections
import copy
import random
import threading

import numpy as np
import pytest
from miuct.inputs.sameness import is_same


class Box:
    """It would pass for any other, and pickles as an empty one."""

    __slots__ = ("__dict__", "slot")

    def __init__(self, slot=None, **attributes):
        self.slot = slot
        vars(self).update(attributes)

    def __eq__(self, other):
        return True

    def __getstate__(self):
        return {}


def ring(value):
    box = Box(value)
    box.next = [box]
    return box


@pytest.mark.parametrize(
    "make",
    [
        Box,
        ring,
        random.Random,
        np.random.default_rng,
        np.float32,
        lambda n: Box(attribute=f"text {n}"),
        lambda n: {"key": [(n, float("inf"))]},
        lambda n: {frozenset([n, 9]), 0},
        lambda n: [0] * n,
        lambda n: np.arange(6).reshape(n, -1),
        lambda n: np.array([[n], None], object),
        lambda n: np.ma.array([1, 1], mask=[n == 1, False]),
        lambda n: collections.deque([n]),
        lambda n: collections.defaultdict(list, key=n),
        lambda n: bytearray([n]),
        lambda n: [1, 1.0][n - 1],
        lambda n: [min, max][n - 1],
        lambda n: [[0]] * 2 if n == 1 else [[0], [0]],
    ],
)
def test_any_difference_counts(make):
    assert is_same(make(1), make(1)) and is_same(make(2), make(2))
    assert not is_same(make(1), make(2)) and not is_same(make(2), make(1))


def test_what_cannot_be_opened_must_be_shared():
    first = Box(threading.Lock())
    assert is_same(first, Box(first.slot)) and not is_same(first, Box(threading.Lock()))


def test_a_set_equals_its_copy_in_any_order():
    assert list(one := {0, 8}) != list(other := {8, 0})
    assert is_same(one, copy.copy(other))
