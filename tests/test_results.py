"""The figures in the docs are those of the counts in docs/results, and the counts replay."""

import csv
import importlib
import re
from types import SimpleNamespace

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


def test_the_planners_tables(script):
    text = " ".join(page("planning.md").split())
    assert all(" ".join(table.split()) in text for table in script("planning_tables").texts())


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


READINGS = {
    "`r=sqrt`": "mi-uct:r=sqrt,",
    "`r=visits`": "mi-uct:r=visits,",
    "`r=none`": "mi-uct:r=none,",
    "`r=log`": "mi-uct:r=log,",
    "UCT's bonus times √2": r"c=(0\.1414|0\.7071|1\.2728),",
    "UCT's bonus times 2√2": r"c=(0\.2828|1\.4142|2\.5456),",
    "Results of ±1, which is the same as halving both bonuses": "mi-uct:scale=0.5,",
    "The final move by its mean, for both": "mi-uct:final=mean,",
    "The same with `r=horizon`": "mi-uct:r=horizon,final=mean,",
    "every node maximises the root player's result, for both": "one_sided_mi_uct",
    "with ties to the last, as in the pseudo-code, for both": "ordered_mi_uct",
}
# By page: a text, and for each match in it a pattern that finds its row of matches.csv. A paired
# match's interval cannot be had from those counts.
PLACES = {
    "reproduction.md": {
        f"{label} | {{0.rate}} | {{1.rate}} | {{2.rate}} |": [
            f"(?=.*{pattern}).* (uct|tree).*c={c},"
            for c in (
                r"0\.(1|1414|2828|05)",
                r"(0\.(5|7071|25)|1\.4142)",
                r"(0\.9|0\.45|\d\.\d+[68])",
            )
        ]
        for label, pattern in READINGS.items()
    },
    "league.md": {
        "0.9 in Go | 5000 playouts | {0.cell} | {1.cell} |": ["^nogo mi-uct", "^go mi-uct"],
        "`rave` | 1000 playouts | {0.cell} | {1.cell} |": [
            "^nogo rave:playouts=1000 ",
            "^go rave:playouts=1000 ",
        ],
        "4 ms in Go | {0.cell} | {1.cell} |": ["^nogo rave:seconds", "^go rave:seconds"],
        "same two agents gave {0.rate}% in {0.games} games ({0.interval})": ["transpositions"],
        "won {0.rate}% of {0.games} games ({0.interval}) against GNU Go": ["gnugo"],
    },
    "own-rule.md": {
        "A won {0.wins}, lost {0.losses}, drew {0.draws} A's win rate {0.printed}": ["tuned,play"],
        "NoGo not separated {0.games} {0.rate}% (": ["^nogo"],
        "Connect Four not separated {0.games} (2 repeats) {0.rate}% (": ["^connect_four .*tuned,c"],
        "Othello not separated {0.games} {0.rate}% (": ["^othello"],
    },
    "tuning.md": {"Win rate {0.printed}, 95% interval, in the {0.games} fresh games": ["uct"]},
    "games.md": {
        "won {0.rate}% of {0.games} games of `{0.game}` ({0.interval})": ["hex"],
        "{0.rate}% of {0.games} of Connect Four ({0.interval})": ["connect_four"],
    },
    "learning.md": {"random, {0.games} games | {0.cell} | {1.cell} |": ["^go", "^nogo"]},
    "networks.md": {
        "It won {0.rate}% of the {0.games} games": ["network="],
        "Without the priors it won {0.rate}% of {0.games} (": ["mi-uct:playouts"],
    },
    "self-play.md": {
        f"{opponent} | {{0.wins}} of {{0.games}} | {{0.cell}} |": [pattern]
        for opponent, pattern in {
            "| Go | `rave`": "^go .* rave",
            "| NoGo | `rave`": "^nogo .* rave",
            "champion, at 10,000 simulations": "HaHaNoGo",
            "no network, at 5000 playouts": "Pachi",
        }.items()
    },
}


def quoted_rows():
    rows = list(csv.DictReader((RESULTS / "matches.csv").read_text(encoding="utf-8").splitlines()))
    assert all((ROOT / "docs" / row["page"]).exists() for row in rows)
    return [row for row in rows if row["page"].endswith(".md")]


def figures(row):
    games, wins, draws = (int(row[key]) for key in ("games", "wins", "draws"))
    tally = Tally(wins, games - wins - draws, draws)
    rate, low, high = (
        f"{x:.1%}"[:-1].replace("100.0", "100") for x in (tally.win_rate, *tally.interval)
    )
    texts = {"rate": rate, "interval": f"{low} to {high}", "cell": f"{rate}% ({low} to {high})"}
    return SimpleNamespace(**row, **texts, losses=tally.losses, printed=tally.rate_text())


def texts_of(name, rows):
    """What the page must say. Each of its matches has one place there."""
    own = {"{game} {a} {b}".format(**row): row for row in rows if row["page"] == name}
    texts = []
    for text, patterns in PLACES[name].items():
        matches = []
        for pattern in patterns:
            (key,) = (key for key in own if re.search(pattern, key))
            matches.append(figures(own.pop(key)))
        texts.append(text.format(*matches))
    assert not own, f"these have no place in {name}"
    return texts


def missing_from(text, name, rows):
    """Each text must stand there once, and not as the end of a longer number."""
    text = " ".join(text.split())
    patterns = {wanted: rf"(?<![\d.]){re.escape(wanted)}" for wanted in texts_of(name, rows)}
    return [wanted for wanted, found in patterns.items() if len(re.findall(found, text)) != 1]


@pytest.mark.parametrize("name", sorted({row["page"] for row in quoted_rows()}))
def test_each_other_match_stands_in_its_own_place(name):
    assert missing_from(page(name), name, quoted_rows()) == []


def test_a_wrong_count_of_any_match_is_noticed():
    rows = quoted_rows()
    for row in rows:
        for change in (-2, 2):  # two games in 2000 are the least that a figure shows
            wins = int(row["wins"]) + change
            if wins <= int(row["games"]):
                wrong = [other | {"wins": wins} if other is row else other for other in rows]
                assert missing_from(page(row["page"]), row["page"], wrong), row


def test_two_figures_in_each_others_place_are_noticed():
    swapped = page("reproduction.md").replace("| 36.5 | 41.5 |", "| 41.5 | 36.5 |")
    assert len(missing_from(swapped, "reproduction.md", quoted_rows())) == 1
