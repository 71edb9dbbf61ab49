"""Stored games are used only while the agents and the game still play them."""

import os
import random
import sys
import time

import numpy as np
import pytest
from miuct.agents import PUCT, RandomAgent, Resignation
from miuct.agents.making import BUILT_IN
from miuct.envs import Rules
from miuct.evaluation import (
    load_games,
    load_matches,
    play_ladder,
    play_match,
    play_tournament,
    report,
    tune,
)
from miuct.evaluation.execution.runner import Execution
from miuct.evaluation.matches.estimate import estimate
from miuct.evaluation.matches.tournament import tournament_matches
from miuct.evaluation.playing.players import player_of
from support import ROOT, miuct, outcomes

CHANGED, UNCHECKED = "no longer played the stored games", "could not be checked"
SMALL = {"game": "nogo", "board_size": 4, "games": 30, "workers": 1}
pytestmark = pytest.mark.filterwarnings(
    f"error:.*({CHANGED}|{UNCHECKED})", "ignore:.*(repeat an|repeat those|its range|say little)"
)


def setting():
    """No digest sees this."""
    return int(os.environ["TEST_SETTING"])


@pytest.fixture(autouse=True)
def edit(monkeypatch):
    monkeypatch.setenv("TEST_SETTING", "0")
    return lambda value: monkeypatch.setenv("TEST_SETTING", str(value))


@pytest.fixture
def store(tmp_path):
    return tmp_path / "games.db"


def agent(choose, name="Mine"):
    """An agent that takes the legal move with this index."""

    def act(self, observation):
        legal = np.flatnonzero(observation["action_mask"])
        return legal[choose() % len(legal)]

    return {"name": type(name, (), {"act": act})}


def drawing():
    return random.randrange(99)


MINE = agent(setting)


def results(match):
    return match.wins, sorted(match.digests)


@pytest.mark.parametrize("options", [{}, {"paired": True}, {"opening": 2}])
def test_an_edit_plays_new_games_and_each_version_finds_its_own(store, edit, options):
    def play(**more):
        return play_match(MINE, "random", **SMALL | options | {"store": store} | more)

    first = play()
    old = load_games(store)
    edit(1)
    with pytest.warns(UserWarning, match=f"Mine {CHANGED}") as told:
        play(games=10)
    assert told[0].filename == __file__
    second = play()
    assert results(second) == results(play(store=None)) != results(first)
    both = load_games(store)
    assert both[:30] == old and len(both) == 60
    for value, expected in ((0, first), (1, second)):
        edit(value)
        assert play().to_dict() == expected.to_dict()
    assert load_games(store) == both
    assert sorted(rating.games for rating in report(store).groups[0].ratings) == [30, 30, 60]


@pytest.mark.parametrize("other", [{"seed": 1}, {"b": "uct:playouts=2"}])
def test_a_new_match_of_an_edited_agent_is_not_pooled_with_its_old_ones(store, edit, other):
    play_match(MINE, "random", **SMALL, store=store)
    edit(1)
    with pytest.warns(UserWarning, match=CHANGED):
        play_match(MINE, **{"b": "random"} | other, **SMALL, store=store)
    assert sum("Mine" in agent for group in report(store).groups for agent in group.agents) == 2


def test_few_games_are_replayed_and_none_of_our_own(store, monkeypatch):
    asked = []
    monkeypatch.setattr(
        "miuct.evaluation.playing.replay.Replay.__call__", lambda self: asked.append(self.side)
    )
    for _ in range(2):
        play_match("uct:playouts=2", "random", **SMALL, store=store)
        play_match("random", MINE, **SMALL | {"games": 100}, store=store)
    assert asked == [1] * 6


