"""`tune`, through real games."""

import csv
import json
import math
import shutil
import sqlite3

import pytest
from miuct.evaluation import load_games, load_matches, play_match, tune
from miuct.evaluation.tuning.figures import plot_strength
from support import ROOT

SMALL = {"game": "nogo", "board_size": 4, "playouts": 8, "games": 101}
pytestmark = pytest.mark.filterwarnings("ignore:.*(repeat|end of its range)")


@pytest.fixture
def hill(tmp_path, monkeypatch):
    """A user's game, and a user's class whose Elo is 100 - 120 ln²(x / 0.7)."""
    monkeypatch.syspath_prepend(tmp_path)
    return {"game": shutil.copy(ROOT / "benchmarks" / "hill.py", tmp_path), "workers": 1}


def summary(result):
    return {key: value for key, value in result.to_dict().items() if key != "match"}


def test_the_command_climbs_a_users_hill_and_reports_only_fresh_games(run, hill, tmp_path):
    options = "--game hill.py --games 1001 --workers 1 --store games.db --json"
    status, out, errors = run(f"tune hill.Hill:x=0.02..4 --against hill.Hill:lead=0 {options}")
    found = json.loads(out)
    assert status == 0 and "end of its range" not in errors
    assert 120 * math.log(float(found["best"].removeprefix("hill.Hill:x=")) / 0.7) ** 2 < 20

    games = load_games(tmp_path / "games.db")
    assert len({game["seed"] for game in games}) == len(games) == found["games"] == 1000
    final = load_matches(tmp_path / "games.db")[-1]
    assert final["games"] == found["final_games"] == 250
    replayed = play_match(found["best"], found["against"], games=250, seed=final["seed"], **hill)
    for key in ("win_rate", "ci_low", "ci_high"):
        assert found[key] == final[key] == getattr(replayed, key)

    with (tmp_path / "results" / "tune" / "tune.csv").open() as file:
        assert sum(int(row["games"]) for row in csv.DictReader(file)) == 750
    assert (tmp_path / "results" / "tune" / "tune.png").exists()


def test_it_outgrows_its_own_opponent_and_warns_of_the_end(hill):
    with pytest.warns(UserWarning, match="best x of .* upper end of its range"):
        result = tune("hill.Hill:x=0.02..0.2", games=400, **hill)
    assert result.to_dict()["at_end"] == ["x"] and result.settings["x"] > 0.15
    assert float(result.against.removeprefix("hill.Hill:x=")) > 0.1
    assert "an early best of its own" in str(result)


@pytest.mark.parametrize(("lead", "fault"), [(-1500, "too weak"), (1500, "too strong")])
def test_a_lopsided_opponent_gets_a_warning(hill, lead, fault):
    with pytest.warns(UserWarning, match=fault):
        tune("hill.Hill:x=0.5..1", against=f"hill.Hill:lead={lead}", games=48, **hill)


@pytest.mark.slow
def test_one_result_for_any_workers_and_after_an_interruption(tmp_path):
    store, agent = tmp_path / "games.db", "uct:c=0.05..2"
    whole = tune(agent, **SMALL, workers=2, store=store)
    with sqlite3.connect(store) as connection:
        connection.execute("DELETE FROM games WHERE match_id > 20 OR (match_id > 17 AND number)")
    connection.close()
    kept = load_games(store)
    resumed = tune(agent, **SMALL, workers=1, store=store)
    games = load_games(store)
    assert summary(resumed) == summary(whole) and len(kept) < len(games) == 100
    assert all(game in games for game in kept)
    assert summary(tune(agent, **SMALL, workers=1, seed=1)) != summary(whole)


@pytest.mark.parametrize("game", ["connect_four", "openspiel:clobber"])
def test_paired_games_of_other_kinds_keep_to_the_budget(game, tmp_path):
    options = {"game": game, "playouts": 5, "workers": 1, "store": tmp_path / "games.db"}
    result = tune("uct:c=0.05..2", games=51, paired=True, **options)
    assert len(load_games(options["store"])) == result.games == 50
    assert all(match["paired"] for match in load_matches(options["store"]))
    assert sum(result.match.pairs) == 6


def test_each_setting_has_a_panel_and_a_users_text_stays_text():
    agent = {"name": "h-mcts", "c": "0..2", "threshold": "1..30", "label": "<b>$x_$"}
    result = tune(agent, against="uct:label=<i>", **SMALL, workers=1)
    figure = plot_strength(result.tuned, result)
    assert [axes.get_xscale() for axes in figure.axes] == ["linear", "log"]
    assert r"<b>\$x_\$" in figure.get_suptitle()
    assert result.match.b == "<i>" and "<table>" in result._repr_html_()
    assert type(result.agent["threshold"]) is int
    assert play_match(result.agent, result.best, **SMALL | {"games": 2}, workers=1).games == 2


def test_too_small_a_budget_names_the_least():
    with pytest.raises(ValueError, match="at least 96, not 95"):
        tune("uct:c=0.1..1,rave=1..100", games=95)
