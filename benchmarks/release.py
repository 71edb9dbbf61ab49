"""Go, NoGo and the testbed against release 0.1, which is taken from this clone's history."""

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

from timing import row

COMMIT, ROUNDS = "bd12123", 60
FOLDERS = ("agents", "bandit_envs", "compiled", "envs", "evaluation")
WORK = {
    f"{game}, {spec}, 1,000, empty": f"{game} {spec} {5 if spec == 'rave' else 20}"
    for game in ("go", "nogo")
    for spec in ("uct", "mi-uct", "rave")
} | {"testbed, ucb, 400 tasks of 5,000": "testbed ucb 1"}
# Each version runs this in a process of its own, and they take turns.
_SERVER = """
import sys, time
from miuct.agents import make_agent
from miuct.envs import go_v0, nogo_v0
from miuct.evaluation import run_testbed

for line in sys.stdin:
    game, spec, repeats = line.split()
    if game == "testbed":
        work = lambda: run_testbed([spec], tasks=400, horizon=5000, workers=1)
    else:
        env = {"go": go_v0, "nogo": nogo_v0}[game].env()
        env.reset()
        agent, observation = make_agent(spec, playouts=1000, seed=0), env.last()[0]
        work = lambda: agent.act(observation)
    work()
    started = time.process_time()
    for _ in range(int(repeats)):
        work()
    print(time.process_time() - started, flush=True)
"""


def _unpack(folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", COMMIT], cwd=Path(__file__).parent.parent)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    shutil.move(folder / "source" / "app", folder / "miuct")
    for name in FOLDERS:
        shutil.move(folder / "source" / name, folder / "miuct")


def _seconds(server: "subprocess.Popen[str]", request: str) -> float:
    print(request, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def release() -> None:
    """Both make the same searches and pulls. The ratio is the median of the rounds."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        _unpack(Path(folder))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        old, new = (
            stack.enter_context(subprocess.Popen([sys.executable, "-c", _SERVER], env=env, **pipes))
            for env in (os.environ | {"PYTHONPATH": folder}, os.environ)
        )
        for name, request in WORK.items():
            ratios = [_seconds(old, request) / _seconds(new, request) for _ in range(ROUNDS)]
            row(name, f"{statistics.median(ratios):.3f}x", COMMIT)
