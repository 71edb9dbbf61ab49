import csv

from miuct.agents.networks.network import FunctionNetwork
from miuct.envs import Rules
from miuct.evaluation.output import plotting
from miuct.evaluation.runs import curve
from miuct.evaluation.selfplay.games import play_opponent
from miuct.evaluation.statistics.tally import Tally


def test_repeats_are_counted_and_do_not_narrow_the_curve(tmp_path, monkeypatch):
    plotted, repeated = [], Tally(50, 50)
    repeated.add_digests([2, 5] * 50)
    monkeypatch.setattr(plotting, "plot_rates", lambda *given: plotted.extend(given[2:4]))
    monkeypatch.setattr(plotting, "save", lambda *_: None)
    rows = [{"steps": 0} | curve.counts_of("check", tally) for tally in (Tally(50, 50), repeated)]
    curve.write_curve(tmp_path, rows, "", {"check": "checks"})
    (distinct, copies), label = plotted
    assert (distinct.interval, copies.interval) == (Tally(50, 50).interval, Tally(1, 1).interval)
    assert label == "checks; 100 games a point (98 repeats in all)"
    written = csv.DictReader((tmp_path / "curve.csv").read_text().splitlines())
    assert [row["check_duplicates"] for row in written] == ["", "98"]


def test_a_check_of_self_play_knows_its_repeats():
    even = FunctionNetwork(lambda observations, masks: (masks * 1.0, 0.0 * masks[:, 0]))
    tally = play_opponent(Rules("tictactoe"), even, 2, "random", (0,))
    assert (tally.games, len(tally.digests), tally.duplicates) == (16, 16, 0)
    tally.merge(play_opponent(Rules("tictactoe"), even, 2, "random", (0,)))  # the same seeds
    assert (tally.games, tally.duplicates, tally.worth) == (32, 16, 0.5)
