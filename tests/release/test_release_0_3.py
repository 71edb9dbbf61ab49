"""Programs and files of release 0.3 work as they did. Neither these tests nor `v0_3` may change."""

import csv
import functools
import json
import pickle
import shutil
import sys

import pytest
from miuct.evaluation import load_games, load_matches, report

from release.programs import games_in, names
from release.test_release import same_bytecode
from release.test_searches_0_2 import about
from release.v0_3 import RECORDED, pickles, programs, recorded, searches

pytestmark = pytest.mark.filterwarnings("ignore:.*(repeat|range)")
recorded, read_pickles = functools.cache(recorded), functools.cache(pickles.read)


def test_every_name_takes_its_arguments():
    now = names()
    for name, parameters in recorded("names").items():
        by_position = [parameter for parameter in parameters if parameter[0] != "*"]
        assert now[name][: len(by_position)] == by_position, name
        assert {p.lstrip("*") for p in parameters} <= {p.lstrip("*") for p in now[name]}, name


@pytest.mark.parametrize(
    ("name", "find"),
    [("flags", programs.flags), pytest.param("keys", programs.json_keys, marks=pytest.mark.slow)],
)
def test_the_commands_keep_their_flags_and_keys(name, find, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = find()
    for command, expected in recorded(name).items():
        assert set(expected) <= set(now[command]), command


def test_the_environments_are_as_they_were():
    assert programs.environments() == recorded("environments")


@pytest.mark.parametrize("spec", searches.AGENTS)
def test_a_seed_gives_the_same_search(spec):
    found, expected = searches.searches(spec), recorded("searches")[spec]
    assert {c: (found[c], was) for c, was in expected.items() if found[c] != about(was)} == {}


def test_a_seed_gives_the_same_regrets():
    expected = {name: pytest.approx(values) for name, values in recorded("regrets").items()}
    assert programs.regrets() == expected


@pytest.mark.parametrize("name", recorded("objects"))
def test_a_pickle_carries_on(name):
    content = read_pickles()[name]
    if sys.version_info[:2] != (3, 11) and b"_make_function" in content:
        pytest.skip(same_bytecode.kwargs["reason"])
    found = json.loads(json.dumps(pickles.carry_on(name, pickle.loads(content))))
    assert list(found) == about(recorded("objects")[name])


@pytest.mark.parametrize("name", ["games", "tuning"])
def test_a_store_opens_whole(name, tmp_path):
    store = shutil.copy(RECORDED / f"{name}.db", tmp_path)
    assert [len(load_matches(store)), len(load_games(store))] == recorded("stores")[name]
    assert report(store).matches


def test_the_matches_and_the_plan_give_the_same_games_in_a_fresh_store(tmp_path):
    programs.play_matches(tmp_path / "fresh.db")
    programs.play_the_plan(tmp_path / "fresh.db")
    assert games_in(tmp_path / "fresh.db") == games_in(shutil.copy(RECORDED / "games.db", tmp_path))


@same_bytecode
def test_a_store_resumes_with_no_game_lost_or_played_again(tmp_path):
    store = shutil.copy(RECORDED / "games.db", tmp_path)
    before = load_games(store)
    programs.play_matches(store)
    programs.play_the_plan(store)
    assert load_games(store) == before
    programs.play_the_plan(store, games=4)
    after = load_games(store)
    assert len(after) > len(before) and all(game in after for game in before)


def test_tuning_resumes_with_no_game_lost_or_played_again(tmp_path):
    store = shutil.copy(RECORDED / "tuning.db", tmp_path)
    before = load_games(store)
    assert programs.tune_and_compare(store) == recorded("stores")["best"]
    assert load_games(store) == before


def test_the_networks_play_as_they_did():
    played = programs.network_moves(RECORDED / "run" / "network.onnx")
    assert {"run": played, "zero": programs.zeros_moves()} == recorded("networks")


@pytest.mark.slow
def test_self_play_goes_on_from_where_it_was(tmp_path):
    def curve():
        return list(csv.DictReader((run / "curve.csv").read_text().splitlines()))

    run = shutil.copytree(RECORDED / "run", tmp_path / "run")
    before = curve()
    steps = int(before[-1]["steps"])
    network = programs.self_play(run, steps)
    assert curve() == before and programs.network_moves(network) == recorded("networks")["run"]
    programs.self_play(run, steps + 1)
    assert curve()[: len(before)] == before and int(curve()[-1]["steps"]) > steps
