"""The lanes and the scalar board, against each other, the oracle and independent figures."""

import functools

import numba
import numpy as np
import oracle
import pytest
from miuct.compiled.random import draw
from miuct.envs import Rules
from miuct.envs.core.observation import read
from miuct.envs.core.simulator import RUN, START
from miuct.envs.games.go.playouts import kernels
from miuct.envs.games.go.playouts import position as layout
from miuct.envs.games.go.playouts.pool import FIRST_OWN, MOVES, NOTES, RESULT, pool_row
from miuct.envs.games.go.playouts.position import PASSES
from miuct.envs.games.go.playouts.scalar_playouts import advance_scalar
from scipy import stats
from support import random_game, seen

call_start, call_run = START.call, RUN.call


def simulator_for(rules, policy="uniform", scalar=False):
    simulator = rules.simulator(policy)
    if scalar:
        simulator.advance = kernels.advancer(advance_scalar)
        simulator.pool = simulator.pool._replace(run=kernels.scalar_run, lanes=1)
    return simulator


@numba.njit
def play_out(start, run, workspace, pool, lanes, position, firsts, out, record):
    for first in range(0, len(out) - lanes + 1, lanes):
        for lane in range(lanes):
            key = draw(lanes, first + lane)
            call_start(start, (workspace, lane, position, firsts[first + lane], key))
        for lane in range(lanes):
            if pool[PASSES, lane] < 2:
                call_run(run, (workspace, lane, record))
        for lane in range(lanes):
            for row in range(len(pool)):
                out[first + lane, row] = pool[row, lane]


def members(words):
    return np.flatnonzero(np.unpackbits(words.copy().view(np.uint8), bitorder="little"))


def root_of(game):
    root = simulator_for(game.rules).read(read(seen(game)))
    return root.position.reshape(layout.POSITION_ROWS, -1)


def playouts(game, count, record=True, **kind):
    """The pool's column after each of many playouts, whose first move is uniform too."""
    simulator, position = simulator_for(game.rules, **kind), root_of(game)
    simulator.rows[PASSES], pool = 2, simulator.pool
    moves = members(position[layout.UNTRIED])
    firsts = np.random.default_rng(pool.lanes).choice(moves, count)
    out = np.zeros((count, len(simulator.rows)), np.uint32)
    addresses = START.address(pool.start), RUN.address(pool.run)
    memory = simulator.workspace.ctypes.data, simulator.rows, pool.lanes, position.ctypes.data
    play_out(*addresses, *memory, firsts, out, record)
    return out


@pytest.mark.parametrize(
    ("game", "black_wins", "length", "spread"),
    [("go", 0.421, 111.06, 16.0), ("nogo", 0.502, 74.40, 1.41)],
)
@pytest.mark.parametrize("scalar", [False, True])
def test_figures_of_a_separate_program(game, black_wins, length, spread, scalar):
    rules, count = Rules(game), 32_000 if scalar else 320_000
    out = playouts(random_game(rules, 0, 0), count, scalar=scalar)
    assert np.mean(out[:, RESULT] == 1) == pytest.approx(black_wins, abs=0.0005 + 2 / count**0.5)
    assert out[:, MOVES].mean() == pytest.approx(length, abs=0.005 + 4 * spread / count**0.5)
    assert out[:, MOVES].std() == pytest.approx(spread, rel=0.03)


