"""Measuring agents: the command, its intervals, and files of solved positions."""

import json

import numpy as np
import pytest
from miuct.agents import UCT, Resignation
from miuct.envs import Rules
from miuct.evaluation import GameError, measure_regret
from miuct.evaluation.regret.results import summary
from miuct.evaluation.regret.solved_file import read_solved
from miuct.evaluation.regret.solver import sample_positions
from plain_classes import Nim

HEADER = "moves,a,b,c,d,e,f,g\n"
TABLE = HEADER + ",-1,-1,0,1,0,-1,-1\nd d d d d d,-0.5,1,1,,1,1,0.25\na,1,1,1,1,1,1,1\n"


class Lowest:
    def act(self, observation):
        return observation["action_mask"].argmax()


def solved(tmp_path, content):
    (path := tmp_path / "solved.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return path


def test_the_command_shows_regret_falling_with_the_budget(run, tmp_path):
    status, out, err = run("regret uct random --playouts 1000 5 --positions 60 --workers 1 --json")
    rows = {(row["agent"], row["playouts"]): row for row in json.loads(out)["rows"]}
    assert status == 0 and "60/60" in err
    assert [*rows] == [("uct", 5), ("uct", 1000), ("random", 5), ("random", 1000)]
    assert rows["uct", 1000]["regret_high"] < rows["uct", 5]["regret_low"]
    assert rows["uct", 1000]["mistakes"] < 0.05 < rows["uct", 1000]["mistakes_high"]
    assert rows["random", 1000]["difference_low"] > 0
    assert {"regret.png", "regret.csv"} <= {p.name for p in (tmp_path / "results/regret").iterdir()}


@pytest.mark.parametrize("game", ["pig(goal=8)", "sailing(size=3)", "gym:FrozenLake-v1"])
def test_an_agent_is_judged_in_the_sampled_positions(game):
    class Last:
        def reset(self, rules):
            self.rules = rules

        def act(self, observation):
            return self.rules.read(observation).mask.nonzero()[0][-1]

    result = measure_regret([Last()], game=game, playouts=1, positions=12, seed=3, workers=1)
    expected = [p.regrets[max(p.regrets)] for p in sample_positions(Rules(game), 12, 3)]
    assert result.regrets[0, 0].tolist() == expected and any(expected)


@pytest.mark.slow
def test_workers_change_nothing():
    one, two = (measure_regret(["uct"], playouts=5, positions=20, workers=n) for n in (1, 2))
    assert one.regrets.any() and (one.regrets == two.regrets).all()


def test_budgets_labels_resignations_and_faults():
    class Quitter:
        def act(self, observation):
            raise Resignation

    class Cheat:
        def act(self, observation):
            return observation["action_mask"].argmin()

    small = {"playouts": [5], "positions": 5, "workers": 1}
    with pytest.warns(UserWarning, match="uct:playouts=9 keeps its own budget"):
        rows = measure_regret([UCT(c=1), "uct:playouts=9", Quitter()], **small).rows
    assert [row["agent"] for row in rows] == ["uct:c=1", "uct:playouts=9", "Quitter"]
    assert rows[2]["mistakes"] == 1
    with pytest.raises(GameError, match=r"Cheat, after the moves \[.*may not play"):
        measure_regret([Cheat()], **small)
    with pytest.raises(ValueError, match="different labels"):
        measure_regret(["uct", "uct"], **small)


@pytest.mark.parametrize(
    ("game", "playouts"),
    [("tictactoe", 60), pytest.param("sailing(size=3)", 30, marks=pytest.mark.slow)],
)
def test_the_intervals_hold_for_samples_of_real_regrets(game, playouts):
    real = measure_regret("uct", game=game, playouts=playouts, positions=400, workers=1).regrets
    generator = np.random.default_rng(0)
    for count in (15, 200):
        samples = generator.choice(real.ravel(), (400, count))
        rows = [summary(sample, sample, real.max()) for sample in samples]
        for name, truth in (("regret", real.mean()), ("mistakes", (real > 0).mean())):
            assert np.mean([r[f"{name}_low"] <= truth <= r[f"{name}_high"] for r in rows]) > 0.91


def test_a_file_of_solved_positions_may_be_in_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    path, rules = solved(tmp_path, TABLE), Rules("connect_four")
    assert read_solved(f"~/{path.name}", rules) == read_solved(path, rules)


def test_a_file_of_solved_positions_takes_the_solvers_place(tmp_path):
    settings = {"game": "connect_four", "solved": solved(tmp_path, TABLE), "workers": 1}
    result = measure_regret([Lowest()], playouts=1, **settings)
    assert result.regrets.tolist() == [[[2, 1.5]]] and result.to_dict()["positions"] == 2


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").replace("-", "−").encode("utf-16"),
        ("sep=;\nLösungen;\n\n" + TABLE.replace(",", ";").replace(".", ",")).encode("cp1252"),
        TABLE.upper().replace(",,", ",N/A,").replace("\n", ",,\n") + ",,,,\n",
        "".join(f"note,{line}\n" for line in TABLE.splitlines()),
        TABLE.replace("a,b,c,d,e,f,g", "0,1,2,3,4,5,6").replace("d d d d d d", '"[3, 3,3,3,3,3]"'),
    ],
)
def test_it_is_read_as_spreadsheets_save_it(content, tmp_path):
    first, second = read_solved(solved(tmp_path, content), Rules("connect_four"))
    assert (first.moves, [*first.regrets.values()]) == ((), [2, 2, 1, 0, 1, 2, 2])
    assert (second.moves, second.regrets) == ((3,) * 6, {0: 1.5, 1: 0, 2: 0, 4: 0, 5: 0, 6: 0.75})


