"""Asking an agent again for its moves in a stored game. Its opponent's come from the record."""

import contextlib
import random
from dataclasses import dataclass

import numpy as np

from ...agents.protocol import Agent, Resignation
from ...envs.core.errors import FAULTS
from ...envs.core.interface import FIRST, MAX_MOVES, Game
from .games import GameRecord, Pairing, Setup, result_of
from .players import Player

RESIGNED, FAILED = -1, -2  # in place of a move
Moves = tuple[int, ...]
_OPPONENT_DIFFERS: Moves = ()


@dataclass(frozen=True, eq=False)
class Replay:
    """A worker's task. It returns None, or the moves of a game that left the stored one."""

    pairing: Pairing
    record: GameRecord
    side: int  # 0 for A
    player: Player
    opponent: Player | None  # if the run has it

    def __call__(self) -> Moves | None:
        moves, drew = self._play({self.side: self.player})
        if moves is None or (self.pairing.b, self.pairing.a)[self.side].is_built_in:
            return moves
        # Two agents of a user's may share a generator, so that each one's draws move the other's.
        if self.opponent is None:
            return None if drew else moves
        opponent = {1 - self.side: self.opponent}
        together = self._play({self.side: self.player} | opponent)[0]
        if together != _OPPONENT_DIFFERS:
            return together
        return None if drew and self._play(opponent)[1] else moves

    def _play(self, players: dict[int, Player]) -> tuple[Moves | None, bool]:
        """Also whether the global generators were used."""
        with Setup(self.pairing, self.record.number) as setup:
            game, before = setup.play_opening(), _global_states()
            try:
                for seat in setup.seats:
                    if player := players.get(setup.sides[seat]):
                        setup.seat(seat, player)
            except FAULTS:
                return (FAILED,), False
            return self._follow(game, setup.agents), _global_states() != before

    @property
    def _sides(self) -> list[int]:
        return self.pairing.sides(self.record.number)

    def _follow(self, game: Game, agents: dict[int, Agent]) -> Moves | None:
        """The agents are by seat. The game rolls the stored dice itself, as `obeys` has checked."""
        stored = self.record.moves + (RESIGNED,) * self.record.resigned
        while (index := len(game.moves)) < len(stored):
            seat, move = game.mover - FIRST, stored[index]
            if seat in agents and (answer := _move_of(agents[seat], game)) != move:
                if self._sides[seat] != self.side:
                    return _OPPONENT_DIFFERS  # which its own replay will show
                return (*stored[:index], *self._play_on(agents, game, answer))
            if move == RESIGNED:
                break
            game.play(move)
        return None

    def _play_on(self, agents: dict[int, Agent], game: Game, move: int) -> list[int]:
        """Against random moves. One move is too little to tell whether an agent repeats itself."""
        moves, generator, sides = [move], np.random.default_rng(self.record.seed), self._sides
        with contextlib.suppress(*FAULTS):  # the match itself will report it
            while moves[-1] >= 0 and len(moves) < MAX_MOVES:
                game.play(moves[-1])
                if game.stopped:
                    break
                if sides[game.mover - FIRST] == self.side:
                    moves.append(_move_of(agents[game.mover - FIRST], game))
                else:
                    moves.append(int(generator.choice(np.flatnonzero(game.mask))))
        return moves


def _move_of(agent: Agent, game: Game) -> int:
    try:
        return int(agent.act(game.observe_mover()))
    except Resignation:
        return RESIGNED
    except FAULTS:
        return FAILED


def _global_states() -> str:
    state = np.random.get_state(legacy=False)["state"]
    return repr((random.getstate(), {key: np.ravel(v).tolist() for key, v in state.items()}))


def obeys(pairing: Pairing, record: GameRecord) -> bool:
    """Whether a stored game's opening and dice come again, its moves are still legal, and they
    still end as they did."""
    game = Setup(pairing, record.number).play_opening()
    while len(game.moves) < len(record.moves):
        move = record.moves[len(game.moves)]
        if game.stopped or move >= len(game.mask) or not game.mask[move]:
            return False
        game.play(move)
    if tuple(action for _, action in game.moves) != record.moves:
        return False
    if record.resigned:
        return not game.stopped
    return game.stopped and result_of(game) == record.result