@pytest.mark.parametrize("game", ["go", "nogo"])
@pytest.mark.parametrize("size", range(2, 10))
def test_both_boards_play_alike_from_the_middle_of_a_game(game, size):
    rules = Rules(game, size, komi=1) if game == "go" else Rules(game, size)
    middle = random_game(rules, size * size * 2 // 3, size)
    samples = [playouts(middle, 6400, scalar=scalar) for scalar in (False, True)]
    firsts = slice(*(pool_row(3, which) for which in (FIRST_OWN, NOTES)))
    lanes, scalar = (
        np.hstack(
            [
                s[:, [RESULT, MOVES]].astype(np.int32),
                np.unpackbits(s[:, firsts].copy().view(np.uint8), axis=1),
            ]
        )
        for s in samples
    )
    errors = np.sqrt((lanes.var(0) + scalar.var(0)) / 6400)
    assert np.all(abs(lanes.mean(0) - scalar.mean(0)) <= 4.5 * errors)


@pytest.mark.parametrize("policy", ["uniform", "informed"])
@pytest.mark.parametrize("size", range(2, 10))
def test_go_playouts_cut_short_have_the_result_of_whole_ones(size, policy):
    generator, moves_saved = np.random.default_rng(size), 0
    for komi in (7.5, 0, 1, -0.5, -size, size**2 - 1, -1000):
        rules = Rules("go", size, komi, max_moves=int(generator.choice([size**2 + 9, 300])))
        for length in generator.integers(0, size**2, 4):
            game = random_game(rules, length, int(length))
            whole, short = (playouts(game, 1600, record, policy=policy) for record in (True, False))
            assert np.array_equal(short[:, RESULT], whole[:, RESULT])
            moves_saved += int(whole[:, MOVES].sum()) - int(short[:, MOVES].sum())
    assert moves_saved > 0


@pytest.mark.parametrize("scalar", [False, True])
def test_nogo_playouts_have_the_exact_distribution_of_lengths(scalar):
    @functools.cache
    def lengths(board, colour):
        moves = oracle.nogo_moves(board, colour)
        if not moves:
            return np.eye(10)[9 - board.count(0)]
        return np.mean([lengths(oracle.after(board, p, colour), 3 - colour) for p in moves], 0)

    expected = lengths((0,) * 9, 1) * 64_000
    out = playouts(random_game(Rules("nogo", 3), 0, 0), 64_000, scalar=scalar)
    found = np.bincount(out[:, MOVES], minlength=10)
    assert not found[expected == 0].any()
    assert stats.chisquare(found[expected > 0], expected[expected > 0]).pvalue > 0.001


@pytest.mark.parametrize("name", ["go", "nogo"])
@pytest.mark.parametrize("size", [2, 3, 4, 5, 6, 7, 8, 9, 10, 19])
def test_successors_and_their_moves_agree_with_the_oracle(name, size):
    rules, generator = (
        Rules(name, size, **{"komi": 1} if name == "go" else {}),
        np.random.default_rng(size),
    )
    cells = layout.cells_of_actions(size)
    simulators = [simulator_for(rules, scalar=scalar) for scalar in (False, True)]
    for _ in range(max(150 // size**2, 1)):
        position, board, colour, passes = root_of(random_game(rules, 0, 0)), (0,) * size**2, 1, 0
        for _ in range(min(3 * size**2, 150)):
            action = cells.index(generator.choice(members(position[layout.UNTRIED])))
            successors, before = np.stack([position] * 2), position.ctypes.data
            results, scores = [], np.zeros(2)
            for s, after in zip(simulators, successors, strict=True):
                into = after.ctypes.data, scores.ctypes.data
                arms, player = s.advance(s.workspace.ctypes.data, before, cells[action], *into)
                results.append((arms, player, scores[player], scores.sum()))
            passes = passes + 1 if action == size**2 else 0
            previous, board = board, board if passes else oracle.after(board, action, colour)
            colour, position = 3 - colour, successors[0]
            if name == "go":
                moves = oracle.go_playout_moves(board, colour, previous)
                moves += [size**2] * bool(passes or not moves)
            else:
                moves = oracle.nogo_moves(board, colour)
            if passes == 2 or not moves:
                margin = (oracle.black_lead(board) - 1) * (3 - 2 * colour) if moves else -1
                assert results == [(0, colour - 1, (1 + np.sign(margin)) / 2, 1)] * 2
                break
            assert results == [(len(moves), colour - 1, 0.5, 1)] * 2
            sets = [[p for p in range(size**2) if board[p] == c] for c in (colour, 3 - colour)]
            for successor in successors:
                found = [sorted(map(cells.index, members(words))) for words in successor[:3]]
                assert found == [*sets, moves]
