"""`train`: MaskablePPO against an opponent, or the way to self-play."""

import contextlib
import io
import json
import math
import time
import warnings
import zipfile
from pathlib import Path
from typing import Any

from ...agents.making import BUILT_IN
from ...agents.networks.sb3_agent import SB3Agent
from ...agents.specs.syntax import parse_spec
from ...envs.core.interface import GameRules, require_duel
from ...envs.registry import rules_of, stored_rules
from ...inputs.checks import one_of, optional, real, whole
from ..matches.match import play_match
from ..output.files import PathLike, write_atomically
from ..output.progress import progress_bar
from ..playing.games import game_seed
from ..runs.curve import CHECK_DUE, CURVE_FILES, counts_of, write_curve
from ..runs.folder import run_folder
from ..selfplay.run import self_play
from ..statistics.tally import Tally
from .snapshots import SnapshotPool, snapshots_in

FORMAT = 1
STATE = "miuct_training"  # the attribute of the saved model that holds the run's own state
MODEL_FILE = "model.zip"
DEFAULT_STEPS = 500_000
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


def _saved_state(path: Path, rules: GameRules) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            state = dict(json.loads(archive.read("data"))[STATE])
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError):
        raise ValueError(f"{path} was not made by miuct train; choose another folder") from None
    if state["format"] > FORMAT:
        raise ValueError(f"{path} has format {state['format']}, newer than {FORMAT}; upgrade miuct")
    if stored_rules(state["rules"]) != rules:
        raise ValueError(
            f"{path} is for {stored_rules(state['rules'])}, not {rules}; use another folder"
        )
    return state


def _open_model(path: Path, rules: GameRules, envs: Any, seed: int) -> Any:
    from sb3_contrib import MaskablePPO

    from .network import BoardPolicyV1

    if not path.exists():
        fits = BoardPolicyV1.fits(envs.observation_space.shape, rules.actions)
        policy: dict[str, Any] = {"policy": BoardPolicyV1} if fits else PLAIN_POLICY
        model = MaskablePPO(env=envs, seed=seed, device="cpu", **policy, **PPO_SETTINGS)
        setattr(model, STATE, {"format": FORMAT, "rules": rules.to_dict(), "curve": []})
        return model
    _saved_state(path, rules)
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
        return play_match(
            SB3Agent(model),
            "random",
            game=rules,
            games=CHECK_GAMES,
            seed=game_seed(seed, model.num_timesteps),
            workers=1,
        )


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
    """Train until the run in `out` has made `steps` moves or taken `minutes` in all.

    `method` is "ppo" or "self-play"; the arguments from `playouts` on are for self-play. PPO's
    `opponent` is an agent string ("random" by default), or "self" for a pool of the learner's
    snapshots. A folder that already holds a run is continued. Returns the path of the model.
    """
    rules = rules_of(game, board_size, komi, ko, max_moves)
    seed = whole("seed", seed, 0, 2**31 - 1)
    if not isinstance(opponent, str | None):
        raise TypeError(f'opponent must be an agent string or "self", not {opponent!r}')
    if opponent is not None and "." not in (name := parse_spec(opponent)[0]):
        one_of("opponent", name, ("self", *BUILT_IN))
    if steps is None and minutes is None:
        steps = DEFAULT_STEPS
    last_step = math.inf if steps is None else whole("steps", steps, 1)
    last_second = math.inf if minutes is None else 60 * real("minutes", minutes, 0, strict=True)
    own = {"playouts": playouts, "warm_up": warm_up, "channels": channels, "blocks": blocks}
    own |= {"workers": workers, "scheduler": scheduler}
    given = {name: value for name, value in own.items() if value is not None}
    require_duel(rules, f"training by {one_of('method', method, ('ppo', 'self-play'))}")
    if method == "self-play":
        return self_play(out, rules, opponent, last_step, last_second, seed, progress, **given)
    if given:
        raise ValueError(f"{min(given)} is only for the method self-play")
    return _ppo(out, rules, opponent or "random", last_step, last_second, seed, progress)


def _ppo(
    out: PathLike,
    rules: GameRules,
    opponent: str,
    last_step: float,
    last_second: float,
    seed: int,
    progress: bool,
) -> Path:
    optional("sb3_contrib", "rl")
    from .vec_env import VersusVecEnv

    tally, steps = Tally(), int(last_step) if last_step < math.inf else None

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
        bar = stack.enter_context(progress_bar(steps, "move", progress, model.num_timesteps))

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
        started = time.monotonic() - curve[-1]["seconds"]

        def elapsed() -> float:
            return time.monotonic() - started

        def share_done() -> float:
            return float(max(model.num_timesteps / last_step, elapsed() / last_second))

        while (done := share_done()) < 1:
            for _ in range(ROLLOUTS_PER_CHECKPOINT):
                model.learn(ENVIRONMENTS * ROLLOUT, count_results, reset_num_timesteps=False)
                bar.update(ENVIRONMENTS * ROLLOUT)
                if share_done() >= min(done + 1 / SHORT_RUN_PARTS, 1):
                    break
            _save_snapshot(model, folder)
            checkpoint(elapsed())
    return path
