import csv
import itertools
import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from miuct.agents import UCT
from miuct.envs import Rules
from miuct.evaluation import (
    load_games,
    load_matches,
    play_ladder,
    play_match,
    play_tournament,
    report,
)
from miuct.evaluation.execution.runner import Execution
from miuct.evaluation.matches.estimate import estimate
from miuct.evaluation.matches.tournament import tournament_matches
from miuct.evaluation.output.tables import signed
from support import miuct, outcomes

SMALL = {"game": "nogo", "board_size": 5, "playouts": 10, "workers": 1}

PLAN = """# Étude
game = ["go", "nogo"]
board_size = 4
komi = 0.5
playouts = [10, 20]
games = 3
agents = [{ name = "mi-uct", r = ["log", "none"] }]
against = [{ name = "uct", c = [0.2, 0.4] }]
"""


def planned(tmp_path, content, **overrides):
    path = tmp_path / "plan.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return tournament_matches(path, overrides)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_grid_as_windows_saves_it(tmp_path, encoding):
    matches = planned(tmp_path, PLAN.replace("\n", "\r\n").encode(encoding))
    assert len(matches) == 16 and matches[0].rules.komi == 0.5
    assert matches[-1].a.identity.label == "mi-uct:r=none,playouts=20"
    assert matches[-1].b.identity.label == "uct:c=0.4,playouts=20"


