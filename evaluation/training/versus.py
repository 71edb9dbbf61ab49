"""Any game for one learner, as a Gymnasium environment with the opponent built in."""

from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces

from ...agents.faults import blaming
from ...agents.making import check_agent, close_agent, make_agent, reset_agent
from ...agents.protocol import Agent, Resignation
from ...envs.core.errors import BadGame, IllegalMove
from ...envs.core.interface import FIRST, SECOND, require_duel
from ...envs.farama.solo import GameEnv
from ...envs.registry import rules_of
from ...inputs.checks import one_of

_COLOURS = {"first": (FIRST,), "second": (SECOND,), "random": (FIRST, SECOND)}
_COLOURS |= {"black": (FIRST,), "white": (SECOND,)}


class VersusEnvV1(GameEnv):
    """The observation is the planes. The reward is the learner's, and comes at the end."""

    # SB3's buffers take the space's type, so booleans would lose what a wrapper makes of them.
    _plane_type: ClassVar[Any] = np.float32

    def __init__(
        self,
        game: Any,
        opponent: Agent | str = "random",
        colour: str = "random",
        board_size: int | None = None,
        komi: float | None = None,
        ko: str | None = None,
        max_moves: int | None = None,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        rules = rules_of(game, board_size, komi, ko, max_moves, **settings)
        require_duel(rules, "VsOpponent")
        super().__init__(rules, render_mode)
        self._colours = _COLOURS[one_of("colour", colour, _COLOURS)]
        if isinstance(opponent, str):
            opponent = make_agent(opponent, rules=self.rules)
        self._opponent = check_agent(opponent)
        planes: Any = self.rules.observation_space()["observation"]
        low, high = float(planes.low.min()), float(planes.high.max())
        self.observation_space = spaces.Box(low, high, planes.shape, self._plane_type)
        self._learner = FIRST

    @property
    def opponent(self) -> Agent:
        return self._opponent

    def sample_start(self, generator: np.random.Generator) -> tuple[int, int]:
        """The learner's side and the opponent's seed, for one game."""
        return self._colours[generator.integers(len(self._colours))], int(generator.integers(2**32))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self._learner, opponents_seed = self.sample_start(self.np_random)
        reset_agent(self._opponent, opponents_seed, self.rules)
        self._board.reset(options=options)
        self._ended = False
        # Should the game be over already, the first step reports it.
        self._resigned = self._opponent_moves()
        return self._observe()

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if self._ended:
            raise RuntimeError("the game is over; call reset() to start another")
        illegal = False
        if not (self._resigned or self._board.game.stopped):
            try:
                self._board.step(action)
            except IllegalMove:
                illegal = True
            else:
                self._resigned = self._opponent_moves()
        reward = self._board.rewards[self.rules.players[self._learner - FIRST]]
        if illegal or self._resigned:
            reward = -1.0 if illegal else 1.0
        # The move limit too gives a true result, to which a learner must add no estimate of more.
        self._ended = illegal or self._resigned or self._board.game.stopped
        observation, info = self._observe()
        return observation, reward, self._ended, False, info | {"illegal": illegal}

    def close(self) -> None:
        close_agent(self._opponent)
        super().close()

    def _opponent_moves(self) -> bool:
        """Let the opponent move while it is its turn. Returns whether it resigned."""
        game = self._board.game
        try:
            while game.mover != self._learner and not game.stopped:
                with blaming(f"the opponent, at move {len(game.moves) + 1}", BadGame):
                    self._board.step(self._opponent.act(game.observe(game.mover)))
        except Resignation:
            return True
        return False

    def _observe(self) -> tuple[np.ndarray, dict[str, Any]]:
        seen = self._board.game.observe(self._learner)
        planes = seen["observation"].astype(self._plane_type, copy=False)
        return planes, {"action_mask": seen["action_mask"]}


class VersusEnv(VersusEnvV1):
    """The `-v0` form, by the name that its pickles use: boolean planes, truncated at the limit."""

    _plane_type = np.bool_

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        observation, reward, ended, _, info = super().step(action)
        terminated = info["illegal"] or self._resigned or self._board.game.over
        return observation, reward, terminated, ended and not terminated, info
