"""No setting is ignored in silence, and no result depends on the number of workers."""

import functools
import itertools
import re
import warnings

import gymnasium as gym
import pytest
from every_setting import (
    CLASSES,
    KINDS,
    NETWORK,
    OWN,
    SEARCHERS,
    SHARED,
    cases_of,
    hunch,
    lean,
    new_agent,
    params_for,
    positions,
    rules_of,
    settings_of,
    whole_tree,
)
from miuct.agents import UCT, Resignation, TreeSearch
from miuct.agents.search.settings import KEYWORDS
from miuct.agents.search.workers.pool import Pool
from miuct.evaluation.execution.runner import Execution, Session
from miuct.evaluation.playing.games import Match
from miuct.evaluation.playing.players import player_of, prepare

# The playouts, and the positions of a game. Most settings show in the first few searches.
TRIES = (20, slice(2)), (40, slice(-4, None)), (600, slice(None))


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """The searches of `workers` then take turns, and start no process."""
    monkeypatch.setattr(Pool, "cores", 1)


def searches(name, kind, settings):
    """What an agent for each side finds."""
    for playouts, span in TRIES:
        agents = {}
        for game in positions(kind, span):
            if game.mover not in agents:
                told = {} if game.rules.is_recognisable else {"game": game.rules}
                usual = {"playouts": playouts, "seed": 0, **told}
                agents[game.mover] = new_agent(name, kind, **usual | settings)
            yield search_by(agents[game.mover], game.observe_mover(), "resign" in settings)


def search_by(agent, observation, may_resign):
    if not may_resign:
        found = agent.analyse(observation, depth=3)
        return whole_tree(found.moves), found.playouts
    try:
        return agent.act(observation)
    except Resignation:
        return None


def is_ignored(name, kind, setting, value, others):
    def is_named(complaint):
        return re.search(rf"\b{setting}\b", str(complaint)) is not None

    found = searches(name, kind, others | {setting: value})
    without = searches(name, kind, others | ({"resign": 0} if setting == "resign" else {}))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            first = next(without)
        except ValueError as error:  # one of the others is refused here
            return not any(other in str(error) for other in [*others, name])
        for plain in itertools.chain([first], without):
            caught.clear()
            try:
                if next(found) != plain or any(is_named(each.message) for each in caught):
                    return False
            except (ValueError, TypeError) as error:
                return not is_named(error)
    return True


def ignored(names, kind):
    return [
        (name, *case) for name in names for case in cases_of(name) if is_ignored(name, kind, *case)
    ]


def test_every_setting_has_a_case():
    assert SHARED.keys() == KEYWORDS.keys()
    assert {setting for name in SEARCHERS for setting in settings_of(name)} == {*SHARED, *OWN}


@pytest.mark.parametrize("kind", params_for(KINDS))
def test_each_setting_of_uct_changes_the_search_or_is_named(kind):
    assert ignored(["uct"], kind) == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_so_does_each_setting_of_the_other_agents(kind):
    found = ignored([name for name in SEARCHERS if name != "uct"], kind)
    # `steps` is a limit, and the planner solves a table without a step.
    assert [case[:2] for case in found] == [("planner", "steps")] * (kind == "table")


def unread(state, player, worth=0.5):
    return 0.0


@pytest.mark.parametrize(
    ("settings", "name", "cure"),
    [
        ({"evaluate": unread, "worth": 1}, "worth", {"evaluate": hunch}),
        ({"bound": lambda arm, node, c=1.0: arm.mean, "c": 2}, "c", {"bound": "uct"}),
        ({"evaluate": hunch, "policy": lean}, "policy", {"cutoff": 10}),
        ({"rave": 50, "grave": 1}, "grave", {"grave": 50}),
        ({"network": NETWORK, "prior": lean, "value_weight": 0}, "network", {"value_weight": 1}),
        ({"bound": "fpu", "urgency": 0.5}, "urgency", {"untried": "scored"}),
        ({"bound": "asymmetric", "c": 1}, "c", {"c": 0.5, "own_c": 1}),
    ],
)
def test_an_idle_setting_is_warned_of_until_its_cause_is_gone(settings, name, cure):
    with pytest.warns(UserWarning) as caught:
        next(searches("tree", "table", settings))
    assert any(str(warning.message).startswith(f"{name} has no effect") for warning in caught)
    with warnings.catch_warnings(action="error"):
        next(searches("tree", "table", settings | cure))


@pytest.mark.parametrize("setting", ["transpositions", "reuse"])
def test_a_setting_goes_on_working_when_its_table_goes_out_of_use(setting):
    env = gym.make("FrozenLake-v1")
    agent, (observation, _) = UCT(10, game=env, **{setting: True}), env.reset(seed=0)
    agent.act(observation)
    env.unwrapped.__class__ = type("Own", (type(env.unwrapped),), {"step": pay_for_the_action})
    assert agent.act(observation) == 3


def pay_for_the_action(env, action):
    return env.s, float(action), True, False, {}


def test_a_warning_of_a_new_agent_points_at_the_users_line():
    with pytest.warns(UserWarning, match="batch has no effect") as caught:
        TreeSearch("uct", batch=64)
    assert [warning.filename for warning in caught] == [__file__]


def matches_in(kind):
    """One game for each case that can be played. A setting that agents share is tried once."""
    rules, done = rules_of(kind), set()
    rival = player_of("random", rules)
    for name in sorted(SEARCHERS, key=lambda name: name not in CLASSES):
        for setting, value, others in cases_of(name):
            key = repr((setting in OWN and name, setting, value, others))
            settings = {"playouts": 6, **others, setting: value}
            if key in done or setting == "workers":  # which would leave room for fewer games
                continue
            done.add(key)
            try:
                prepare(player := player_of(new_agent(name, kind, **settings), rules), rules)
            except ValueError:  # the tests above check that a refusal names its setting
                continue
            yield Match(player, rival, rules, games=1, seed=len(done))


@functools.cache
def all_matches():
    return [match for kind in KINDS for match in matches_in(kind)]


def games_on(workers):
    with Session(matches := all_matches(), Execution(workers)) as session:
        return {
            (index, game.number): (game.moves, game.result, game.a_playouts)
            for index, game in session.games(matches)
        }


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(no effect|untried)")
def test_two_workers_play_the_games_that_one_plays():
    assert all(sum(m.rules == rules_of(kind) for m in all_matches()) > 50 for kind in KINDS)
    assert games_on(2) == games_on(1)
