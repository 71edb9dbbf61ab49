"""The compiled search against figures worked by hand, and against itself on other processors."""

import os
import subprocess
import sys

import numpy as np
import oracle
import pytest
from miuct.agents import RAVE, SHOT, UCT, MiUCT, make_agent
from miuct.agents.rules import schedule
from miuct.agents.search.core import memory
from miuct.agents.search.evaluators.lanes import LanePlayouts
from miuct.envs import Rules
from miuct.envs.games.go.rules import GoRules
from support import ROOT, random_game, seen


def test_formulas_worked_by_hand():
    # 2 ln 2 = 1.39, 2 ln 1806 = 14.998, 8 ln 451.5 = 48.9 and 32 ln 112.875 = 151.2
    cases = (2, 1), (1806, 1), (1806, 0.5), (1806, 0.25)
    assert [schedule.pulls_per_arm(*case) for case in cases] == [2, 15, 49, 152]
    assert schedule.half_width(1806, 1) == pytest.approx(0.49996, abs=1e-5)


@pytest.mark.parametrize(
    ("playouts", "started", "horizon", "delta", "deadline"),
    [
        (1, 1, 2, 1, 2 * 81),
        (2, 2, 6, 1, 2 + 4 * 81),
        (6, 6, 42, 1, 6 + 8 * 81),
        (42, 42, 1806, 1, 42 + 15 * 81),
        (1256, 42, 1806, 1, 1257),
        (1257, 42, 1806, 0.5, 1257 + 49 * 81),
        (1806, 1806, 3_263_442, 1, 1806 + 30 * 81),
    ],
)
def test_the_schedule_at_the_root(playouts, started, horizon, delta, deadline):
    agent = MiUCT(playouts, seed=0)
    agent.act(seen(random_game(Rules(), 0, 0)))
    root = agent._search.tree.nodes[0][["episode_start", "horizon", "delta", "deadline"]]
    assert root.tolist() == (started, horizon, delta, deadline)


def test_the_fifth_episode_does_not_overflow():
    agent = MiUCT(3_263_443, seed=0)
    agent.act(seen(random_game(Rules("nogo", 2), 0, 0)))
    assert agent._search.tree.nodes[0]["horizon"] == 3_263_442 + 3_263_442**2


SPECS = ["uct", "mi-uct:solver=true,reuse=true", "rave", "shot", "thompson"]
SPECS += ["fpu", "ments:reuse=true", "minimax", "h-mcts:threshold=2"]
SPECS += ["fpu:solver=true,reuse=true", "fpu:urgency=0.6"]


def summary(spec, name, playouts=700):
    """What an agent makes of three of its turns in a game."""
    game = random_game(Rules(name, 6) if "go" in name else Rules(name), 14, 1)
    agent, found = make_agent(spec, playouts=playouts, seed=2), []
    for _ in range(3):
        analysis = agent.analyse(seen(game))
        found.append(repr(analysis))
        for action in analysis.principal_variation[:2]:
            game.play(action)
    return found


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("name", ["go", "nogo"])
def test_looking_ahead_changes_nothing(spec, name, monkeypatch):
    expected, make = summary(spec, name), GoRules.simulator
    for lanes in (1, 5):

        def narrower(*arguments, lanes=lanes):
            simulator = make(*arguments)
            simulator.pool = simulator.pool._replace(lanes=lanes)
            return simulator

        monkeypatch.setattr(GoRules, "simulator", narrower)
        assert summary(spec, name) == expected


def summaries():
    return [summary(spec, name) for spec in ("uct", "rave") for name in ("go", "nogo", "othello")]


AS_WITH_AVX512 = """
from unittest import mock
with mock.patch("numba.core.codegen.get_host_cpu_features", lambda: "+avx512f"):
    from miuct.compiled.lanes import WIDTH
assert WIDTH == 32
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prelude", "variables"),
    [("", {"NUMBA_CPU_NAME": "generic"}), (AS_WITH_AVX512, {})],
    ids=["no vector extensions", "32 lanes"],
)
def test_a_seed_gives_the_same_search_on_another_processor(prelude, variables, tmp_path):
    program = f"{prelude}import runpy; print(runpy.run_path({__file__!r})['summaries']())"
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=ROOT / "tests/helpers",
        env=os.environ | variables | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == str(summaries()), done.stderr


@pytest.mark.slow
def test_memory_grows_with_the_tree_and_running_out_gives_advice():
    program = """
