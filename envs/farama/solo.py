"""A game for one player as a Gymnasium environment, and what all our games share in that form."""

from types import ModuleType
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium import spaces

from ..core.errors import IllegalMove
from ..core.interface import FIRST, GameRules
from ..registry import rules_of
from .aec import FPS, RENDER_MODES, BoardEnv

_NOT_RULES = {"opponent", "colour", "render_mode"}


class GameEnv(gymnasium.Env[Any, Any]):
    metadata: ClassVar = {"render_modes": RENDER_MODES, "render_fps": FPS}  # type: ignore[misc]

    def __init__(self, rules: GameRules, render_mode: str | None) -> None:
        self.rules, self.render_mode = rules, render_mode
        self._board = BoardEnv(rules, render_mode, illegal_loses=False)
        self.action_space = spaces.Discrete(rules.actions)
        self._ended = True

    def __setattr__(self, name: str, value: Any) -> None:
        # Gymnasium deep-copies the arguments in a spec, which it cannot do with a module.
        if name == "spec" and value and isinstance(value.kwargs.get("game"), ModuleType):
            kept = {key: value.kwargs[key] for key in value.kwargs.keys() & _NOT_RULES}
            value.kwargs = {**kept, "game": self.rules}
        super().__setattr__(name, value)

    def action_masks(self) -> np.ndarray:
        return self._board.game.mask.astype(np.bool_)

    def render(self) -> Any:
        return self._board.render()

    def close(self) -> None:
        self._board.close()


class SoloEnv(GameEnv):
    """The observation is the dict that agents take, and the reward is the change in the score.

    A random legal action stands in for an illegal one. To end the episode instead would pay a
    learner for giving up, wherever moves have a cost.
    """

    def __init__(
        self, game: Any = "sailing", render_mode: str | None = None, **settings: Any
    ) -> None:
        rules = rules_of(game, **settings)
        if len(rules.players) != 1:
            raise ValueError(
                f"miuct/Solo-v0 is for one player, but {rules} has {len(rules.players)}; "
                "use miuct.envs.make"
            )
        super().__init__(rules, render_mode)
        self.observation_space = rules.observation_space()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        super().reset(seed=seed)
        self._board.reset(int(self.np_random.integers(2**63)), options)
        self._ended = False
        return self._observe()

    def step(self, action: Any) -> tuple[dict[str, np.ndarray], float, bool, bool, dict[str, Any]]:
        if self._ended:
            raise RuntimeError("the game is over; call reset() to start another")
        game, illegal = self._board.game, False
        if not game.stopped:  # or else it was over at the reset, which cannot say so
            try:
                self._board.step(action)
            except IllegalMove:
                illegal = True
                self._board.step(self.np_random.choice(game.mask.nonzero()[0]))
        self._ended, (observation, info) = game.stopped, self._observe()
        reward, truncated = self._board.rewards[self.rules.players[0]], game.stopped > game.over
        return observation, reward, game.over, truncated, info | {"illegal": illegal}

    def _observe(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        observation = self._board.game.observe(FIRST)
        return observation, {"action_mask": observation["action_mask"].copy()}