def test_a_dry_run_counts_the_games_that_an_edit_needs(store, edit):
    plan = {"game": "nogo", "board_size": 4, "games": 4}
    play_tournament([MINE, "random"], **plan, store=store, workers=1)
    matches, before = tournament_matches([MINE, "random"], plan, store), store.read_bytes()
    assert estimate(matches, Execution(store=store))["games_to_play"] == 0
    edit(1)
    with pytest.warns(UserWarning, match=CHANGED):
        assert estimate(matches, Execution(store=store))["games_to_play"] == 4
    assert store.read_bytes() == before


def test_what_counts_as_our_own():
    def is_ours(agent):
        return player_of(agent, Rules("nogo")).is_all_ours

    assert all(map(is_ours, ["uct", "mi-uct", "rave", "shot", "ments", "gumbel", "zero", "random"]))
    others = [
        {"name": "tree", "bound": lambda arm, node: arm.mean},
        {"name": "uct", "final": lambda arm, node: arm.mean},
        PUCT(network=lambda planes, masks: (None, None)),
        f'gtp:command="{sys.executable} {ROOT / "tests/helpers/fake_engine.py"}"',
        MINE,
    ]
    assert not any(map(is_ours, others))


def test_a_new_built_in_agent_is_not_our_own_until_it_says_so(monkeypatch):
    class Newcomer:
        __module__ = "miuct.agents"
        act, store_identity = RandomAgent.act, RandomAgent.store_identity

    monkeypatch.setitem(BUILT_IN, "newcomer", Newcomer)
    monkeypatch.setattr("miuct.agents.Newcomer", Newcomer, raising=False)
    Newcomer.__qualname__ = "Newcomer"
    player = player_of("newcomer", Rules("nogo"))
    assert player.identity.is_built_in and not player.is_all_ours


def test_a_tournament_plays_only_the_edited_agents_matches_again(store, edit):
    """Two of them share the global generator, and must not be blamed for it."""
    agents = [agent(lambda: drawing() + setting()), agent(drawing, "Other"), "random"]
    options = SMALL | {"games": 6, "store": store}
    for _ in range(2):
        play_tournament(agents, **options)
    play_match(agents[1], agent(drawing, "Third"), **options)
    edit(1)
    with pytest.warns(UserWarning, match=f"NoGo, Mine {CHANGED}"):
        again = play_tournament(agents, **options)
    fresh = play_tournament(agents, **options | {"store": None})
    assert list(map(results, again.matches)) == list(map(results, fresh.matches))
    play_tournament(agents, **options)
    assert len(load_matches(store)) == 3 + 1 + 2


@pytest.mark.parametrize(
    "unsteady",
    [
        agent(time.perf_counter_ns),
        agent(lambda: int(np.random.default_rng().integers(99))),
        {"name": "tree", "bound": "uct", "seconds": 0.001, "network": lambda p, m: (None, None)},
    ],
)
def test_games_that_do_not_repeat_are_used_with_a_warning(store, edit, unsteady):
    options = SMALL | {"games": 4, "store": store}
    play_match(unsteady, MINE, **options)
    before = load_games(store)
    with pytest.warns(UserWarning, match=UNCHECKED):
        play_match(unsteady, MINE, **options)
    assert load_games(store) == before
    edit(1)  # which shows whatever the opponent does
    with pytest.warns(UserWarning, match=UNCHECKED), pytest.warns(UserWarning, match=CHANGED):
        play_match(unsteady, MINE, **options)
    assert len(load_games(store)) == 8


@pytest.mark.parametrize("values", [(0, 1), (1, 0)])
def test_resigning_counts_as_a_move(store, edit, values):
    def choose():
        if setting():
            raise Resignation
        return 0

    edit(values[0])
    for _ in range(2):
        play_match(agent(choose), "random", **SMALL, store=store)
    edit(values[1])
    with pytest.warns(UserWarning, match=CHANGED):
        assert bool(play_match(agent(choose), "random", **SMALL, store=store).wins) != values[1]