def test_sections_inherit_and_overrides_win(tmp_path):
    text = 'agents = ["uct", "random", "shot"]\n[[section]]\ngames = 4\n[[section]]\ngame = "nogo"'
    assert [m.games for m in planned(tmp_path, text)] == [4] * 3 + [100] * 3
    assert [m.games for m in planned(tmp_path, text, games=2)] == [2] * 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAN.replace("playouts", "playout"), "unknown key 'playout'; did you mean 'playouts'"),
        (PLAN.replace("c = ", "cc = "), "unknown setting of uct 'cc'"),
        (PLAN.replace('name = "uct", ', ""), "needs a name"),
        (PLAN.replace("[10, 20]", "[]"), "playouts is an empty list"),
        (PLAN.replace("games = 3", "games = three"), "line 6"),
        (PLAN.replace("games = 3", "games = 0"), "games must"),
        (PLAN.encode("cp1252"), "line 1: not UTF-8"),
        ('agents = ["uct"]', "needs two agents"),
        ("agents = [1, 2]", "not an agent"),
        pytest.param(f"{PLAN}seed = {list(range(9999))}", "10,000 matches", id="many"),
        (PLAN.replace("games = 3", "games = 1.000"), "games must be an integer"),
        (PLAN + "Games = 4", "given twice"),
        pytest.param("a" + ".a" * 100_000 + " = 1", "20 dotted parts", id="dotted"),
        pytest.param("#" * 2_000_000, "1 MiB", id="large"),
        pytest.param("a = " + "[" * 100_000, "not valid TOML", id="deep"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        planned(tmp_path, content)


def test_a_round_robin_ranks_by_strength():
    agents = ["random", "uct:playouts=400", "uct:playouts=30"]
    standings = play_tournament(agents, game="nogo", board_size=5, games=40, workers=1)
    ranked = [rating["agent"] for rating in standings.to_dict()["ratings"]]
    assert ranked == ["uct:c=0.5,playouts=400", "uct:c=0.5,playouts=30", "random"]


def test_a_dry_run_counts_what_is_missing_and_writes_nothing(tmp_path):
    execution, matches = Execution(1, tmp_path / "games.db"), planned(tmp_path, PLAN)
    assert estimate(matches, execution)["games_to_play"] == 48 and not execution.store.exists()
    execution.store.touch()
    assert estimate(matches, execution)["games_to_play"] == 48
    play_tournament(tmp_path / "plan.toml", games=1, workers=1, store=execution.store)
    found = estimate(matches, execution)
    assert (found["games"], found["games_to_play"]) == (48, 32) and found["seconds"] > 0


def test_a_report_keeps_names_as_text(tmp_path):
    name, store, out = r"=1+1 | <b>_$\x{%", tmp_path / "games.db", tmp_path / "out"
    rivals = {"name": "uct", "c": [0.2, 0.4]}
    settings = {"board_size": 4, "playouts": 20, "games": 4, "workers": 1, "store": store}
    played = play_tournament([f"mi-uct:label={name}"], against=[rivals], **settings)
    assert str(report(store, out, sgf=tmp_path / "sgf")).startswith(str(played))
    assert {path.name for path in out.iterdir()} == {
        *("report.md", "tables.tex", "matches.csv", "ratings.csv"),
        *(f"{k}-1.{s}" for k in ("sweep", "ratings", "cross-table") for s in ("png", "svg", "pdf")),
    }
    assert len(list((tmp_path / "sgf").iterdir())) == 8
    assert next(csv.DictReader((out / "matches.csv").read_text().splitlines()))["a"] == f"'{name}"
    assert r"=1+1 \| \<b\>\_\$\\x{%" in (out / "report.md").read_text()
    assert r"\_\$\textbackslash{}x\{\%" in (out / "tables.tex").read_text()
    matches, games = pd.DataFrame(load_matches(store)), pd.DataFrame(load_games(store))
    assert list(matches["b.c"]) == [0.2, 0.4] and set(games["a"]) == {name}
    assert games["score"].sum() == matches["wins"].sum()


def test_gos_keys_are_ignored_in_a_nogo_section(tmp_path):
    text = 'agents = ["uct", "shot"]\nkomi = 0.5\n[[section]]\n[[section]]\ngame = "nogo"'
    assert [match.rules.komi for match in planned(tmp_path, text)] == [0.5, Rules("nogo").komi]


def test_a_budget_reaches_the_objects_that_have_none():
    matches = tournament_matches([UCT(), UCT(7, c=1)], {"playouts": [5, 10]})
    budgets = [[p.identity.settings["playouts"] for p in (m.a, m.b)] for m in matches]
    assert budgets == [[5, 7], [10, 7]]


@pytest.mark.filterwarnings("ignore:some games")
def test_tables_tell_shared_labels_apart_and_show_repeats(tmp_path):
    agents, store = [{"name": "uct", "label": "U", "playouts": [1, 2]}], tmp_path / "games.db"
    small = {"game": "nogo", "board_size": 2, "games": 60, "workers": 1}
    play_tournament(agents, **small, store=store)
    with pytest.warns(UserWarning, match="repeat an earlier one"):
        text = str(report(store))
    assert "U (playouts=1)" in text and "U (playouts=2)" in text and " repeats)" in text
    with pytest.warns(UserWarning, match="one and two are the same agent"):
        tournament_matches(["uct:label=one", "uct:label=two", "random"], {})


def test_values_as_people_type_them(tmp_path):
    typed = PLAN.replace('["go", "nogo"]', '["GO", " NoGo"]').replace("0.2,", '"0.2",')
    typed = typed.replace("board_size = 4", 'Board-Size = "4"').replace("= 3", '= "3"')
    found = [(m.pairing, m.games) for m in planned(tmp_path, typed.replace("0.5", '"0.5"'))]
    assert found == [(m.pairing, m.games) for m in planned(tmp_path, PLAN)]


@pytest.mark.parametrize(
    "plan",
    [
        {"section": [{"seed": seed} for seed in range(10_001)]},
        {"section": [{"seed": [seed, -seed + 10**6]} for seed in range(5001)]},
        {"section": [{}] * 9000, "seed": range(9000)},
        {"seed": itertools.count()},
        {"against": [{"name": "uct", "c": range(9000), "playouts": range(9000)}]},
    ],
)
def test_an_oversized_plan_is_refused_before_any_agent_is_made(plan):
    with pytest.raises(ValueError, match="10,000 matches"):
        tournament_matches(["no-such-agent", "nor-this"], plan)


def seeds(agents, **plan):
    matches = tournament_matches(agents, plan)
    return {frozenset((m.a.identity.label, m.b.identity.label)): m.seed for m in matches}


class Drawing:
    def __init__(self, skip=0, rule=None):
        self.skip, self.rule, self.generator = skip, rule, np.random.default_rng()

    def act(self, observation):
        return np.flatnonzero(observation["action_mask"])[0]


def test_each_pairing_has_a_seed_that_lasts():
    few, more = seeds(["uct", "shot", "random"]), seeds(["rave", "random", "shot", "uct"])
    assert few.items() < more.items() and len(set(more.values())) == 6
    assert not set(few.values()) & set(seeds(["uct", "shot", "random"], seed=1).values())
    assert seeds([Drawing(), "uct"]) == seeds([Drawing(), "uct"]) != seeds([Drawing(1), "uct"])
    both_ways = tournament_matches(["uct", "shot"], {"against": ["uct", "shot"]})
    assert len({match.seed for match in both_ways}) == 2
    # Stores hold these seeds: were they to change, every tournament would be played again.
    assert list(seeds(["uct", "shot"]).values()) == [249765989692302]


def test_a_match_replays_a_pairing(tmp_path):
    (result,) = play_tournament(["uct", "shot"], games=4, store=tmp_path / "t", **SMALL).matches
    play_match("uct", "shot", games=4, seed=result.to_dict()["seed"], store=tmp_path / "m", **SMALL)
    assert outcomes(tmp_path / "t") == outcomes(tmp_path / "m")


def test_a_pairing_under_the_plain_seed_resumes_there(tmp_path):
    store, agents = tmp_path / "games.db", ["uct", "shot", "random"]
    play_match("uct", "shot", games=4, store=store, **SMALL)
    options = [
        "--game",
        "nogo",
        "--board-size",
        "5",
        "--playouts",
        "10",
        "--games",
        "4",
        "--dry-run",
        "--json",
    ]
    assert (
        json.loads(miuct("tournament", *agents, *options, "--store", store).stdout)["games_to_play"]
        == 8
    )
    first = play_tournament(agents, games=4, store=store, **SMALL)
    assert [m.pairing.seed == 0 for m in first.matches] == [True, False, False]
    play_match("uct", "random", games=2, store=store, **SMALL)
    assert str(play_tournament(agents, games=4, store=store, **SMALL)) == str(first)
    assert len(load_games(store)) == 14


def test_repeats_are_counted_over_all_that_is_pooled(tmp_path):
    agents, store = [Drawing(), Drawing(1)], tmp_path / "games.db"
    with pytest.warns(UserWarning, match=r"\(98 of 100\)") as caught:
        play_tournament(agents, seed=range(50), games=2, store=store, **SMALL)
    assert [warning.filename for warning in caught] == [__file__]
    play_match(*agents[::-1], games=2, store=store, **SMALL)
    with pytest.warns(UserWarning, match=r"\(100 of 102\)"):
        report(store)
    assert sum(match["duplicates"] for match in load_matches(store)) == 100
    with pytest.warns(UserWarning, match="another pair of agents, and 1 of 3 are distinct"):
        play_tournament([*agents, Drawing(2)], games=1, **SMALL)


def test_repeats_are_counted_to_the_end_of_a_long_match():
    with pytest.warns(UserWarning, match=r"\(1098 of 1100\)"):
        play_match(Drawing(), Drawing(), games=1100, **SMALL | {"board_size": 2})


def test_functions_and_classes_are_swept_and_objects_labelled():
    def bound(arm, node, c=1.0):
        return arm.mean + c / arm.visits

    swept = {"name": "tree", "bound": bound, "c": [0.1, 0.3]}
    own = {"name": Drawing, "skip": [1, 2], "rule": bound}
    matches = tournament_matches([swept, own], {"against": {"name": UCT(5), "label": "five"}})
    settings = [match.a.identity.settings for match in matches]
    assert [s.get("c", s.get("skip")) for s in settings] == [0.1, 0.3, 1, 2]
    assert settings[0]["bound"] == settings[2]["rule"] and matches[0].b.identity.label == "five"
    with matches[3].a.new_agent(0, Rules()) as agent:
        assert agent.rule.__name__ == "bound"
    assert (
        play_match({"name": Drawing(), "label": "first"}, "random", games=2, **SMALL).a == "first"
    )
    with pytest.raises(ValueError, match="only a label, not c"):
        tournament_matches([{"name": UCT(5), "c": [1, 2]}], {})


def test_a_notebook_shows_tables_in_which_names_stay_text():
    name = "<script>&$x$"
    agent, small = f"uct:playouts=50,label={name}", {"games": 2, **SMALL}
    standings = play_tournament([agent, "random"], **small)
    del small["playouts"]
    for result in (
        standings,
        standings.matches[0],
        play_ladder(agent, against="uct", budgets=[1, 2], **small),
    ):
        page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
        assert page.findall("table/tbody/tr/td") and not page.findall(".//script")
        assert name in "".join(page.itertext())
    json.dumps(standings.to_dict(), allow_nan=False)


def test_zero_has_no_sign():
    assert list(map(signed, (-0.5, -0.0, 0.4, -0.6, 7, np.inf))) == [
        "0",
        "0",
        "0",
        "-1",
        "+7",
        "+inf",
    ]
