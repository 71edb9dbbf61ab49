"""Train a NoGo policy on a small board, and find how many playouts it is worth."""

from miuct.agents import SB3Agent
from miuct.evaluation import play_ladder, play_match, train

board = {"game": "nogo", "board_size": 5}
policy = SB3Agent(train("results/example-policy", **board, steps=40_000, progress=True))
print(play_match(policy, "random", **board, games=200, opening=2, workers=1), end="\n\n")
print(play_ladder(policy, budgets=[1, 10, 100, 1000], **board, games=30, opening=2, workers=1))
