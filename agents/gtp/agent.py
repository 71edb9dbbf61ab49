"""Any GTP engine as an agent."""

import itertools
import os
import shlex
import shutil
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...envs.core.go_only import DEFAULT_KOMI
from ...envs.core.interface import GameRules, other
from ...envs.core.observation import Seen, binary, read
from ...envs.games.go.constants import BLACK, COLOUR_NAMES, PLANES, WHITE, check_komi
from ...envs.games.go.settings import GoSettings, go_rules
from ...envs.registry import recognise
from ...inputs.checks import real
from ..protocol import Resignation
from .process import GTPProcess

HISTORY = PLANES // 2


def _split(command: str | Sequence[str]) -> list[str]:
    if not isinstance(command, str):
        return [os.fspath(word) for word in command]
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    words.escape = "" if os.name == "nt" else words.escape
    try:
        return list(words)
    except ValueError as error:
        raise ValueError(f"cannot read the command {command!r}: {error}") from None


def _history(seen: Seen) -> tuple[list[np.ndarray], list[int]]:
    """The last positions, newest first, and the colour that moved into each."""
    last = BLACK if seen.planes[0, 0, -1] else WHITE
    colours = [last, other(last)] * (HISTORY // 2)
    planes = binary("observation", seen.planes).reshape(-1, PLANES)
    boards = [
        planes[:, 2 * age] * colour + planes[:, 2 * age + 1] * other(colour)
        for age, colour in enumerate(colours)
    ]
    return boards, colours


def _in_turns(board: np.ndarray, last: int) -> list[tuple[int, int]]:
    """(colour, action) moves that build a position, for engines that insist on alternation.

    Black begins and `last` ends. The colour with fewer stones passes first, so that the engine
    does not take a pass for an offer to end the game. No order of these stones captures any.
    """
    colours, passing = (last, other(last)), len(board)
    stones = (np.flatnonzero(board == colour)[::-1].tolist() for colour in colours)
    pairs = itertools.zip_longest(*stones, fillvalue=passing)
    backwards = [move for pair in pairs for move in zip(colours, pair, strict=True)]
    moves = list(itertools.dropwhile(lambda move: move[1] == passing, reversed(backwards)))
    return [(BLACK, passing), *moves] if moves and moves[0][0] == WHITE else moves


class GTPAgent:
    """Any GTP engine. It is sent the moves that the observation's last eight positions show.

    Args:
        command: It is run without a shell. `{seed}` in an argument becomes the seed of the game.
        timeout: The seconds that the engine may take for one reply.
        komi: What the engine is told, unless `reset` is given the rules.
    """

    def __init__(
        self, command: str | Sequence[str], *, timeout: float = 60, komi: float = DEFAULT_KOMI
    ) -> None:
        self._arguments = _split(command)
        if not self._arguments:
            raise ValueError("the GTP command is empty")
        self._timeout, self._komi = real("timeout", timeout, 0, 1e6, strict=True), check_komi(komi)
        self._engine: GTPProcess | None = None
        self._known: np.ndarray | None = None  # the engine's board before its last move
        self._answer = 0  # and that move
        self._seed = 0
        self._program()

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_engine": None, "_known": None}

    def __enter__(self) -> "GTPAgent":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def reset(self, seed: int | None = None, rules: GameRules | None = None) -> None:
        self.close()
        self._seed = (seed or 0) % (2**31 - 1)
        if rules is not None:
            self._komi = go_rules(rules, "GTP").komi

    def check_rules(self, rules: GameRules) -> None:
        rules.go.require("GTP")
        if self._komi != DEFAULT_KOMI:
            rules.go.check_komi_of(type(self).__name__, self._komi)

    def close(self) -> None:
        if self._engine is not None:
            self._engine.close()
        self._engine = self._known = None

    def act(self, observation: Any) -> int:
        seen = read(observation)
        rules = go_rules(recognise(seen), "GTP")
        if self._engine is None or not self._engine.kill.alive:
            words = [word.replace("{seed}", str(self._seed + 1)) for word in self._arguments[1:]]
            self._engine, self._known = GTPProcess([self._program(), *words], self._timeout), None
        engine, (boards, colours) = self._engine, _history(seen)
        try:
            self._catch_up(engine, rules, seen, boards, colours)
            reply = engine.ask(f"genmove {COLOUR_NAMES[colours[1]]}")
        except BaseException:  # also Ctrl-C: a reply left unread would answer the next command
            engine.kill()
            raise
        self._known = None
        # NoGo has no pass, and engines pass there to give up.
        if reply.lower() == "resign" or (not rules.has_pass and reply.lower() == "pass"):
            raise Resignation
        try:
            action = rules.action_of(reply)
        except ValueError:
            raise engine.failure(f"answered genmove with {reply[:50]!r}, not a move") from None
        if not seen.mask[action]:
            raise engine.failure(f"played the illegal move {reply}")
        self._known, self._answer = boards[0], action
        return action

    def _program(self) -> str:
        # Debian installs Go programs in /usr/games, which is often not on the PATH.
        name = os.path.expanduser(self._arguments[0])
        found = shutil.which(name) or shutil.which(name, path="/usr/games:/usr/local/games")
        if found is None:
            raise FileNotFoundError(f"cannot find the GTP engine {name!r}; give its full path")
        return found

    def _catch_up(
        self,
        engine: GTPProcess,
        rules: GoSettings,
        seen: Seen,
        boards: list[np.ndarray],
        colours: list[int],
    ) -> None:
        def new_stones(age: int) -> list[int]:
            before = boards[age + 1] if age + 1 < HISTORY else 0
            return list(np.flatnonzero((boards[age] != before) & (boards[age] > 0)))

        def play(colour: int, action: int) -> None:
            if action < rules.pass_action or rules.has_pass:
                engine.ask(f"play {COLOUR_NAMES[colour]} {rules.name_of(action)}")

        def move_into(age: int) -> int:
            return int((new_stones(age) or [rules.pass_action])[0])

        unsent = 1
        if not (np.array_equal(self._known, boards[2]) and move_into(1) == self._answer):  # type: ignore[arg-type]
            engine.ask(f"boardsize {rules.board_size}")
            engine.ask("clear_board")
            engine.ask(f"komi {self._komi:g}", may_refuse=not rules.has_score)
            # The oldest position in the planes is set up stone by stone, and the rest are moves.
            unsent = max((age for age, board in enumerate(boards) if board.any()), default=0)
            moves = _in_turns(boards[unsent], colours[unsent])
            if not unsent and moves and moves[-1][1] == rules.pass_action:
                moves.pop()  # a position with no history: nobody has just passed
            elif not moves and colours[0] == BLACK and seen.mask[-1]:
                moves.append((BLACK, rules.pass_action))  # the game began with a pass
            for colour, action in moves:
                play(colour, action)
        for age in reversed(range(unsent)):
            play(colours[age], move_into(age))

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        return "gtp", {"command": shlex.join(self._arguments)}
