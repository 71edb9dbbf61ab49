"""An agent behind the Go Text Protocol, version 2."""

import contextlib
import copy
import inspect
import re
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..agents.faults import described
from ..agents.gtp.process import EngineError
from ..agents.making import close_agent, make_agent, prepare_agent
from ..agents.protocol import Agent, Resignation
from ..agents.searchers.searcher import Searcher
from ..envs.core.errors import FAULTS, IllegalMove
from ..envs.games.go.constants import BLACK, COLOUR_NAMES, MAX_KOMI, WHITE
from ..envs.games.go.game import GoGame
from ..envs.games.go.handicap import fixed_stones, most_fixed_stones
from ..envs.games.go.rules import read_sgf
from ..envs.games.go.settings import GoSettings
from ..envs.games.go.status import STATUSES, chains_by_status, cleanup_moves
from ..envs.games.go.vertices import action_of, vertex_of
from ..version import __version__
from .analysis import DIALECT, Pondering, Reporter, Request
from .clock import Clock
from .syntax import (
    SYNTAX_ERROR,
    Failure,
    Reply,
    commands_in,
    read_colour,
    read_integer,
    read_real,
)

_BAD_COUNT, _BAD_LIST = "invalid number of stones", "bad vertex list"


class GTPEngine:
    """Each method `gtp_NAME` is a command. A command that fails changes nothing."""

    def __init__(
        self, spec: str, rules: GoSettings, playouts: int | None, seed: int | None
    ) -> None:
        self._spec, self._playouts, self._seed = spec, playouts, seed
        self._game, self._agent = GoGame(rules), self._make(rules, seed)
        self._clock = Clock()
        self._commands: dict[str, Callable[..., str | None]] = {
            re.sub("^(kgs|lz)_", r"\1-", name[4:]): getattr(self, name)
            for name in dir(self)
            if name.startswith("gtp_")
            and (isinstance(self._agent, Searcher) or not name.startswith("gtp_lz"))
        }
        self._pondering: Pondering | None = None

    def serve(self, source: BinaryIO, sink: BinaryIO) -> None:
        try:
            for number, name, arguments in commands_in(source, self._stop_pondering):
                self._reply = Reply(number, sink)
                try:
                    success, text = True, self._run(name, arguments)
                except Failure as failure:
                    success, text = False, str(failure)
                except FAULTS as error:  # an agent's fault must not end the session
                    success, text = False, described(error)
                if not self._pondering:
                    self._reply.end(success, text)
                if name == "quit" and success:
                    break
        finally:
            self._stop_pondering()
            close_agent(self._agent)

    def _stop_pondering(self) -> None:
        pondering, self._pondering = self._pondering, None
        if pondering:
            pondering.end()

    def _run(self, name: str, arguments: list[str]) -> str:
        if name not in self._commands:
            raise Failure("unknown command")
        try:
            inspect.signature(self._commands[name]).bind(*arguments)
        except TypeError:
            raise Failure(SYNTAX_ERROR) from None
        return self._commands[name](*arguments) or ""

    def _make(self, rules: GoSettings, seed: int | None) -> Agent:
        agent = make_agent(self._spec, playouts=self._playouts, seed=seed, rules=rules)
        prepare_agent(agent, rules)  # or the first move would compile on the clock
        return agent

    @property
    def _size(self) -> int:
        return self._game.rules.board_size

    def _start(self, game: GoGame) -> None:
        if game.rules != self._game.rules:
            agent = self._make(game.rules, self._seed)
            close_agent(self._agent)
            self._agent = agent
        self._game = game

    def _action(self, vertex: str, otherwise: str) -> int:
        if not re.fullmatch(r"pass|[a-hj-z]([1-9]|1\d|2[0-5])", vertex.lower(), re.ASCII):
            raise Failure(SYNTAX_ERROR)
        try:
            return action_of(vertex, self._size)
        except ValueError:
            raise Failure(otherwise) from None

    def _vertices(self, actions: Iterable[int]) -> str:
        return " ".join(vertex_of(action, self._size) for action in actions)

    def _turned_to(self, colour: str) -> GoGame:
        game = copy.deepcopy(self._game)
        game.turn_to(read_colour(colour))
        return game

    def _move(self, agent: Agent, game: GoGame, clock: Clock) -> str:
        """Let the agent move in the game, if it can and will."""
        if not game.mask.any():
            return "resign"
        try:
            game.play(clock.timed_move(agent, game))
        except Resignation:
            return "resign"
        return vertex_of(game.moves[-1][1], self._size)

    def _handicap(self, stones: Iterable[int]) -> str:
        self._game = GoGame(self._game.rules, stones, (), WHITE)
        return self._vertices(self._game.setup[BLACK])

    def _check_handicap(self, count: int, most: int, otherwise: str) -> None:
        if self._game.stones.any():
            raise Failure("board not empty")
        if not 2 <= count <= most:
            raise Failure(otherwise)

    def gtp_protocol_version(self) -> str:
        return "2"

    def gtp_name(self) -> str:
        return "miuct"

    def gtp_version(self) -> str:
        if "lz-analyze" in self._commands:
            return f"{DIALECT} compatible, release {__version__}"
        return __version__

    def gtp_known_command(self, name: str) -> str:
        return str(name in self._commands).lower()

    def gtp_list_commands(self) -> str:
        return "\n".join(self._commands)

    def gtp_quit(self) -> None:
        """`serve` stops after the reply."""

    def gtp_boardsize(self, size: str) -> None:
        try:
            rules = replace(self._game.rules, board_size=read_integer(size), max_moves=None)
            self._start(GoGame(rules))
        except ValueError:
            raise Failure("unacceptable size") from None

    def gtp_clear_board(self) -> None:
        self._game = GoGame(self._game.rules)
        self._clock.restart()

    def gtp_komi(self, komi: str) -> None:
        # GTP lets no komi fail, and beyond the board's area all are alike.
        value, rules = min(max(read_real(komi), -MAX_KOMI), MAX_KOMI), self._game.rules
        if rules.has_score:
            self._start(self._game.before_move(len(self._game.moves), replace(rules, komi=value)))

    def gtp_play(self, colour: str, vertex: str) -> None:
        game, action = self._turned_to(colour), self._action(vertex, "illegal move")
        try:
            game.play(action)
        except ValueError:
            raise Failure("illegal move") from None
        self._game = game

    def gtp_genmove(self, colour: str) -> str:
        game = self._turned_to(colour)
        vertex = self._move(self._agent, game, self._clock)
        if vertex != "resign":
            self._game = game
        return vertex

    def _analysing(self, words: Sequence[str]) -> tuple[Searcher, GoGame, float]:
        """The agent, the game as the command's arguments leave it, and the time between reports."""
        request = Request.read(words, self._game, lambda word: self._action(word, SYNTAX_ERROR))
        game = self._turned_to(COLOUR_NAMES[request.colour])
        request.restrict(game)
        assert isinstance(self._agent, Searcher)
        return self._agent, game, request.seconds

    def gtp_lz_analyze(self, *words: str) -> None:
        agent, game, seconds = self._analysing(words)

        def search(reporter: Reporter) -> None:
            if game.mask.any():
                agent.ponder(game.observe_mover(), reporter)

        self._pondering = Pondering(self._reply, seconds, search)

    def gtp_lz_genmove_analyze(self, *words: str) -> str:
        agent, game, seconds = self._analysing(words)
        with agent.watched(reporter := Reporter(self._reply, seconds)):
            vertex = self._move(agent, game, self._clock)
        reporter.report()
        if vertex != "resign":
            self._game = game
        self._reply.begin()
        return f"play {vertex}"

    def gtp_kgs_genmove_cleanup(self, colour: str) -> str:
        """While the enemy has dead stones, the agent may only choose how to capture them."""
        game, started = self._turned_to(colour), time.monotonic()
        moves = cleanup_moves(game)
        self._clock.charge(game.mover, time.monotonic() - started)
        if not moves:
            return self.gtp_genmove(colour)
        game.mask[:] = np.isin(np.arange(len(game.mask)), moves)
        with contextlib.suppress(IllegalMove, EngineError):  # an outside engine sees no mask
            self._move(self._agent, game, self._clock)
        if len(game.moves) == len(self._game.moves):
            game.play(moves[0])
        self._game = game
        return vertex_of(game.moves[-1][1], self._size)

    def gtp_reg_genmove(self, colour: str) -> str:
        """Repeatable, as regression tests need: a fresh agent, a fixed seed, and no clock."""
        game, agent = self._turned_to(colour), self._make(self._game.rules, self._seed or 0)
        try:
            return self._move(agent, game, Clock())
        finally:
            close_agent(agent)

    def gtp_undo(self) -> None:
        if not self._game.moves:
            raise Failure("cannot undo")
        self._game = self._game.before_move(len(self._game.moves) - 1)

    def gtp_showboard(self) -> str:
        return "\n" + self._game.text()

    def gtp_final_score(self) -> str:
        if not self._game.rules.has_score and not self._game.over:
            raise Failure("cannot score")
        return self._game.result_text

    def gtp_final_status_list(self, status: str) -> str:
        if status.lower() not in STATUSES:
            raise Failure(SYNTAX_ERROR)
        return "\n".join(map(self._vertices, chains_by_status(self._game)[status.lower()]))

    def gtp_list_stones(self, colour: str) -> str:
        return self._vertices(np.flatnonzero(self._game.stones == read_colour(colour)))

    def gtp_loadsgf(self, path: str, before_move: str | None = None) -> str:
        kept = None if before_move is None else max(read_integer(before_move) - 1, 0)
        try:
            game = read_sgf(Path(path), like=self._game.rules, up_to=kept, clip=True)
            self._start(game)
        except (OSError, ValueError) as error:
            print(error, file=sys.stderr)
            raise Failure("cannot load file") from None
        return COLOUR_NAMES[game.mover]

    def gtp_fixed_handicap(self, count: str) -> str:
        stones = read_integer(count)
        self._check_handicap(stones, most_fixed_stones(self._size), _BAD_COUNT)
        return self._handicap(fixed_stones(stones, self._size))

    def gtp_place_free_handicap(self, count: str) -> str:
        """The fixed points, then the agent's choices, which GTP allows to stop short."""
        wanted, fixed = read_integer(count), most_fixed_stones(self._size)
        self._check_handicap(wanted, self._size**2 - 1, _BAD_COUNT)
        stones = fixed_stones(min(wanted, fixed), self._size) if fixed else [0, self._size**2 - 1]
        while len(stones) < wanted:
            game = GoGame(self._game.rules, stones)
            if self._move(self._agent, game, Clock()) in ("pass", "resign"):
                break
            stones.append(game.moves[-1][1])
        return self._handicap(stones)

    def gtp_set_free_handicap(self, *vertices: str) -> None:
        stones = [self._action(vertex, _BAD_LIST) for vertex in vertices]
        self._check_handicap(len(stones), self._size**2 - 1, _BAD_LIST)
        if len(set(stones)) < len(stones) or self._size**2 in stones:
            raise Failure(_BAD_LIST)
        self._handicap(stones)

    def gtp_time_settings(self, main_time: str, byo_yomi_time: str, byo_yomi_stones: str) -> None:
        self._clock = Clock(
            read_real(main_time, 0), read_real(byo_yomi_time, 0), read_integer(byo_yomi_stones)
        )

    def gtp_kgs_time_settings(self, system: str, *values: str) -> None:
        match system.lower(), values:
            case "none", ():
                self._clock = Clock()
            case "absolute", (main_time,):
                self.gtp_time_settings(main_time, "0", "0")
            case "canadian", (main_time, period, stones):
                self.gtp_time_settings(main_time, period, stones)
            case "byoyomi", (main_time, period, periods):
                self._clock = Clock.japanese(
                    read_real(main_time, 0), read_real(period, 0), read_integer(periods)
                )
            case _:
                raise Failure(SYNTAX_ERROR)

    def gtp_time_left(self, colour: str, seconds: str, stones: str) -> None:
        self._clock.set_left(read_colour(colour), read_real(seconds), read_integer(stones))
