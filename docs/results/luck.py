"""Measures the luck of the league's tuning, writes luck.csv, and prints its table in league.md.

A rule is tuned many times, as the league tunes it once. One curve is fitted to the games of all
those tunings, and each is judged by how far below that curve's top its constants lie.
"""

import csv
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from counts import HERE, markdown
from league import STORES, cells
from league_tables import GAMES
from miuct.envs import Rules
from miuct.evaluation.execution.runner import Execution, Session
from miuct.evaluation.tuning.arena import Arena
from miuct.evaluation.tuning.clop import HEEDED, Clop, logistic
from miuct.evaluation.tuning.ranges import Family
from miuct.evaluation.tuning.rounds import Search

CASES = (("go", "uct"), ("othello", "ucb-v"), ("connect_four", "uct"), ("connect_four", "ucb-v"))
TUNINGS = 12  # the first has the league's own seed
COLUMNS = ("game", "playouts", "tune_games", "seed", "best", "points_lost")


def points_lost(ladders: Sequence[np.ndarray], searches: Sequence[Search]) -> np.ndarray:
    """For each search, how far below 50% its best would score against the best of all."""
    opponents = list(dict.fromkeys(rungs for search in searches for rungs in search.opponents))
    trials = [
        replace(trial, opponent=opponents.index(search.opponents[trial.opponent]))
        for search in searches
        for trial in search.trials
    ]
    pooled, tried = Clop(ladders, trials), np.array([trial.rungs for trial in trials])
    top = pooled.logits(tried[pooled.weights(tried) > HEEDED])[0].max()
    found = pooled.logits(np.array([search.fit.best() for search in searches]))[0]
    return 50 - 100 * logistic(found - top)


def measure(game: str, name: str, workers: int | None = None) -> list[tuple[object, ...]]:
    agent, plan = next(
        (agent, plan)
        for its_game, rule, plan in cells()
        for agent in (plan["baseline"], rule)
        if its_game == game and agent.partition(":")[0] == name
    )
    playouts, games = plan["playouts"], plan["tune_games"]
    family, seeds = Family(agent, playouts), range(plan["seed"], plan["seed"] + TUNINGS)
    arenas = [Arena(Rules(game), playouts, seed, plan["opening"], False) for seed in seeds]
    middle = arenas[0].checked_middle(family)
    work = [arena.final(middle, middle, games) for arena in arenas]
    STORES.mkdir(parents=True, exist_ok=True)
    with Session(work, Execution(workers, STORES / f"luck-{game}.db", None, True)) as session:
        searches = [arena.search(family, games, session, None) for arena in arenas]
    lost = points_lost([span.ladder for span in family.ranges], searches)
    return [
        (game, playouts, games, seed, family.text(search.fit.best()), round(points, 2))
        for seed, search, points in zip(seeds, searches, lost.tolist(), strict=True)
    ]


def table() -> str:
    rows = csv.DictReader((HERE / "luck.csv").read_text(encoding="utf-8").splitlines())
    lines = []
    for (game, name, games), case in groupby(
        rows, lambda row: (row["game"], row["best"].partition(":")[0], row["tune_games"])
    ):
        lost = [float(row["points_lost"]) for row in case]
        figures = (f"{points:.1f}" for points in (np.mean(lost), max(lost), lost[0]))
        lines.append([f"`{name}` in {GAMES[game]}", games, *figures])
    return markdown(["Tuned", "Games", "Mean loss", "Largest", "The league's own"], lines)


if __name__ == "__main__":
    measured = [row for case in CASES for row in measure(*case)]
    with open(HERE / "luck.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([COLUMNS, *measured])
    print(table())
