"""When workers start and end, and how their faults are reported."""

import os
import signal
import subprocess
import sys
import threading

import psutil
import pytest
from miuct.agents import UCT
from miuct.envs import Rules
from miuct.evaluation import WorkerError, play_match
from miuct.evaluation.execution import workers as match_workers
from plain_classes import TicTacToe
from support import is_running, wait_until


def workers_of(process=None):
    found = []
    for child in (process or psutil.Process()).children(recursive=True):
        if is_running(child) and "workers.worker" in " ".join(child.cmdline()):
            found.append(child)
    return found


def threads():
    return {thread for thread in threading.enumerate() if thread.name.startswith("miuct-")}


@pytest.mark.parametrize("end", [UCT.close, lambda agent: None])
def test_a_compiled_game_has_one_thread_until_the_agent_ends(end):
    before, agent = threads(), UCT(50, workers=8)
    agent.act(Rules("tictactoe").new_game().observe_mover())
    (thread,) = threads() - before
    agent.reset(1)
    agent.act(Rules("connect_four").new_game().observe_mover())
    assert threads() - before == {thread} and not workers_of()
    end(agent)
    del agent
    wait_until(lambda: not thread.is_alive(), 10)


class Fragile(TicTacToe):
    """It fails only in a worker."""

    home, fail = os.getpid(), None

    def clone(self):
        other = super().clone()
        other.fail = self.fail
        return other

    def returns(self):
        if self.fail and os.getpid() != self.home:
            self.fail()
        return super().returns()


def failing(fail):
    (state := Fragile()).fail = fail
    return state


@pytest.mark.slow
def test_a_process_starts_once_and_its_faults_are_reported():
    agent = UCT(50, game=Fragile, workers=2)
    agent.act(Fragile())
    (first,) = workers_of()
    agent.reset(1)
    agent.act(failing(lambda: print(end=" ", flush=True)))
    assert workers_of() == [first]
    with pytest.raises(ValueError, match="ZeroDivisionError") as caught:
        agent.act(failing(lambda: 1 / 0))
    assert "In a worker of the search" in caught.value.__notes__[0]
    with pytest.raises(WorkerError, match=r"has died, with exit code 7.*workers=1"):
        agent.act(failing(lambda: os._exit(7)))
    assert agent.analyse(Fragile()).playouts == 50
    assert len(workers_of()) == 1
    agent.close()
    assert not workers_of()


PROGRAM = """
import gymnasium as gym
from miuct.agents import UCT
from miuct.agents.search.workers.pool import Pool

Pool.cores = 2
env = gym.make("CartPole-v1")
agent = UCT(seconds=600, game=env, workers=2)
try:
    agent.act(*env.reset())
except KeyboardInterrupt:
    print("interrupted", flush=True)
    input()
"""


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_process_ends_on_ctrl_c_or_with_its_parent(ending, tmp_path):
    (script := tmp_path / "unguarded.py").write_text(PROGRAM)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with psutil.Popen([sys.executable, script], text=True, **pipes) as parent:
        wait_until(lambda: [x for x in workers_of(parent) if x.cpu_times().user > 3])
        (worker,) = workers_of(parent)
        parent.send_signal(ending)
        wait_until(lambda: not is_running(worker), 10)
        printed, complaints = parent.communicate("\n")
    assert printed == "interrupted\n" * (ending == signal.SIGINT) and "Traceback" not in complaints


class Watcher:
    """It notes the processes that exist at each of its moves."""

    def __init__(self, log):
        self.log = log

    def act(self, observation):
        with open(self.log, "a") as file:
            print(os.getpid(), *(worker.pid for worker in workers_of()), file=file)
        return int(observation["action_mask"].argmax())


@pytest.mark.slow
def test_a_match_starts_no_more_processes_than_there_are_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(match_workers.loky, "cpu_count", lambda: 2)
    watcher = Watcher(tmp_path / "log")
    play_match("uct:workers=4,playouts=20", watcher, game=TicTacToe, games=4, workers=2)
    (line,) = set(watcher.log.read_text().splitlines())
    assert line.split()[0] == str(os.getpid()) and len(line.split()) == 2
    assert not workers_of()


@pytest.mark.parametrize(
    ("asked", "each", "games"),
    [(None, 1, 8), (20, 1, 20), (None, 3, 2), (8, 2, 4), (1, 2, 1), (4, 9, 1)],
)
def test_how_many_games_eight_cores_play_at_once(asked, each, games, monkeypatch):
    monkeypatch.setattr(match_workers.loky, "cpu_count", lambda: 8)
    assert match_workers.games_at_once(asked, each) == games
