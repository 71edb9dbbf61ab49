"""The walk through a game whose kernels do all the work, and those through games of functions."""

import numpy as np

from ...compiled.jit import inline
from ...compiled.pointers import Address, address_of, array_at, copy_bytes
from ...compiled.structs import Column, Int8, Int32, Struct, UInt32, method
from ..adapters.functions.function_simulator import FunctionSimulator
from ..adapters.functions.kernels import LENGTH
from ..games.board_rules import BuiltInRules
from .interface import MAX_MOVES
from .simulator import ADVANCE, ROLL, Simulator
from .single_lane import HEADER_WORDS, MASK_STEP, SingleLane

_advance, _roll = ADVANCE.call, ROLL.call


class Walk(Struct):
    """It starts from a position of the tree, which it leaves as it is."""

    workspace: Address
    advance: Address
    roll: Address
    position: Address  # where it stands
    spares: Column[UInt32]  # (2, words): it steps from one to the other
    words: int
    longest: int  # the players' moves after which a game counts as endless
    # After a step, these four are as ADVANCE gives them.
    player: int
    moves: int
    scores: Column[float]
    mask: Column[bool]  # by action, padded to whole 64-bit words
    spots: Column[Int32]  # by action
    swap: int  # a hook knows a player by its number XOR this

    def __init__(self, game: Simulator, longest: int = MAX_MOVES) -> None:
        super().__init__()
        self.workspace, self.advance = game.workspace.ctypes.data, ADVANCE.address(game.advance)
        self.roll, self.longest = ROLL.address(game.roll) if game.roll else 0, longest
        self.words, self.spares = game.words, np.zeros((2, game.words), np.uint32)
        self.scores, self.spots, self._game = np.zeros(game.players), game.actions, game
        self.view: np.ndarray | None = None  # what `show` fills, if hooks are compiled
        padded = MASK_STEP * -(-game.most_moves // MASK_STEP)
        self.mask = game.mask if isinstance(game, SingleLane) else np.zeros(padded, np.bool_)

    def begin(self, root: np.ndarray) -> None:
        """Is told the position from which a search starts."""

    def explained(self, error: Exception, moves: list[int]) -> Exception | None:
        """A game of functions adds the move that it was making, if any."""
        game = self._game
        known = game.work["own"][LENGTH] if isinstance(game, FunctionSimulator) else 0
        return game.explained(error, moves[: len(moves) - known])

    @method
    def enter(self, position: Address, key: int) -> None:
        """The key decides whatever the game draws by itself."""
        self.position = position

    @method
    def step(self, move: int) -> None:
        """An action or an outcome. Outside a duel, NO_MOVE looks at where it stands."""
        advance_by(self, move)

    @method
    def outcome(self, luck: float) -> int:
        return _roll(self.roll, (self.workspace, self.position, luck))

    @method
    def show(self) -> None:
        """Writes the view anew, so whatever a hook does to it is harmless."""


@inline
def advance_by(walk: Walk, spot: int) -> None:
    successor = address_of(walk.spares, 0)
    successor += 4 * walk.words * (walk.position == successor)
    walk.moves, walk.player = _advance(
        walk.advance, (walk.workspace, walk.position, spot, successor, address_of(walk.scores, 0))
    )
    walk.position = successor


class StateWalk(Walk):
    """Hooks see the state that the game's functions have."""

    target: Address
    size: int

    def __init__(self, game: FunctionSimulator) -> None:
        super().__init__(game)
        self.view = game.rules.first_state.copy()
        self.target, self.size = self.view.ctypes.data, self.view.nbytes

    @method
    def show(self) -> None:
        copy_bytes(self.target, self.position + 4 * HEADER_WORDS, self.size)


class BoardWalk(Walk):
    """Hooks see the board of a built-in game, whose state is two bitboards."""

    cells: Column[Int8]
    bits: Column[Int32]
    size: int

    def __init__(self, game: Simulator, rules: BuiltInRules) -> None:
        super().__init__(game)
        self.bits = bits = np.ascontiguousarray(rules.functions.BOARD.bits, np.int32)
        self.view = self.cells = np.zeros(bits.shape, np.int8)
        self.size = bits.size

    def begin(self, root: np.ndarray) -> None:
        """The search calls the root's mover 0. Only the count of discs tells who that is."""
        self.swap = sum(map(int.bit_count, root[HEADER_WORDS:].tolist())) % 2

    @method
    def show(self) -> None:
        discs = array_at(self.position + 4 * HEADER_WORDS, 2, np.int64)
        first, second, cells, bits = discs[self.swap], discs[1 - self.swap], self.cells, self.bits
        for cell in range(self.size):
            cells[cell] = (first >> bits[cell] & 1) - (second >> bits[cell] & 1)
