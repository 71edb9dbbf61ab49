"""The graph of a game of functions, or of NoGo, found through the search's own kernels."""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, as_int, inline, kernel
from ...compiled.random import draw
from ...envs.adapters.functions.function_simulator import FunctionSimulator
from ...envs.adapters.functions.game import FunctionGame
from ...envs.core.interface import CHANCE, FIRST, Game
from ...envs.core.simulator import ADVANCE, NO_MOVE, SHUFFLE, UNDECIDED
from .graph import END, MAX_BYTES, Graph, too_large

MAX_POSITIONS, MAX_MOVES = 3_000_000, 20_000_000
SLICE = 50_000  # nodes in one call of the kernel, between which Ctrl-C is heard
_advance, _shuffle = ADVANCE.call, SHUFFLE.call


class _Work(NamedTuple):
    advance: int  # addresses
    shuffle: int
    workspace: int
    odds: np.ndarray  # float64 (outcomes,), which `advance` fills
    key_words: np.ndarray  # the words in which equal positions agree
    table: np.ndarray  # int32, a power of 2 long: by a position's hash, its node + 1
    positions: np.ndarray  # these three are by node, and the row after the last is scratch
    scores: np.ndarray
    counts: np.ndarray  # of moves
    state: np.ndarray  # the number of nodes, and the node that is being expanded


@inline
def _address(array: Array) -> int:
    return as_int(array.ctypes.data)


@inline
def _node_of(work: _Work, new: int) -> int:
    """The first node whose position equals that of `new`, which is entered if there is none."""
    positions, table, last, key = work.positions, work.table, len(work.table) - 1, as_int(0)
    for word in work.key_words:
        key = draw(key, as_int(positions[new, word]))
    slot = key & last
    while table[slot]:
        differences = 0
        for word in work.key_words:
            differences += positions[new, word] != positions[table[slot] - 1, word]
        if not differences:
            return as_int(table[slot] - 1)
        slot = slot + 1 & last
    table[slot] = new + 1
    return new


@kernel
def _expand(graph: Graph, work: _Work, start: int, stop: int) -> int:
    """Lists the edges of these nodes, and adds the nodes that they reach. Returns the next one."""
    positions, scores, moves = work.positions, work.scores, graph.moves
    node, size = start, work.state[0]
    while node < min(stop, size):
        first, count = as_int(graph.firsts[node]), as_int(work.counts[node])
        if size + count >= len(positions) or first + count > len(moves):
            break
        here, known, work.state[1] = _address(positions[node]), 0, node
        if graph.movers[node] == CHANCE:
            spare = _address(positions[size]), _address(scores[size])
            _advance(work.advance, (work.workspace, here, NO_MOVE, spare[0], spare[1]))
            for outcome in range(len(work.odds)):
                if work.odds[outcome] > 0 and known < count:
                    moves[first + known], graph.weights[first + known] = outcome, work.odds[outcome]
                    known += 1
        while known < count:
            order = work.workspace, here, 0, count, known, count, _address(moves[first:])
            known = _shuffle(work.shuffle, order)
        for edge in range(first, first + count):
            new, move = positions[size], as_int(moves[edge])
            step = work.workspace, here, move, _address(new), _address(scores[size])
            work.counts[size], graph.movers[size] = _advance(work.advance, step)
            for player in range(scores.shape[1]):
                graph.rewards[edge, player] = scores[size, player] - scores[node, player]
            graph.targets[edge] = _node_of(work, size) if work.counts[size] else END
            size += graph.targets[edge] == size
        graph.firsts[node + 1], node, work.state[0] = first + count, node + 1, size
    return node


def compiled_graph(game: Game) -> Graph:
    rules, simulator = game.rules, game.rules.simulator("uniform")
    key_words, odds, players = simulator.key_words, np.zeros(0), len(rules.players)
    if isinstance(simulator, FunctionSimulator) and isinstance(game, FunctionGame):
        root, odds = simulator.position_of(game.state, game.mover - FIRST), simulator.weights
        ignored = np.zeros_like(root)
        simulator.state_in(ignored).put(getattr(game.rules.functions, "ONLY_SCORED", []), -1)
        key_words = key_words[ignored[key_words] == 0]
    else:
        root = simulator.read(rules.read(game.observe_mover())).position
    limit = min(MAX_POSITIONS, MAX_BYTES // (root.nbytes + 8 * players))
    nodes, edges = limit + simulator.most_moves + 1, 2 * MAX_MOVES // max(players, 2)
    # The system gives these arrays memory only as they are filled.
    movers, firsts, moves, targets = (np.zeros(n, np.int32) for n in (nodes, nodes, edges, edges))
    graph = Graph(movers, firsts, moves, targets, np.zeros(edges), np.zeros((edges, players)))
    work = _Work(
        advance=ADVANCE.address(simulator.advance),
        shuffle=SHUFFLE.address(simulator.shuffle),
        workspace=simulator.workspace.ctypes.data,
        odds=odds,
        key_words=key_words.astype(np.int64),
        table=np.zeros(2 << nodes.bit_length(), np.int32),
        positions=np.zeros((nodes, len(root)), np.uint32),
        scores=np.zeros((nodes, players)),
        counts=np.zeros(nodes, np.int32),
        state=np.array([1, 0]),
    )
    work.positions[0], work.counts[0], graph.movers[0] = root, game.mask.sum(), game.mover - FIRST
    work.scores[0] = game.scores if rules.has_scores else UNDECIDED
    done = 0
    while done < work.state[0]:
        try:
            before, done = done, _expand(graph, work, done, done + SLICE)
        except Exception as error:
            if not isinstance(simulator, FunctionSimulator):
                raise
            found = graph._replace(firsts=graph.firsts[: work.state[1] + 1])
            path = [move for _, move in game.moves] + found.path_to(work.state[1])
            raise simulator.failure(error, path, "the start") or error from None
        if work.state[0] > limit:
            raise too_large(rules, limit)
        if done == before:
            raise too_large(rules, edges, "moves between its positions")
    movers, firsts = graph.movers[:done], graph.firsts[: done + 1]
    moves, targets, weights, rewards = (column[: firsts[-1]] for column in graph[2:])
    if not rules.has_scores:
        rewards *= 2  # the search's results go from 0 to 1
    moves = moves if rules.has_chance else simulator.actions[moves]
    return Graph(movers, firsts, moves, targets, weights, rewards)
