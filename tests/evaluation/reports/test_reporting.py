"""What a report takes from a store."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from miuct.envs.core.stored import StoredRules
from miuct.evaluation import Standings, load_matches, play_match, play_tournament, report
from miuct.evaluation.output.plotting import save
from miuct.evaluation.playing.games import game_seed
from miuct.evaluation.reports.reporting import figures_of
from miuct.evaluation.tuning.stored_trials import trial_seeds
from release.v0_2 import RECORDED

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")


def test_the_trials_in_a_store_of_release_0_2_become_one_line(tmp_path):
    store = shutil.copy(RECORDED / "tuning.db", tmp_path)
    standings = report(store)
    assert [(match.a, match.games) for match in standings.matches] == [
        ("uct:c=0.631,playouts=30", 20),
        ("tree:bound=ucb1-tuned,c=0.647,playouts=30", 4),
    ]
    assert str(standings).endswith("Tuning took another 92 games in 40 trials, which are left out.")
    assert len(load_matches(store)) == 42


def test_trials_are_known_by_their_seeds_whatever_the_seed_of_the_search():
    generator = np.random.default_rng(0)
    roots = [0, 2**63 - 1, *generator.integers(2**63, size=8).tolist()]
    counts = [384, 3, *generator.integers(3, 100, size=8).tolist()]
    trials = {game_seed(r, n) for r, count in zip(roots, counts, strict=True) for n in range(count)}
    others = [*range(100), *generator.integers(2**63, size=2000).tolist()]
    others += generator.integers(2**48, size=2000).tolist()  # a tournament's
    others += [game_seed(seed, budget) for seed in (1, 2) for budget in range(1, 9)]  # a ladder's
    assert trial_seeds([*others, *trials]) == trials and not trial_seeds(others)


def test_a_games_name_stays_text_in_every_figure(tmp_path):
    rules, agents = StoredRules("nim$x^$\x01"), [{"name": "uct", "playouts": [1, 2]}]
    played = play_tournament(agents, against=["random"], game="tictactoe", games=2, workers=1)
    for match in played.matches:
        match.rules, match.pairing = rules, replace(match.pairing, rules=rules)
    figures = dict(figures_of(Standings(played.matches)))
    assert len(figures) == 3
    for kind, figure in figures.items():
        (path,) = save(figure, tmp_path / kind, ["svg"])
        assert r"nim\$x^\$" in figure.get_suptitle() and ElementTree.parse(path)


def test_asking_for_sgf_where_there_is_none_still_gives_the_report(tmp_path):
    play_match("random", "random", game="tictactoe", games=2, workers=1, store=tmp_path / "a.db")
    with pytest.warns(UserWarning, match="SGF is only for Go.*not written"):
        assert report(tmp_path / "a.db", sgf=tmp_path / "records").matches
    assert not (tmp_path / "records").exists()
