"""`compare`, and its verdicts."""

import json
import shutil
from collections import Counter

import numpy as np
import pytest
from miuct.evaluation import compare, load_games, load_matches
from miuct.evaluation.statistics.tally import Tally
from miuct.evaluation.tuning.figures import plot_forest
from miuct.evaluation.tuning.results import Outcome
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*(repeat|end of its range)")


@pytest.mark.slow
def test_both_sides_are_tuned_alike_and_then_meet_on_fresh_seeds(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    game, store = shutil.copy(ROOT / "benchmarks" / "hill.py", tmp_path), tmp_path / "games.db"
    # In the middle of its range A is far the weaker, and at its best it leads by 300 Elo.
    sides = "hill.Hill:lead=300,x=0.002..2", "hill.Hill:lead=0,x=0.2..2"
    result = compare(*sides, game=game, games=100, tune_games=301, workers=1, store=store)
    assert list(result.verdicts.values()) == ["better"]
    played = Counter()
    for match in load_matches(store):
        played[match["a.lead"], match["b.lead"]] += match["games"]
    assert played == {(300, 300): 300, (0, 0): 300, (300, 0): 100}
    seeds = [game["seed"] for game in load_games(store)]
    assert not set(seeds[:600]) & set(seeds[600:])


@pytest.mark.slow
def test_the_command_in_several_games(run, tmp_path):
    games = "--game nogo connect_four --board-size 4 --games 40 --paired --workers 1 --store g.db"
    command = f"compare uct:c=0.1..2,playouts=50 random {games}"
    status, out, _ = run(command)
    assert status == 0 and "Only A had ranges" in out and "97.5% interval" in out
    assert out.endswith("4x4 NoGo: A is better than B.\nConnect Four: A is better than B.\n")
    names = {path.name for path in (tmp_path / "results" / "compare").iterdir()}
    assert {"forest.png", "compare.csv", "compare.md", "compare.tex", "tune-2-a.png"} <= names
    assert sum(match["games"] for match in load_matches("g.db") if match["paired"]) == 160


def test_json_and_the_other_verdicts(run):
    options = "--game connect_four --games 20 --workers 1 --json"
    (outcome,) = json.loads(run(f"compare random uct:playouts=50 {options}")[1])["outcomes"]
    assert outcome["verdict"] == "worse" and outcome["joint_high"] == outcome["ci_high"] < 0.5
    even = compare("random", "random", game="connect_four", games=20, paired=True, workers=1)
    assert even.verdicts == {"Connect Four": "not separated"}


def test_a_verdict_allows_for_the_number_of_games():
    assert [Outcome("", "", Tally(61, 39), n).verdict for n in (1, 3)] == [
        "better",
        "not separated",
    ]
    runs = np.random.default_rng(0).binomial(400, 0.5, (3000, 5)).tolist()
    verdicts = [{Outcome("", "", Tally(w, 400 - w), 5).verdict for w in run} for run in runs]
    assert 0.03 < np.mean([found != {"not separated"} for found in verdicts]) < 0.065


def test_the_forest_and_the_notebooks_table_keep_a_users_text():
    options = {"game": ["tictactoe", "connect_four", "tictactoe"], "games": 2, "workers": 1}
    result = compare("random:label=<b>$a_$", "random", **options)
    page, figure = result._repr_html_(), plot_forest(result)
    assert "<b>" not in page and "&lt;b&gt;" in page and page.count("not separated") == 2
    assert r"<b>\$a_\$" in figure.get_suptitle()
    rows = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert rows == ["Tic-tac-toe", "Connect Four"]


def test_a_fault_in_the_last_game_is_found_before_the_first_is_played(tmp_path):
    with pytest.raises(ValueError, match="only for Go"):
        compare("uct:komi=7.5", "uct", game=["go", "othello"], store=tmp_path / "games.db")
    assert not list(tmp_path.iterdir())
