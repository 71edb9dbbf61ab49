"""A game in progress: the board, its history, and the observation that agents get."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np

from ....inputs.checks import whole
from ...core.interface import Game
from ...core.pictures import Diagram
from .board import BOARD, area_lead, new_board, other, restart, set_up, step, write_hashes
from .constants import BLACK, PLANES, WHITE
from .drawing import as_diagram, as_image, as_text, centre_of
from .features import owners_of
from .illegal import why_illegal
from .settings import GoSettings


class GoGame(Game):
    """Go or NoGo, apart from any environment. Play may go on after the end, as GTP allows."""

    rules: GoSettings

    def __init__(
        self,
        rules: GoSettings,
        black: Iterable[int] = (),
        white: Iterable[int] = (),
        mover: int = BLACK,
    ) -> None:
        self.rules = rules
        self.setup = {BLACK: tuple(black), WHITE: tuple(white)}
        self.first_mover = self.mover = mover
        self.over = False
        self.moves: list[tuple[int, int]] = []  # (colour, action)
        self.mask = np.zeros(rules.actions, np.int8)
        self._planes = np.zeros((rules.board_size, rules.board_size, PLANES), np.bool_)
        self._boards = new_board(rules)
        self._seen: set[int] = set()  # positions, under positional superko
        self._hashes = np.zeros(rules.actions + 1 if rules.ko == "positional" else 0, np.int64)

        stones = np.zeros(rules.pass_action, np.uint8)
        for colour, actions in self.setup.items():
            for action in actions:
                stones[whole("a set-up stone", action, 0, len(stones) - 1)] = colour
        if not set_up(self._boards, stones):
            raise ValueError("the set-up stones include a chain with no liberty")
        self._give_turn(mover)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._boards = self._boards.view(BOARD)  # numba keeps every new dtype object for ever

    @property
    def stones(self) -> np.ndarray:
        """The board as rows of 0 (empty), BLACK and WHITE."""
        own, enemy = self._planes[..., 1], self._planes[..., 0]
        return (own * self.mover + enemy * other(self.mover)).astype(np.uint8)

    @property
    def at_limit(self) -> bool:
        return len(self.moves) >= (self.rules.max_moves or 0)

    @property
    def score(self) -> float:
        """Black's lead by area, less komi."""
        return float(area_lead(self._boards)) - self.rules.komi

    @property
    def result(self) -> int:
        """1 if Black wins the game as it stands, -1 if White does, 0 for a draw."""
        if self.rules.is_go:
            return int(np.sign(self.score))
        return 1 if self.mover == WHITE else -1

    @property
    def result_text(self) -> str:
        """As SGF and GTP write it: B+3.5, 0, or in NoGo just W+."""
        winner = "B+" if self.result > 0 else "W+"
        if not self.rules.is_go:
            return winner
        return f"{winner}{abs(self.score):g}" if self.result else "0"

    def owners_and_lead(self) -> tuple[np.ndarray, float]:
        owners = owners_of(self._planes, self.rules.is_go) * (1 if self.mover == BLACK else -1)
        # A wide lead is two rows of the board in Go, and a few spare moves in NoGo.
        lead = self.score / 2 if self.rules.is_go else 2.0 * owners.sum()
        return owners, float(np.tanh(lead / self.rules.board_size))

    def observe(self, colour: int) -> dict[str, np.ndarray]:
        planes = self._planes.copy()
        if colour == self.mover:
            return {"observation": planes, "action_mask": self.mask.copy()}
        planes[..., -1] = colour == WHITE
        return {"observation": planes, "action_mask": np.zeros_like(self.mask)}

    def observe_mover(self) -> dict[str, np.ndarray]:
        """For positions set up from outside. White to move on an empty board looks as if Black had
        passed, and an agent would pass too, to win by komi; so that pass is hidden."""
        observation = self.observe(self.mover)
        if self.rules.is_go and self.mover == WHITE and not self.moves and not self.stones.any():
            observation["action_mask"][-1] = 0
        return observation

    def contents(self) -> tuple[np.ndarray, np.ndarray, list[int]]:
        """For a batch to copy: the board, the planes, and the hashes that superko bars."""
        return self._boards, self._planes, list(self._seen)

    def turn_to(self, colour: int) -> None:
        """Let a colour move out of turn. The history in the planes starts afresh."""
        if colour != self.mover:
            self._give_turn(colour)

    def play(self, action: int) -> None:
        action = self.checked(action)
        self.moves.append((self.mover, action))
        self.mover = other(self.mover)
        self.over = step(self._boards, self._planes, self.mask, action)
        if len(self._hashes):
            self._bar_repeats()

    def before_move(self, count: int, rules: GoSettings | None = None) -> "GoGame":
        """A new game with only the first `count` of the moves, perhaps with another komi."""
        game = GoGame(rules or self.rules, self.setup[BLACK], self.setup[WHITE], self.first_mover)
        for colour, action in self.moves[:count]:
            game.turn_to(colour)
            game.play(action)
        return game

    def branch(self) -> "GoGame":
        twin = copy.copy(self)
        for name in ("moves", "mask", "_planes", "_boards", "_seen", "_hashes"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def taken_back_to(self, count: int) -> "GoGame":
        game = self.before_move(count)
        game.turn_to(self.moves[count][0])
        return game

    def action_of(self, name: str) -> int:
        is_number = name.isascii() and name.isdigit() and len(name) < 4
        return int(name) if is_number else self.rules.action_of(name)

    def why_not(self, action: int) -> str:
        return ": " + why_illegal(self.rules, self.stones, self.mover, action)

    def last_mask(self) -> np.ndarray:
        mask = np.zeros_like(self.mask)
        mask[-1] = self.rules.is_go  # classic/go-v6 offers a pass
        return mask

    @property
    def _last_action(self) -> int | None:
        return self.moves[-1][1] if self.moves else None

    def text(self) -> str:
        return as_text(self.stones, self._last_action, self.caption())

    def image(self) -> np.ndarray:
        return as_image(self.stones, self._last_action, self.caption())

    def diagram(self) -> Diagram:
        return as_diagram(self.stones)

    def centres(self) -> list[tuple[float, float]]:
        return [centre_of(point, self.rules.board_size) for point in range(self.rules.pass_action)]

    def _give_turn(self, colour: int) -> None:
        self.mover = colour
        self._planes.fill(False)
        self.over = restart(self._boards, self._planes, self.mask, colour)
        if len(self._hashes):
            self._bar_repeats()

    def _bar_repeats(self) -> None:
        write_hashes(self._boards, self.mask, self._hashes)
        *successors, current = self._hashes.tolist()
        self._seen.add(current)
        self.mask[[a for a, after in enumerate(successors[:-1]) if after in self._seen]] = 0
