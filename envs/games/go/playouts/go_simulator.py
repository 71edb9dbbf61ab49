"""Go and NoGo for the search: on bitboards in lanes up to 9×9, else on the scalar board."""

import numpy as np

from .....compiled.lanes import WIDTH
from ....core.observation import Seen
from ....core.simulator import Leaves, Pool, Root, Simulator
from ..board import BOARD, new_board
from ..constants import BLACK, MAX_LANE_SIZE, PLANES
from ..settings import GoSettings
from . import kernels
from .lane_moves import advance_go, advance_nogo
from .lane_playouts import play_go, play_nogo
from .lane_policies import informed_go, informed_nogo, uniform
from .observation import read_position, show_leaves
from .pool import FIRST_OWN, NOTES, POOL_OFFSET, RESULT, new_workspace, pool_row
from .position import COLOUR, HEADER, PASSES, POSITION_ROWS, UNTRIED, cells_of_actions, words_for
from .scalar_playouts import advance_scalar
from .walk import GoWalk

_ON_LANES = {
    "go": (advance_go, play_go, informed_go),
    "nogo": (advance_nogo, play_nogo, informed_nogo),
}


def _members(words: np.ndarray) -> set[int]:
    return set(np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little")).tolist())


class GoSimulator(Simulator):
    def __init__(self, rules: GoSettings, policy: str) -> None:
        self.rules, size, words = rules, rules.board_size, words_for(rules.board_size)
        self.shuffle, self.history = kernels.shuffle, PLANES // 2 - 1
        if size <= MAX_LANE_SIZE:
            rule, play, informed = _ON_LANES[rules.game]
            self.advance, lanes = kernels.advancer(rule), WIDTH
            run = kernels.lane_runner(play, informed if policy == "informed" else uniform)
        elif policy == "informed":
            raise ValueError(f"policy=informed is for boards up to 9x9, not {rules}")
        else:
            self.advance, lanes = kernels.advancer(advance_scalar), 1
            run = kernels.scalar_run

        self.workspace = new_workspace(words)
        self._boards = self.workspace[: BOARD.itemsize].view(BOARD)
        self._boards[:], self._address = new_board(rules), self.workspace.ctypes.data
        self.rows = self.workspace[POOL_OFFSET:].view(np.uint32).reshape(-1, WIDTH)
        firsts = self.rows[pool_row(words, FIRST_OWN) : pool_row(words, NOTES)]
        self.pool = Pool(kernels.start, run, lanes, self.rows[RESULT].view(np.int32), firsts)

        self.words, header = POSITION_ROWS * words, HEADER * words
        self.key_words = np.array([*range(UNTRIED * words), header + PASSES, header + COLOUR])
        cells = cells_of_actions(size)
        self.most_moves = len(cells)
        self.actions = np.zeros(32 * words, np.int32)  # by cell
        self.actions[cells] = range(len(cells))

    def walk(self) -> GoWalk:
        return GoWalk(self, self.rules)

    def player_in(self, position: np.ndarray) -> int:
        return int(position.reshape(POSITION_ROWS, -1)[HEADER, COLOUR]) - BLACK

    def read(self, seen: Seen) -> Root:
        position = np.empty((POSITION_ROWS, self.words // POSITION_ROWS), np.uint32)
        after_pass = read_position(self.rules, seen, self._boards, position)
        self.rows[PASSES] = 2  # ends whatever the last search left in the lanes
        endings = {} if after_pass is None else {self.rules.pass_action: after_pass}
        return Root(position.ravel(), sum(map(int.bit_count, position[UNTRIED].tolist())), endings)

    def observe(self, leaves: Leaves) -> np.ndarray:
        planes = np.empty((len(leaves.lines), *leaves.root_planes.shape), np.float32)
        lines, masks, words, root_planes = leaves
        positions = words.reshape(-1, POSITION_ROWS, self.words // POSITION_ROWS)
        show_leaves(self._address, self.actions, lines, masks, positions, root_planes, planes)
        return planes

    def has_same_moves(self, known: np.ndarray, shuffled: np.ndarray, root: Root) -> bool:
        """They may differ under superko."""
        old, new = (_members(p.reshape(POSITION_ROWS, -1)[UNTRIED]) for p in (known, root.position))
        return old.union(shuffled.tolist()) == new
