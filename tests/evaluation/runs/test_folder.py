"""What both methods of training promise of their folder."""

import csv

import pytest
import torch
from miuct.evaluation import train
from miuct.evaluation.runs.folder import run_folder
from miuct.evaluation.selfplay import run
from miuct.evaluation.training import trainer
from sb3_contrib import MaskablePPO

PPO = {"game": "tictactoe"}
SELF_PLAY = PPO | {"method": "self-play", "opponent": "random", "workers": 1}
SELF_PLAY |= {"channels": 4, "blocks": 1, "playouts": 2}


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        *((SELF_PLAY, name) for name in ("network.onnx", "curve.csv", "positions-000000.npz")),
        *((PPO, name) for name in ("snapshot-000000004096.zip", "curve.csv", "curve.png")),
    ],
)
def test_files_without_their_state_are_left_alone(settings, name, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match=f"holds {name} but no .* use another folder"):
        train(tmp_path, **settings, steps=1)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


@pytest.mark.parametrize("settings", [PPO, SELF_PLAY])
def test_a_second_run_is_refused(settings, tmp_path):
    with run_folder(tmp_path, "state"), pytest.raises(ValueError, match="another run is training"):
        train(tmp_path, **settings, steps=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "module", "checking", "calls", "steps"),
    [(PPO, trainer, "_check", 1, 8192), (SELF_PLAY, run, "play_opponent", run.TASKS_A_CHECK, 1500)],
)
def test_a_check_that_was_cut_short_is_played_on_resuming(
    settings, module, checking, calls, steps, tmp_path, monkeypatch
):
    def points():
        rows = csv.DictReader((tmp_path / "curve.csv").read_text().splitlines())
        return [int(row["steps"]) for row in rows]

    def stopping(*arguments):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return whole(*arguments)

    whole, left = getattr(module, checking), iter(range(calls))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(module, checking, stopping)
        train(tmp_path, **settings, steps=steps)
    assert points() == [0]
    if settings is PPO:
        reached = MaskablePPO.load(tmp_path / "model.zip").num_timesteps
    else:
        reached = torch.load(tmp_path / "state.pt")["run"]["steps"]
    train(tmp_path, **settings, steps=steps)
    assert (found := points())[:2] == [0, reached] and reached < steps <= found[-1]
    (tmp_path / "curve.csv").unlink()  # as if killed just after the state was saved
    train(tmp_path, **settings, steps=steps)
    assert points() == found
