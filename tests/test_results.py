"""The figures in the docs are those of the counts in docs/results, and the counts replay."""

import csv
import importlib

import numpy as np
import pytest
from miuct.evaluation import play_match
from miuct.evaluation.statistics.tally import Tally
from miuct.evaluation.tuning.rounds import run_search
from support import ROOT

RESULTS = ROOT / "docs" / "results"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(RESULTS)
    return importlib.import_module


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_reproductions_tables(script):
    paper = script("paper_tables")
    assert paper.table(paper.read_comparisons()) in page("reproduction.md")
    assert script("baseline").table() in page("reproduction.md")
    assert script("regret").table() in page("reproduction.md")


def test_a_flat_row_is_rejected_and_one_opponents_row_is_not(script):
    generator, ratings = np.random.default_rng(0), np.linspace(0, 1, 9)

    def match(lead, games):
        wins = int(generator.binomial(games, 1 / (1 + np.exp(-lead))))
        return Tally(wins, games - wins)

    def chance(leads):
        games = [(i, j, match(ratings[i] - ratings[j], 100)) for i in range(9) for j in range(i)]
        return script("baseline").chance_of([match(lead, 1000) for lead in leads], games)

    assert chance(np.zeros(9)) < 1e-6
    assert 0.35 < np.mean([chance(0.3 - ratings) for _ in range(30)]) < 0.65


def test_the_leagues_tables(script):
    texts = script("league_tables").texts()
    assert texts and all(text in page("league.md") for text in texts)
    assert script("luck").table() in page("league.md")


def test_the_luck_of_tuning_is_that_of_a_known_hill(script):
    ladder, generator = np.linspace(-1, 1, 201), np.random.default_rng(0)

    def strength(rungs):
        return -0.05 * (4 * ladder[rungs[0]] - 1) ** 2

    def play(opponent, trials):
        leads = [(strength(rungs) - strength(opponent), games) for rungs, games in trials]
        return [generator.binomial(games, 1 / (1 + np.exp(-lead))) for lead, games in leads]

    searches = [run_search([ladder], 240, seed, play, (100,)) for seed in range(12)]
    true = [50 - 100 / (1 + np.exp(-strength(search.fit.best()))) for search in searches]
    found = script("luck").points_lost([ladder], searches)
    assert found == pytest.approx(true, abs=max(true) / 2)


def test_the_league_has_a_row_for_each_cell_of_its_plan(script):
    def name(agent):
        return agent.partition(":")[0]

    played = [
        (row.game, row.playouts, name(row.a), row.games)
        for row in script("counts").read("league.csv")
    ]
    cells = script("league").cells()
    assert played == [
        (game, plan["playouts"], name(rule), plan["games"]) for game, rule, plan in cells
    ]


@pytest.mark.slow
def test_a_row_of_the_league_replays(script):
    row = next(row for row in script("counts").read("league.csv") if row.game == "connect_four")
    settings = {name: getattr(row, name) for name in ("game", "games", "seed", "opening")}
    result = play_match(row.a, row.b, workers=1, **settings)
    assert (result.wins, result.draws) == (row.wins, row.draws)


def test_each_other_match_stands_in_its_page():
    rows = list(csv.DictReader((RESULTS / "matches.csv").read_text(encoding="utf-8").splitlines()))
    quoted = [row for row in rows if row["page"].endswith(".md")]
    assert quoted and all((ROOT / "docs" / row["page"]).exists() for row in rows)
    for row in quoted:
        rate = 100 * (int(row["wins"]) + int(row["draws"]) / 2) / int(row["games"])
        near = {f"{rate + nudge:.1f}".replace("100.0", "100%") for nudge in (-0.001, 0.001)}
        assert any(text in page(row["page"]) for text in near), row