import resource, psutil
from miuct.agents import UCT
from miuct.envs import Rules
small, large = (Rules("nogo", size).new_game().observe_mover() for size in (3, 9))
UCT(1).act(small)
limit = psutil.Process().memory_info().vms + 200_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(UCT(10_000_000, seconds=0.1).analyse(small).playouts > 1000)
UCT(10_000_000, rave=100).act(large)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "True\n", done.stderr
    assert "MemoryError: the search ran out of memory" in done.stderr
    assert "fewer playouts" in done.stderr


@pytest.mark.parametrize("spec", ["uct", "rave", "ments", "ucb-v"])
def test_growing_the_arrays_and_lapping_the_tickets_change_nothing(spec, monkeypatch):
    observation = seen(random_game(Rules("nogo"), 6, 0))
    roomy, cramped = (make_agent(spec, playouts=40_000, seed=0, rules=Rules("nogo")) for _ in "ab")
    expected, begin = repr(roomy.analyse(observation)), LanePlayouts.begin

    def with_a_small_ring(evaluator, *arguments):
        evaluator.ring = 1 << 13
        begin(evaluator, *arguments)

    monkeypatch.setattr(memory, "MOST_PLANNED", 1)
    monkeypatch.setattr(LanePlayouts, "begin", with_a_small_ring)
    assert repr(cramped.analyse(observation)) == expected
    assert cramped._search.loop.evaluator.next_ticket > 4 << 13


@pytest.mark.parametrize(
    "agent",
    [
        UCT(20_000, c=1),
        MiUCT(20_000, r="log"),
        UCT(20_000, solver=True),
        RAVE(20_000),
        SHOT(50_000),
    ],
    ids=repr,
)
def test_finds_the_winning_moves_of_solved_nogo(agent):
    agent.reset(seed=0)
    solved = []
    for seed in range(40):
        game = random_game(Rules("nogo", 4), 7, seed)
        board, colour = tuple(game.stones.flat), game.mover
        moves = oracle.nogo_moves(board, colour)
        winning = [
            p for p in moves if not oracle.nogo_wins(oracle.after(board, p, colour), 3 - colour)
        ]
        analysis = agent.analyse(seen(game))
        for move in analysis.moves:
            assert move.proven in (None, "win" if move.action in winning else "loss")
        if 0 < len(winning) <= len(moves) / 2:
            solved.append(analysis.action in winning)
            if agent._settings.solver:
                assert analysis.moves[0].proven == "win" and analysis.playouts < 20_000
    # SHOT spends a fixed share of each budget on bad replies, so its means do not reach minimax.
    assert len(solved) >= 10 and np.mean(solved) >= (0.8 if isinstance(agent, SHOT) else 1)


def test_shot_halves_as_published():
    # 16 moves, 4 rounds: 640 // (16 * 4) = 10 each, then 20, 40 and 80 more for the survivors.
    analysis = SHOT(640, seed=0).analyse(seen(random_game(Rules("nogo", 4), 0, 0)))
    assert [m.visits for m in analysis.moves] == [150] * 2 + [70] * 2 + [30] * 4 + [10] * 8


def test_reuse_starts_from_the_subtree_of_the_moves_played():
    game, agent = random_game(Rules("nogo", 5), 6, 0), UCT(3000, reuse=True, seed=0)
    first = agent.analyse(seen(game))
    for action in first.principal_variation[:2]:
        game.play(action)
    assert sum(move.visits for move in agent.analyse(seen(game)).moves) > 3000
    unrelated = seen(random_game(Rules("nogo", 5), 8, 9))
    assert sum(move.visits for move in agent.analyse(unrelated).moves) == 3000