@pytest.mark.parametrize(
    ("name", "cell"), [("-", "-"), ("-", "'-"), ("none", "none"), ("NA", "NA")]
)
def test_a_move_may_have_a_name_that_otherwise_means_none(name, cell, tmp_path):
    class Named(Nim):
        def action_to_string(self, action):
            return ("+", name, "*")[action]

    rows = "".join(f"{moves},1,0,0\n" for moves in (cell, "", "n/a"))
    positions = read_solved(solved(tmp_path, f"moves,+,{cell},*\n{rows}"), Rules(Named))
    assert [position.moves for position in positions] == [(1,), (), ()]


@pytest.mark.parametrize("cell", ["1,200.5", "1.200,5", "1\u00a0200,5", "1.2005E+3"])
def test_thousands_may_be_marked_where_that_is_clear(cell, tmp_path):
    path = solved(tmp_path, HEADER + f'a,"{cell}",0,0,0,0,0,0')
    assert read_solved(path, Rules("connect_four"))[0].regrets[1] == 1200.5


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("a,b\n1,2\n", "a header with a column `moves`"),
        (b"PK\3\4", "save it as CSV"),
        (HEADER + "a,1,1,1,1,1,1,1\n", "no position in which"),
        (HEADER + "\na,1,1,1,1,1,1\n", "line 3: the legal move g has no value"),
        (HEADER + "a a a a a a,-1000,1,1,1,1,1,0\n", "a is illegal there"),
        (HEADER + "a z,1,1,1,1,1,1,0\n", "line 2: move 2: 'z' is not a move"),
        (HEADER + "a b a b a b a,1,1,1,1,1,1,0\n", "the game is over"),
        (HEADER + "3,3,1,1,1,1,1,1,0\n", "more cells than the header"),
        (HEADER + 'a,"1,000",1,1,1,1,1,0\n', "decimals or thousands"),
        (HEADER + 'a,"0,5",1.000,1,1,1,1,0\n', "has a point"),
        (HEADER + "a,inf,1,1,1,1,1,0\nb,1,1,1,1,1,1,0\n", "line 2: 'inf' is not a finite number"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(content, reason, tmp_path):
    with pytest.raises(ValueError, match=reason):
        read_solved(solved(tmp_path, content), Rules("connect_four"))
