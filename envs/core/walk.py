"""A simulator's way to play one move at a time, for a search that chooses a playout's moves."""

import numpy as np

from ...compiled.jit import inline
from ...compiled.pointers import Address, address_of
from ...compiled.structs import Column, Int32, Struct, UInt32, method
from .interface import MAX_MOVES
from .simulator import ADVANCE, ROLL, Simulator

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
    move_of: Column[Int32]  # by action, the game's own number for it
    swap: int  # a hook knows a player by its number XOR this

    def __init__(self, game: Simulator, mask: np.ndarray, longest: int = MAX_MOVES) -> None:
        super().__init__()
        self.workspace, self.advance = game.workspace.ctypes.data, ADVANCE.address(game.advance)
        self.roll, self.longest = ROLL.address(game.roll) if game.roll else 0, longest
        self.words, self.spares = game.words, np.zeros((2, game.words), np.uint32)
        self.scores, self.move_of, self._game = np.zeros(game.players), game.actions, game
        self.view: np.ndarray | None = None  # what `show` fills, if hooks are compiled
        self.mask = mask

    def begin(self, root: np.ndarray) -> None:
        """Is told the position from which a search starts."""

    def explained(self, error: Exception, moves: list[int]) -> Exception | None:
        return self._game.explained(error, moves)

    @method
    def enter(self, position: Address, key: int) -> None:
        """The key decides whatever the game draws by itself."""
        self.position = position

    @method
    def step(self, move: int) -> None:
        """An action or an outcome. Outside a duel, NO_MOVE looks at where it stands."""
        advance_by(self, move)

    @method
    def outcome(self, uniform: float) -> int:
        return _roll(self.roll, (self.workspace, self.position, uniform))

    @method
    def show(self) -> None:
        """Writes the view anew, so whatever a hook does to it is harmless."""


@inline
def advance_by(walk: Walk, move: int) -> None:
    successor = address_of(walk.spares, 0)
    successor += 4 * walk.words * (walk.position == successor)
    walk.moves, walk.player = _advance(
        walk.advance, (walk.workspace, walk.position, move, successor, address_of(walk.scores, 0))
    )
    walk.position = successor