def test_a_replaced_network(store, edit):
    def network(planes, masks):
        return masks * np.roll(2.0 ** np.arange(16), 5 * setting()), np.zeros(len(masks))

    def play(store):
        return results(play_match(PUCT(4, network=network), "random", **SMALL, store=store))

    assert play(store) == play(store)
    edit(1)
    with pytest.warns(UserWarning, match=CHANGED):
        assert play(store) == play(None)


def test_a_ladder_and_a_tuning(store, edit):
    class Tunable:
        def __init__(self, shift: int = 0):
            self.shift = shift

        def act(self, observation):
            legal = np.flatnonzero(observation["action_mask"])
            return legal[(self.shift + setting()) % len(legal)]

    def run(store):
        options = SMALL | {"store": store}
        ladder = play_ladder(MINE, against="uct", budgets=[1, 2], **options | {"games": 4})
        family = {"name": Tunable, "shift": "0..5"}
        tuning = tune(family, against="random", **options | {"games": 48})
        return list(map(results, ladder.climbs[0].matches)), tuning.tuned.search.trials

    old = run(store)
    edit(1)
    with pytest.warns(UserWarning, match=CHANGED) as told:
        new = run(store)
    assert sum(CHANGED in str(warning.message) for warning in told) == 2
    games = load_games(store)
    assert old != new == run(None) == run(store)
    edit(0)
    assert run(store) == old and load_games(store) == games


def test_a_game_whose_rules_changed_unseen(store, monkeypatch):
    options = {"game": "openspiel:nim", "games": 6, "store": store, "workers": 1}
    for _ in range(2):
        old = play_match("random", "random", **options)
    kind = type(Rules("openspiel:nim").new_game())
    scores = kind.scores.fget
    monkeypatch.setattr(kind, "scores", property(lambda game: scores(game)[::-1]))
    with pytest.warns(UserWarning, match=CHANGED):
        play_match("random", "random", **options)
    assert play_match("random", "random", **options).wins == old.losses
    assert [match["games"] for match in load_matches(store)] == [6, 6]


FILES = {
    "cfg.py": "STEP = VALUE",
    "sched.py": "def step(): return VALUE",
    "r.py": "def bound(arm, node): return arm.mean + VALUE / arm.visits",
    "mine.py": """
import functools, cfg, sched, numpy as np
from miuct.agents import TreeSearch

class Base:
    def act(self, observation):
        legal = np.flatnonzero(observation["action_mask"])
        return legal[self.step() % len(legal)]

class Held(Base):
    def __init__(self): self.cfg = cfg
    def step(self): return self.cfg.STEP

@functools.singledispatch
def pick(x): return 0
pick.register(int, lambda x: cfg.STEP)
class Dispatched(Base):
    def step(self): return pick(1)

def holder(): pass
holder.step = cfg.STEP
class Attribute(Base):
    def step(self): return holder.step

class Named(Base):
    def step(self): return sched.step()

class Builds:
    def reset(self, seed): self.search = TreeSearch("r.bound", 30, seed=seed)
    def act(self, observation): return self.search.act(observation)
""",
}


@pytest.mark.slow
def test_edits_that_no_digest_sees_on_workers(tmp_path):
    def run(value, store, workers):
        for name, text in FILES.items():
            (tmp_path / name).write_text(text.replace("VALUE", str(value)))
        agents = [f"mine.{name}" for name in ("Held", "Dispatched", "Attribute", "Named", "Builds")]
        options = f"--against random --game nogo --board-size 4 --games 6 --workers {workers}"
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        done = miuct(
            "tournament", *agents, *options.split(), "--store", store, cwd=tmp_path, env=env
        )
        assert done.returncode == 0, done.stderr
        return done.stderr, sorted(outcomes(tmp_path / store))

    old, fresh = run(0, "games.db", 1)[1], run(3, "fresh.db", 1)[1]
    errors, both = run(3, "games.db", 2)
    assert f"3 more {CHANGED}" in errors and both == sorted(old + fresh)
