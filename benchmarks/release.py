"""The search against release 0.3, which is taken from this clone's history. The two take turns."""

import contextlib
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from timing import in_new_process, row

COMMIT, ROUNDS = "76b2ee7", 61
ROOT = Path(__file__).parent.parent
FOLDERS = ("agents", "bandit_envs", "compiled", "envs", "evaluation", "inputs")
OTHERS = ("mi-uct", "rave", "shot", "fpu", "ucb-v", "minimax", "ments", "uct:playouts=10000")
GUIDED = ("puct:network=__main__.network", "gumbel:network=__main__.network")
WORK = [
    *(("go", spec) for spec in ("uct", *OTHERS, *GUIDED)),
    *(("nogo", spec) for spec in ("uct", "mi-uct", "rave")),
    *(("connect_four", spec) for spec in ("uct", *OTHERS, *GUIDED)),
    *((game, "uct") for game in ("tictactoe", "othello", "examples/hex.py")),
    ("openspiel:breakthrough", "uct:playouts=100"),
    *((game, "uct:transpositions=true") for game in ("connect_four", "pig")),
    *((game, "uct") for game in ("pig", "sailing", "gym:FrozenLake-v1")),
    ("tests/helpers/plain_classes.py:TicTacToe", "uct:playouts=300"),
    ("gym:CartPole-v1", "uct:playouts=200"),
    ("gym:Taxi-v4(fickle_passenger=true)", "uct:playouts=100,horizon=20"),
    ("pettingzoo:classic/tictactoe-v3", "uct:playouts=50"),
]
# Each version runs this in a process of its own. It answers with its seconds for a search.
_SERVER = """
import functools, os, runpy, sys, time, warnings
import numpy as np
from miuct.agents import make_agent
from miuct.envs import Rules

warnings.simplefilter("ignore")
if hasattr(os, "sched_setaffinity"):  # two cores can differ by more than two versions
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])

def network(observations, masks):
    return masks * 1.0, np.zeros(len(masks))

@functools.cache
def prepared(game, spec):
    file, _, name = game.partition(".py:")
    game = Rules(runpy.run_path(f"{file}.py")[name] if name else game).start(0)
    agent = make_agent(spec, playouts=1000, seed=0, rules=game.rules)
    agent.reset(0, game.rules)
    observation = elsewhere = game.observe_mover()
    if spec == "rave":  # it would keep the tree of a position that it searches twice
        game.play(int(game.mask.argmax()))
        elsewhere = game.observe_mover()
    return agent, observation, elsewhere

for line in sys.stdin:
    agent, observation, elsewhere = prepared(*line.split())
    agent.act(elsewhere)  # to warm the caches
    started = time.process_time()
    agent.act(observation)
    print(time.process_time() - started, flush=True)
"""


def _both_versions() -> tuple[dict[str, str], dict[str, str]]:
    """The environment variables for a process of the release, and for one of this version."""
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    folder = ROOT / "build" / COMMIT  # it stays, and so does its compiled code
    if not (folder / "miuct").exists():
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "source", filter="data")
        shutil.move(folder / "source" / "app", folder / "miuct")
        for name in FOLDERS:
            shutil.move(folder / "source" / name, folder / "miuct")
    return os.environ | {"PYTHONPATH": str(folder)}, dict(os.environ)


def _seconds(server: "subprocess.Popen[str]", game: str, spec: str) -> float:
    print(game, spec, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def release() -> None:
    """Both make the same search in each round. A ratio of speeds is the median of the rounds."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": ROOT}
    with contextlib.ExitStack() as stack:
        old, new = (
            stack.enter_context(subprocess.Popen([sys.executable, "-c", _SERVER], env=env, **pipes))
            for env in _both_versions()
        )
        for work in WORK:
            ratios = [_seconds(old, *work) / _seconds(new, *work) for _ in range(ROUNDS)]
            row(", ".join(work), f"{statistics.median(ratios):.2f}x", "the speed of 0.3")


def _one_move(spec: str) -> str:
    return (
        "from miuct.agents import make_agent; from miuct.envs import go_v0\n"
        f"env = go_v0.env(); env.reset(); env.step(make_agent({spec!r}, seed=0).act(env.last()[0]))"
    )


def footprint() -> None:
    """What a first move in Go costs, and the memory that a million playouts add to a process."""

    def compare(name: str, unit: str, old: float, new: float) -> None:
        row(name, f"{new:.1f} {unit}", f"{new / old:.2f}x the {old:.1f} {unit} of 0.3")

    versions = _both_versions()
    first, later = ([], []), ([], [])
    for _ in range(3):
        for env, cold, warm in zip(versions, first, later, strict=True):
            with tempfile.TemporaryDirectory() as cache:
                cached = env | {"NUMBA_CACHE_DIR": cache}
                for seconds in (cold, warm):
                    seconds.append(in_new_process(_one_move("mi-uct"), env=cached)[0])
    compare("First move ever, with compiling (best of 3)", "s", *map(min, first))
    compare("First move of a later process (best of 3)", "s", *map(min, later))
    for spec in ("uct:c=0.5", "mi-uct:r=episode", "uct:c=0,rave=2000"):
        added = []
        for env in versions:
            _, small, large = (  # the first run may compile
                in_new_process(_one_move(f"{spec},playouts={playouts}"), env=env)[1]
                for playouts in (1, 1, 1_000_000)
            )
            added.append(large - small)
        compare(f"Memory of a million playouts, {spec}", "MB", *added)
