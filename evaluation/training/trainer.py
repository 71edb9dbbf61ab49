"""`train`: MaskablePPO against an opponent, or the way to self-play."""

import contextlib
import io
import json
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ...agents.making import BUILT_IN
from ...agents.networks.sb3_agent import SB3Agent
from ...agents.specs.syntax import parse_spec
from ...envs.core.interface import GameRules, require_duel
from ...envs.registry import rules_of
from ...inputs.checks import one_of, optional, whole
from ..matches.match import play_match
from ..output.files import PathLike, write_atomically
from ..output.progress import progress_bar
from ..playing.games import game_seed
from ..runs.curve import CHECK_DUE, CURVE_FILES, counts_of, write_curve
from ..runs.folder import Budget, check_state, run_folder
from ..selfplay.run import self_play
from ..statistics.tally import Tally
from .snapshots import SnapshotPool, snapshots_in

FORMAT = 1
STATE = "miuct_training"  # the attribute of the saved model that holds the run's own state
MODEL_FILE = "model.zip"
ENVIRONMENTS, ROLLOUT = 64, 64
ROLLOUTS_PER_CHECKPOINT = 12
SHORT_RUN_PARTS = 6  # a short run is checked sooner, so that its curve has a shape
CHECK_GAMES = 100
LINES = {
    "check": "best move against random, fresh games",
    "training": "sampled moves against the training opponent",
}
PLAIN_POLICY: dict[str, Any] = {"policy": "MlpPolicy", "policy_kwargs": {"net_arch": [128, 128]}}
PPO_SETTINGS: dict[str, Any] = {
    "n_steps": ROLLOUT,
    "batch_size": 256,
    "n_epochs": 2,  # games cost less than gradients here
    "learning_rate": 1e-3,
    "gamma": 1.0,
    "gae_lambda": 0.9,
    "ent_coef": 0.005,
}


def _check_saved(path: Path, rules: GameRules) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            state = dict(json.loads(archive.read("data"))[STATE])
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError):
        raise ValueError(f"{path} was not made by miuct train; choose another folder") from None
    check_state(path, state["format"], FORMAT, state, rules)


def _open_model(path: Path, rules: GameRules, envs: Any, seed: int) -> Any:
    from sb3_contrib import MaskablePPO

    from .network import BoardPolicyV1

    if not path.exists():
        fits = BoardPolicyV1.fits(envs.observation_space.shape, rules.actions)
        policy: dict[str, Any] = {"policy": BoardPolicyV1} if fits else PLAIN_POLICY
        model = MaskablePPO(env=envs, seed=seed, device="cpu", **policy, **PPO_SETTINGS)
        setattr(model, STATE, {"format": FORMAT, "rules": rules.to_dict(), "curve": []})
        return model
    _check_saved(path, rules)
    space = {"observation_space": envs.observation_space}  # release 0.1 saved a boolean one
    model = MaskablePPO.load(path, envs, device="cpu", custom_objects=space)
    model.set_random_seed(game_seed(seed, model.num_timesteps) % 2**31)  # not the same games again
    return model


def _save(model: Any, path: Path) -> None:
    content = io.BytesIO()
    model.save(content)
    write_atomically(path, content.getvalue())


def _save_snapshot(model: Any, folder: Path) -> None:
    snapshot = folder / f"snapshot-{model.num_timesteps:012}.zip"
    _save(model, snapshot)
    for old in set(folder.glob("snapshot-*.zip")) - {snapshot, *snapshots_in(folder)}:
        old.unlink()


