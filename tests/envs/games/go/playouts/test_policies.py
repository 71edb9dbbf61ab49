import numba
import numpy as np
import pytest
from miuct.compiled.lanes import broadcast
from miuct.envs import Rules
from miuct.envs.games.go.playouts.bitboards import gather, spread, whole_board
from miuct.envs.games.go.playouts.lane_policies import informed_go, informed_nogo
from miuct.envs.games.go.playouts.position import cells_of_actions
from miuct.envs.games.go.playouts.shapes import SHAPES, shapely_replies
from miuct.envs.games.go.vertices import action_of, vertex_of
from support import diagram, random_game


@numba.njit
def advise(size, sets):
    board, own, enemy, last = whole_board(size), spread(sets[0]), spread(sets[1]), spread(sets[2])
    empty = board & ~(own | enemy)
    gather(sets[0], shapely_replies(board, own, enemy, last))
    gather(sets[1], informed_go(board, own, enemy, last, empty, broadcast(255)))
    gather(sets[2], informed_nogo(board, own, enemy, empty, empty, broadcast(255)))


def advice(game, last):
    """The shapely replies, Go's advice and NoGo's, as sets of actions."""
    size, stones = game.rules.board_size, game.stones.ravel()
    cells, bits = np.array(cells_of_actions(size)[:-1]), np.zeros((3, 96), np.uint8)
    bits[:, cells] = stones == game.mover, stones == 3 - game.mover, np.arange(size**2) == last
    sets = np.packbits(bits, axis=1, bitorder="little").view(np.uint32)
    advise(size, sets)
    found = np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little")[:, cells]
    return [set(np.flatnonzero(row)) for row in found]


def matches(shape, window):
    allowed = {
        "X": "X",
        "O": "O",
        "x": "O.#",
        "o": "X.#",
        "?": "XO.#",
        "*": ".",
        ".": ".",
        "#": "#",
    }
    return all(p in allowed[s] for s, p in zip(shape.replace(" ", ""), window.flat, strict=True))


@pytest.mark.parametrize("size", [4, 8, 9])
def test_shapes_agree_with_a_plain_matcher(size):
    hits = 0
    for seed in range(40):
        game = random_game(Rules("go", size), 3 + seed * size // 8, seed)
        last, expected = game.moves[-1][1], set()
        for symbols in (".XO", ".OX"):
            grid = np.pad(np.array(list(symbols))[game.stones], 1, constant_values="#")
            for row, column in np.ndindex(size, size):
                if max(abs(row - last // size), abs(column - last % size)) == 1:
                    window = grid[row : row + 3, column : column + 3]
                    views = [np.rot90(view, k) for view in (window, window.T) for k in range(4)]
                    if any(matches(shape, view) for shape in SHAPES for view in views):
                        expected.add(row * size + column)
        assert advice(game, last)[0] == expected
        hits += len(expected)
    assert hits > 20


@pytest.mark.parametrize(
    ("rows", "last", "expected"),
    [
        ("..... .XX.. XOO.. .XX.. .....", "C3", {"D3"}),  # capture
        ("..... .OO.. OXX.. .OO.. .....", "C2", {"D3"}),  # escape
    ],
)
def test_go_answers_atari(rows, last, expected):
    assert {vertex_of(a, 5) for a in advice(diagram(rows), action_of(last, 5))[1]} == expected


def test_nogo_keeps_its_own_points_for_last():
    assert advice(diagram(".X. X.. ..O", "nogo"), 8)[2] == {2, 4, 5, 6, 7}
