"""Many games against an opponent, as a Gymnasium vector environment."""

import copy
import warnings
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ...agents.faults import described
from ...agents.making import check_agent
from ...agents.protocol import Agent
from ...agents.random_agent import RandomAgent
from ...envs.farama.aec import BoardEnv
from ...inputs.checks import whole
from .tables import CompiledTables, Seeds, SingleTables
from .versus import VersusEnvV1

MAX_ENVS = 4096


def _copies(opponent: Agent | str, count: int) -> list[Agent | str]:
    """An agent may remember its game, so each game gets one of its own."""
    opponent = opponent if isinstance(opponent, str) else check_agent(opponent)
    try:
        return [copy.deepcopy(opponent) for _ in range(count)]
    except Exception as error:
        if count > 1:
            warnings.warn(
                f"the opponent cannot be copied ({described(error)}), so it plays all the games "
                "at once; if it keeps anything between moves, give it as an agent string",
                stacklevel=2,
            )
        return [opponent] * count


def _info(has_key: np.ndarray, **values: Any) -> dict[str, Any]:
    """As Gymnasium gathers infos: `_key` says which games have `key`."""
    return values | {f"_{key}": has_key.copy() for key in values} if has_key.any() else {}


class VersusVectorEnv(VectorEnv[Any, Any, Any]):
    """Takes the arguments of the single environment, and plays as SyncVectorEnv would."""

    def __init__(
        self,
        num_envs: int = 1,
        game: Any = "go",
        opponent: Agent | str = "random",
        colour: str = "random",
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        **settings: Any,
    ) -> None:
        self.num_envs = count = whole("num_envs", num_envs, 1, MAX_ENVS)
        self.autoreset_mode, self._limit = AutoresetMode(autoreset_mode), np.inf
        if max_episode_steps not in (None, -1):  # Gymnasium's two ways to say "no limit"
            self._limit = whole("max_episode_steps", max_episode_steps, 1)
        first, *others = _copies(opponent, count)
        single = VersusEnvV1(game, first, colour, render_mode=render_mode, **settings)
        self.rules, self.render_mode = single.rules, render_mode
        self.metadata = {**single.metadata, "autoreset_mode": self.autoreset_mode}
        self.single_observation_space = single.observation_space
        self.single_action_space = single.action_space
        self.observation_space = batch_space(single.observation_space, count)
        self.action_space = batch_space(single.action_space, count)

        self._singles = [single]  # where the games are compiled, it stands for them all
        self._tables: CompiledTables | SingleTables
        is_plain = type(single.opponent) is RandomAgent and render_mode is None
        if is_plain and (batch := self.rules.batch(count)) is not None:
            self._tables = CompiledTables(single, batch)
        else:
            rest = [VersusEnvV1(self.rules, o, colour, render_mode=render_mode) for o in others]
            self._singles += rest
            self._tables = SingleTables(self._singles)
        self._steps, self._ended = np.zeros(count, np.int64), np.zeros(count, np.bool_)
        # False at first, and after a step that an error cut short with only some of its moves made.
        self.is_ready = False

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        seeds, options = self._seeds(seed), dict(options or {})
        chosen = np.asarray(options.pop("reset_mask", np.ones(self.num_envs, np.bool_)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != np.bool_:
            raise ValueError(
                f"reset_mask must be {self.num_envs} booleans, not {chosen.dtype} of shape "
                f"{chosen.shape}"
            )
        if not chosen.all():
            self._require_ready()
        if options:  # refuses bad ones before any game has changed
            BoardEnv(self.rules, None, illegal_loses=False).reset(options=options)
        super().reset(seed=seeds[0])
        self.is_ready = False
        self._restart(chosen, [seeds[row] for row in np.flatnonzero(chosen).tolist()], options)
        planes, masks = self._tables.observe(np.arange(self.num_envs))
        masks[~chosen] = 0
        self.is_ready = True
        return planes, _info(chosen, action_mask=masks)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        self._require_ready()
        if self.autoreset_mode == AutoresetMode.DISABLED and self._ended.any():
            raise gymnasium.error.ResetNeeded(
                f"game {self._ended.argmax()} is over; call reset(options={{'reset_mask': ended}})"
            )
        stepped = ~self._ended
        rows, actions = np.flatnonzero(stepped), self._checked(actions, stepped)
        self.is_ready = False
        rewards, terminated, illegal = self._spread(rows, self._tables.step(rows, actions))
        self._steps += stepped
        truncated = stepped & (self._steps >= self._limit)
        ended, info = terminated | truncated, {}
        if self.autoreset_mode == AutoresetMode.SAME_STEP:
            info, stepped = self._final_info(ended, illegal), ~ended
        self._ended = ended & stepped
        self._restart(~stepped)
        planes, masks = self._tables.observe(np.arange(self.num_envs))
        info |= _info(np.ones_like(ended), action_mask=masks)
        info |= _info(stepped, illegal=illegal & stepped)
        self.is_ready = True
        return planes, rewards, terminated, truncated, info

    def action_masks(self) -> np.ndarray:
        """bool (num_envs, actions)"""
        self._require_ready()
        return self._tables.action_masks()

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """What each single environment would give, for the names that have such a meaning."""
        if name in ("action_masks", "render"):
            return tuple(getattr(self, name)(*arguments, **keywords))
        if name in ("observation_space", "action_space"):
            return (getattr(self, f"single_{name}"),) * self.num_envs
        if name in ("rules", "render_mode", "metadata", "spec"):
            return (getattr(self, name),) * self.num_envs
        raise AttributeError(f"the games of a batch have no {name!r}; use single environments")

    get_attr = call

    def render(self) -> tuple[Any, ...]:
        return tuple(env.render() for env in self._singles) * (self.num_envs // len(self._singles))

    def close_extras(self, **_: Any) -> None:
        for env in getattr(self, "_singles", ()):  # older Gymnasiums close what failed to be made
            env.close()

    def _require_ready(self) -> None:
        if not self.is_ready:
            raise gymnasium.error.ResetNeeded(
                "call reset() for all the games first, and again after an error in one of them"
            )

    def _seeds(self, seed: Any) -> Seeds:
        if seed is None:
            return [None] * self.num_envs
        if not np.ndim(seed):
            return range(first := whole("seed", seed, 0), first + self.num_envs)
        if len(seed) != self.num_envs:
            raise ValueError(
                f"there are {len(seed)} seeds for num_envs={self.num_envs}; "
                "give one for each game, or one integer"
            )
        return [None if one is None else whole("seed", one, 0) for one in seed]

    def _checked(self, actions: Any, stepped: np.ndarray) -> np.ndarray:
        """The actions of the games that move, as int64. Compiled code checks no bounds."""
        array = np.asarray(actions)
        if array.shape != (self.num_envs,) or array.dtype.kind not in "iu":
            raise ValueError(
                f"actions must be {self.num_envs} integers, not {array.dtype} of shape "
                f"{array.shape}"
            )
        wrong = stepped & ((array < 0) | (array >= self.rules.actions))
        if wrong[row := wrong.argmax()]:
            whole(f"the action in game {row}", array[row], 0, self.rules.actions - 1)
        return array[stepped].astype(np.int64)

    def _spread(self, rows: np.ndarray, parts: Any) -> list[np.ndarray]:
        """Arrays with an entry for each of the rows, filled out with zeros for the other games."""
        spread = [np.zeros((self.num_envs, *part.shape[1:]), part.dtype) for part in parts]
        for array, part in zip(spread, parts, strict=True):
            array[rows] = part
        return spread

    def _restart(
        self, chosen: np.ndarray, seeds: Seeds = (), options: dict[str, Any] | None = None
    ) -> None:
        if len(rows := np.flatnonzero(chosen)):
            self._steps[rows], self._ended[rows] = 0, False
            self._tables.reset(rows, seeds or [None] * len(rows), options or {})

    def _final_info(self, ended: np.ndarray, illegal: np.ndarray) -> dict[str, Any]:
        """The info that keeps the ends of the games which start again in the same step."""
        rows, finals = np.flatnonzero(ended), np.full(self.num_envs, None)
        planes, masks = self._tables.observe(rows)
        for row, final in zip(rows, planes, strict=True):
            finals[row] = final
        last = _info(ended, action_mask=self._spread(rows, [masks])[0], illegal=illegal)
        return _info(ended, final_obs=finals, final_info=last)
