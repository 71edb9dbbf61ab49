import importlib

import pytest
from miuct.old_names import MOVED


@pytest.mark.parametrize("old", [old for old in MOVED if old != "miuct.compiled.inputs"])
def test_an_old_module_has_what_its_successor_defines(old):
    home = vars(importlib.import_module(MOVED[old]))
    name = next(k for k, v in home.items() if getattr(v, "__module__", "") == MOVED[old])
    assert getattr(importlib.import_module(old), name) is home[name]
