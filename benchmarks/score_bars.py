"""How often the 95% intervals of mean scores and of seats' shares hold the truth.

python benchmarks/score_bars.py

A population has the scores of many rounds, as [round, game, seat]. In game n of a round, A has
seat n. Matches are drawn from it, and its own means are the truth.
"""

import tempfile
from typing import NamedTuple

import numpy as np
from miuct.evaluation import load_games, play_match
from miuct.evaluation.statistics.returns import Scores
from miuct.evaluation.statistics.seats import Seats

ROUNDS = 100_000  # of a simulated population


class Population(NamedTuple):
    scores: np.ndarray
    paired: bool = False
    score_range: tuple[float, float] | None = None


def zero_sum(gains: np.ndarray, **options: object) -> Population:
    """From what A gains in each of the two games of a round."""
    return Population(gains[:, :, None] * np.array([[1.0, -1], [-1, 1]]), **options)


def simulated() -> dict[str, Population]:
    generator = np.random.default_rng(0)

    def bets(chance: float, usual: object = -1) -> np.ndarray:
        return np.where(generator.random((ROUNDS, 2)) < chance, 100, usual)

    shared = generator.normal(size=(ROUNDS, 1, 4)) * 3
    four = np.round(generator.normal(size=(ROUNDS, 4, 4)) + shared + np.eye(4))
    coin = generator.choice([-1, 1], (ROUNDS, 2))
    return {
        "A loses 1 nine times in ten, and else wins 100": zero_sum(bets(0.1)),
        "A loses 1, but wins 100 in 1% of games": zero_sum(bets(0.01)),
        "A wins or loses 1, but wins 100 in 1%": zero_sum(bets(0.01, coin)),
        "The same, with a `RANGE`": zero_sum(bets(0.01, coin), score_range=(-100, 100)),
        "Log-normal scores, spread 1.5": Population(generator.lognormal(0, 1.5, (ROUNDS, 2, 2))),
        "Four players, paired, with ties": Population(four, paired=True),
    }


def played(a: str, b: str, game: str, games: int, paired: bool) -> Population:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"games": games, "paired": paired, "store": f"{folder}/games.db", "workers": 1}
        rules = play_match(a, b, game=game, playouts=20, **settings).rules
        scores = [record["scores"] for record in load_games(settings["store"])]
    seats = len(rules.players)
    return Population(np.reshape(scores, (-1, seats, seats)), paired, rules.score_range)


def shares_of(scores: np.ndarray) -> np.ndarray:
    firsts = scores == scores.max(axis=-1, keepdims=True)
    return firsts / firsts.sum(axis=-1, keepdims=True)


def coverage(population: Population, games: int, runs: int) -> np.ndarray:
    """Of A's mean, B's mean, A's lead, and the first seat's share."""
    everything, generator = population.scores, np.random.default_rng(1)
    players = everything.shape[-1]
    is_a = np.eye(players, dtype=bool)
    mean_a, mean_b = everything[:, is_a].mean(), everything[:, ~is_a].mean()
    truths = np.array([mean_a, mean_b, mean_a - mean_b, shares_of(everything)[..., 0].mean()])
    size, held = players if population.paired else 1, []
    for _ in range(runs):
        drawn = everything[generator.integers(len(everything), size=games // players)]
        own, others = drawn[:, is_a].ravel(), drawn[:, ~is_a].reshape(-1, players - 1)
        sides = list(zip(own.tolist(), others.tolist(), strict=True))
        shares = shares_of(drawn).reshape(-1, players).tolist()
        scores, seats = Scores(), Seats(players)
        scores.score_range = population.score_range
        for start in range(0, len(sides), size):
            scores.count_round(sides[start : start + size])
            seats.count_round(shares[start : start + size], digest=start)
        lows, highs = np.transpose([*scores.mean_intervals, scores.interval, seats.shares()[0][1:]])
        held.append((lows <= truths) & (truths <= highs))
    return np.mean(held, axis=0)


def show(name: str, population: Population) -> None:
    found = np.array([coverage(population, games, 1000) for games in (12, 60, 600)]) * 100
    cells = [f"{row[:3].min():.1f}" for row in found] + [f"{found[:, 3].min():.1f}"]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    print("The least coverage among the means and the lead, at 12, 60 and 600 games; and a seat's")
    for item in simulated().items():
        show(*item)
    pig = "pig(goal=20,players=3)"
    show("Pig for three, `uct` against `random`", played("uct", "random", pig, 6000, False))
    show("Pig for three, `uct` against itself, paired", played("uct", "uct", pig, 6000, True))
    backgammon = "openspiel:backgammon(scoring_type=full_scoring)"
    show("Backgammon, at random", played("random", "random", backgammon, 1000, False))
