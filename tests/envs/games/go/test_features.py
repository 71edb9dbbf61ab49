import numpy as np
import pytest
from miuct.agents import UCT
from miuct.envs import Rules
from miuct.envs.games.go import features as layout
from miuct.envs.games.go.chains import chain_at, neighbours
from support import random_game, seen


def liberties(board, size, point):
    return {other for other in chain_at(board, size, point)[1] if not board[other]}


def liberties_after(board, size, point, colour, is_go):
    board = [*board[:point], colour, *board[point + 1 :]]
    enemies = [other for other in neighbours(size)[point] if board[other] == 3 - colour]
    captured = {other for other in enemies if not liberties(board, size, other)}
    return 0 if captured and not is_go else len(liberties(board, size, point) | captured)


@pytest.mark.parametrize("name", ["go", "nogo"])
@pytest.mark.parametrize(("size", "moves"), [(2, 2), (5, 17), (9, 55), (9, 140), (19, 290)])
def test_the_features_are_those_of_a_plain_count(name, size, moves):
    rules = Rules(name, size)
    games = [random_game(rules, moves + seed % 2, seed) for seed in range(6)]
    batch = rules.features(np.array([seen(game)["observation"] for game in games]))
    for game, found in zip(games, batch.reshape(len(games), size * size, -1), strict=True):
        board, expected = game.stones.ravel().tolist(), np.zeros_like(found)
        for point, (stone, row) in enumerate(zip(board, expected, strict=True)):
            row[layout.LAST_MOVE] = point == game.moves[-1][1]
            row[layout.IS_WHITE] = len(game.moves) % 2
            if stone:
                side, count = int(stone != game.mover), len(liberties(board, size, point))
                row[layout.STONES + side], row[layout.THREE_LIBERTIES] = 1, count == 3
                row[[layout.CHAINS + side, layout.CHAINS + side + 2]] = count == 1, count == 2
                continue
            for side, colour in enumerate((game.mover, 3 - game.mover)):
                count = liberties_after(board, size, point, colour, rules.is_go)
                row[[layout.MOVES + side, layout.MOVES + side + 2]] = count == 1, count == 2
                assert side or count or not game.mask[point]
            row[layout.OPEN_TO_ENEMY] = count > 0
        assert np.array_equal(found, expected)


def test_planes_of_another_shape_are_refused():
    with pytest.raises(ValueError, match="not the shape"):
        Rules("go").features(np.zeros((1, 9, 9, 2)))


def test_the_territory_of_a_game_played_out_adds_up_to_its_score():
    for seed in range(10):
        game, agent = Rules("go", 5, komi=0.5).new_game(), UCT(20, komi=0.5, seed=seed)
        while not (game.over or game.at_limit):
            game.play(agent.act(seen(game)))
        owners, lead = game.rules.go.territory(game)
        assert np.sign(lead) == game.result
        assert owners.sum() - 0.5 == game.score


def test_the_winner_of_nogo_owns_its_spare_moves():
    game = Rules("nogo", 2).new_game().after([0, 1, 2])
    assert game.over and game.territory()[0].tolist() == [1, -1, 1, 0]
    assert game.territory()[1] > 0