def _check(model: Any, rules: GameRules, seed: int) -> Tally:
    """Play the model's best moves against random play."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*repeat an earlier one")  # usual on a tiny board
        seed = game_seed(seed, model.num_timesteps)
        agents = SB3Agent(model), "random"
        return play_match(*agents, game=rules, games=CHECK_GAMES, seed=seed, workers=1)


def train(
    out: PathLike,
    *,
    game: Any = "go",
    board_size: int | None = None,
    komi: float | None = None,
    ko: str | None = None,
    max_moves: int | None = None,
    method: str = "ppo",
    opponent: str | None = None,
    steps: int | None = None,
    minutes: float | None = None,
    seed: int = 0,
    progress: bool = False,
    playouts: int | None = None,
    warm_up: int | None = None,
    channels: int | None = None,
    blocks: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> Path:
    """Train a policy or a network, and return the path of its file.

    Args:
        out: The run's folder. If it already holds a run, that goes on.
        game: As `miuct.envs.Rules` takes one. It must be for two, with no chance and one result.
        board_size: In Go and NoGo, from 2 to 19; 9 by default.
        komi: In Go, the points that White is given; 7.5 by default.
        ko: In Go, "simple" (the default) or "positional".
        max_moves: In Go, the moves after which a game is scored.
        method: "ppo" or "self-play". The arguments from `playouts` on are only for self-play.
        opponent: An agent string. PPO trains against it ("random" by default), or against its own
            snapshots if it is "self". Self-play only measures itself against it.
        steps: The moves to train on in the whole run; 500,000 if there is no other limit.
        minutes: The time of the whole run.
        seed: It decides the first weights and the games.
        progress: Whether to show a progress bar.
        playouts: For each move; 32 by default.
        warm_up: So many of the first steps come from games of RAVE.
        channels: The network's width; 32 by default.
        blocks: The network's residual blocks; 3 by default.
        workers: The number of processes; by default one for each core.
        scheduler: A Dask cluster's address or client, in place of `workers`.
    """
    rules = rules_of(game, board_size, komi, ko, max_moves)
    seed = whole("seed", seed, 0, 2**31 - 1)
    if not isinstance(opponent, str | None):
        raise TypeError(f'opponent must be an agent string or "self", not {opponent!r}')
    if opponent is not None and "." not in (name := parse_spec(opponent)[0]):
        one_of("opponent", name, ("self", *BUILT_IN))
    budget = Budget(steps, minutes)
    own = {"playouts": playouts, "warm_up": warm_up, "channels": channels, "blocks": blocks}
    own |= {"workers": workers, "scheduler": scheduler}
    given = {name: value for name, value in own.items() if value is not None}
    require_duel(rules, f"training by {one_of('method', method, ('ppo', 'self-play'))}")
    if method == "self-play":
        return self_play(out, rules, opponent, budget, seed, progress, **given)
    if given:
        raise ValueError(f"{min(given)} is only for the method self-play")
    return _ppo(out, rules, opponent or "random", budget, seed, progress)


def _ppo(
    out: PathLike, rules: GameRules, opponent: str, budget: Budget, seed: int, progress: bool
) -> Path:
    optional("sb3_contrib", "rl")
    from .vec_env import VersusVecEnv

    tally = Tally()

    def count_results(step: dict[str, Any], _: Any) -> bool:
        for reward in step["rewards"][step["dones"]].tolist():
            tally.count((reward + 1) / 2)
        return True  # go on training

    with contextlib.ExitStack() as stack:
        rival = SnapshotPool(Path(out).expanduser()) if opponent == "self" else opponent
        envs = VersusVecEnv(ENVIRONMENTS, game=rules, opponent=rival)
        stack.callback(envs.close)
        products = *CURVE_FILES, "snapshot-*.zip"
        folder = stack.enter_context(run_folder(out, MODEL_FILE, *products))
        path = folder / MODEL_FILE
        model = _open_model(path, rules, envs, seed)
        state = getattr(model, STATE)
        curve = state["curve"]
        bar = stack.enter_context(progress_bar(budget.steps, "move", progress, model.num_timesteps))

        def check() -> None:
            result, (row, rival) = _check(model, rules, seed), state.pop(CHECK_DUE)
            curve.append(row | counts_of("check", result) | {"opponent": rival})
            _save(model, path)
            write_curve(folder, curve, str(rules), LINES)
            bar.set_postfix_str(f"{result.win_rate:.0%} of {result.games} against random")

        def checkpoint(seconds: float) -> None:
            row = {"steps": model.num_timesteps, "seconds": seconds} | counts_of("training", tally)
            tally.wins = tally.losses = tally.draws = 0
            state[CHECK_DUE] = [row, opponent]
            _save(model, path)
            check()

        if CHECK_DUE in state:
            check()
        elif not curve:  # the untrained policy, from which the curve starts
            checkpoint(0.0)
        else:  # a kill may have come between the model and its curve
            write_curve(folder, curve, str(rules), LINES)
        budget.start_clock(curve[-1]["seconds"])
        while (done := budget.share_used(model.num_timesteps)) < 1:
            for _ in range(ROLLOUTS_PER_CHECKPOINT):
                model.learn(ENVIRONMENTS * ROLLOUT, count_results, reset_num_timesteps=False)
                bar.update(ENVIRONMENTS * ROLLOUT)
                if budget.share_used(model.num_timesteps) >= min(done + 1 / SHORT_RUN_PARTS, 1):
                    break
            _save_snapshot(model, folder)
            checkpoint(budget.elapsed())
    return path
