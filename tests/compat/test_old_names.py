import importlib

import pytest
from miuct.compat.names import MOVED, SPREAD, homes_of


@pytest.mark.parametrize("old", [*MOVED, *SPREAD])
def test_an_old_module_leads_to_modules_that_exist(old):
    homes = [importlib.import_module(home) for home in homes_of(old)]
    assert homes and importlib.import_module(f"miuct.{old}")


@pytest.mark.parametrize(
    ("old", "name", "home"),
    [
        ("envs.aec", "BoardEnv", "envs.farama.aec"),
        ("envs.interface", "BadGame", "envs.core.errors"),
        ("envs.go.game", "GoGame", "envs.games.go.game"),
        ("envs.game", "Game", "envs.games.go.game"),
        ("evaluation.matches.games", "GameError", "evaluation.playing.games"),
        ("compiled.inputs.user_code", "Namespace", "inputs.user_code"),
    ],
)
def test_an_old_name_is_found(old, name, home):
    assert getattr(importlib.import_module(f"miuct.{old}"), name).__module__ == f"miuct.{home}"


def test_what_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("miuct.envs.chess")
    assert not hasattr(importlib.import_module("miuct.envs.aec"), "Chess")
