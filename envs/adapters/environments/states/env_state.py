"""An environment as a state of the search. A match's real episode is one too."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from gymnasium.wrappers import TimeLimit
from pettingzoo import AECEnv

from ....core.actions import Move, Proposal
from ....core.errors import BadGame, IllegalMove
from ....core.simulator import NO_LIMIT
from ...objects.state import ANY_ACTION, ONE, OVER, Trail
from ..copying import generators
from ..copying.copy_group import Findings
from ..copying.copyable import Copyable
from ..layers import layers_of, steps_allowed_by, steps_left
from ..spaces.choices import Choices, sampler_of
from ..spaces.observations import are_alike, hashable, mask_in, numbers_in
from .keys import digest_of, own_key_of
from .resamplers import resampler_of

_FOR_A_TEAM = (
    "to plan for its agents as one team, wrap it so that `step` returns sum(reward) and "
    "any(terminated)"
)


def checked_reward(reward: Any) -> float:
    try:
        number = float(np.asarray(reward).item() if isinstance(reward, np.ndarray) else reward)
    except (TypeError, ValueError):
        number = math.nan
    if math.isfinite(number):
        return number
    if isinstance(reward, tuple | list | np.ndarray) and len(np.ravel(reward)) > 1:
        raise BadGame(f"a step gives several rewards; {_FOR_A_TEAM}")
    raise BadGame(f"a step gave the reward {reward!r:.60}, but each must be a finite number")


def _checked_end(terminated: Any, truncated: Any) -> int:
    """OVER. A tuple of flags would count as true, whatever it holds."""
    if isinstance(terminated, tuple | list | dict) or isinstance(truncated, tuple | list | dict):
        raise BadGame(f"a step gives several values for terminated or truncated; {_FOR_A_TEAM}")
    return OVER


class EnvState(Copyable):
    _legal: Sequence[int] | None = None

    def __init__(self, env: Any, choices: Choices, findings: Findings) -> None:
        self.env, self.choices, self.findings = env, choices, findings
        self.samples = choices.are_sampled
        self.observation = self.info_mask = None
        self.mover, self.earned = 0, (0.0,) * len(choices.spaces)

    def reset(self, seed: int) -> None:
        raise NotImplementedError

    def mask_by(self, info_mask: Any) -> None:
        """Tells a copy the mask that came with its observation."""
        if info_mask is not None and info_mask is not self.info_mask:
            self.info_mask, self._frozen, self._legal = info_mask, None, None
            self._freeze()

    def digest(self) -> Hashable:
        env = self.env  # first, since it thaws the copy
        return digest_of((env, self.info_mask, self.group.beside(env)), self.group.freezer)

    def own_key(self) -> Hashable:
        return own_key_of(self.env, self.group.freezer)

    def appearance(self) -> Hashable:
        key = own_key_of(self.env, self.group.freezer)
        return hashable(self.seen()) if key is None else key._replace(steps_left=None)

    def steps_left(self) -> int | None:
        return steps_left(self.env)

    def count_from(self, scores: Sequence[float]) -> None:
        self.earned = tuple(scores)

    def resample(self, player: int, rng: np.random.Generator) -> None:
        if resampler := resampler_of(self.env):
            generators.reseed(rng.bit_generator.random_raw())  # it may use the environment's own
            takes_name = self.findings.resampler_takes_names
            resampler(self.env.possible_agents[player] if takes_name else player, rng)
            self._frozen = self._legal = None
            if isinstance(self.env, AECEnv):  # Gymnasium cannot be asked again
                self.observation = None

    def shown_to(self, player: int) -> Hashable:
        return hashable(self.seen()), self.earned[player]

    def _whole_digest(self) -> Hashable:
        self.group.take_twin_back()
        twin, digest = self.group.twin, self.digest()
        return digest, twin and digest_of(twin.attributes(), self.group.freezer)

    def is_same(self, other: Self) -> bool:
        """`other` is a copy of an earlier root."""
        if not are_alike(self.seen(), other.seen()):
            return False
        try:
            return other._whole_digest() == self._whole_digest()
        finally:
            self.group.take_twin_back()

    def player(self) -> int:
        return self.mover

    def scores(self) -> Sequence[float]:
        return self.earned

    def planes(self, player: int) -> np.ndarray:
        return numbers_in(self.seen())

    def seen(self) -> Any:
        """The mover's observation."""
        return self.observation

    def seen_by(self, player: int) -> Any:
        """Any player's, even at the end."""
        return self.observation

    def masks(self) -> list[Any]:
        """Each is a mask that the environment offers now, or None."""
        raise NotImplementedError

    def _offered(self) -> list[Any]:
        return [mask for mask in self.masks() if mask is not None]

    def moves(self) -> Sequence[int]:
        if self.samples:
            return ANY_ACTION
        if self._legal is None:
            masks, space = self._offered(), self.choices.spaces[max(self.mover, 0)]
            self._legal = space.allowed_by(masks) if masks else range(space.count)
        return self._legal

    def sample(self, rng: np.random.Generator) -> Proposal:
        if not self.choices.has_sampler:
            return self.choices.spaces[self.mover].sample(rng, self._offered())
        action = sampler_of(self.env)(rng)
        try:
            return self.move_for(action)
        except IllegalMove as error:
            raise BadGame(f"sample_action gave a wrong action: {error}") from None

    def allows(self, proposal: Proposal) -> bool:
        masks = self._offered()
        return not masks or self.choices.spaces[self.mover].allows(proposal, masks)

    def reals_in(self, proposal: Proposal) -> np.ndarray:
        """Empty if the environment samples its own actions, as only it knows which make sense."""
        space = self.choices.spaces[self.mover]
        return np.zeros(0) if self.choices.has_sampler else space.reals_in(proposal)

    def from_reals(self, reals: np.ndarray) -> Proposal:
        return self.choices.spaces[self.mover].from_reals(reals)

    def action_for(self, move: Move) -> Any:
        return self.choices.spaces[self.mover].action_for(move)

    def move_for(self, action: Any) -> Move:
        return self.choices.spaces[self.mover].move_for(action, self._offered(), self.samples)


class GymState(EnvState):
    def __init__(self, env: Any, choices: Choices, findings: Findings) -> None:
        super().__init__(env, choices, findings)
        self._has_method = any(hasattr(layer, "action_masks") for layer in layers_of(env))

    def reset(self, seed: int) -> None:
        self.observation, info = self.env.reset(seed=seed)
        self.info_mask, self.mover, self._frozen, self._legal = mask_in(info), 0, None, None

    def _offered(self) -> list[Any]:
        is_bare = self.info_mask is None and type(self.observation) is np.ndarray
        return [] if is_bare and not self._has_method else super()._offered()

    def masks(self) -> list[Any]:
        offered = self.env.get_wrapper_attr("action_masks") if self._has_method else None
        offered = offered() if callable(offered) else offered
        return [mask_in(self.observation), self.info_mask, offered]

    def play(self, move: Move) -> None:
        space = self.choices.spaces[0]
        if type(move) is int and space.is_discrete:  # quicker than a call
            action = space.first + move
        else:
            action = space.action_for(move)
        self.observation, reward, terminated, truncated, info = self.env.step(action)
        if type(reward) is not float or reward * 0.0:
            reward = checked_reward(reward)
        self.earned = (self.earned[0] + reward,)
        self.info_mask, self._frozen, self._legal = mask_in(info) if info else None, None, None
        if terminated or truncated:
            self.mover, self.is_truncated = _checked_end(terminated, truncated), not terminated
        else:
            self.mover = 0
        if self.info_mask is not None:
            self.findings.has_info_masks = True
        if self.findings.makes_generators:
            self._renew()

    def play_out(
        self, key: int, limit: int, discount: float, trail: Trail, is_traced: bool
    ) -> Sequence[float]:
        """As any state's, with little beside the steps as long as there is no mask."""
        is_plain = not (self.mover == OVER or self._has_method or self.findings.makes_generators)
        space = self.choices.spaces[0]
        if is_plain and space.is_box and space.space.shape and not self.choices.has_sampler:
            return self._play_out_in_a_box(key, limit, discount, trail)
        if self.samples or not (is_plain and isinstance(self.moves(), range)):
            return super().play_out(key, limit, discount, trail, is_traced)
        draw, note = self.group.choose, trail.append
        assert draw is not None
        action_for: Any = space.action_for
        actions, weight, (worth,) = space.count, 1.0, self.earned
        if space.is_discrete:
            action_for = range(space.first, space.first + actions).__getitem__  # quicker
        (step, limit), legal = self._quick_step(limit), None
        for _ in range(limit):
            move = legal[int(draw() * len(legal))] if legal else int(draw() * actions)
            note((0, move))
            seen, reward, terminated, truncated, info = step(action_for(move))
            if type(reward) is not float or reward * 0.0:
                reward = checked_reward(reward)
            worth += weight * reward
            if terminated or truncated:
                self.mover = _checked_end(terminated, truncated)
                break
            weight *= discount
            if info or legal or type(seen) is dict:  # a mask may turn up
                masks = [mask for mask in (mask_in(seen), mask_in(info)) if mask is not None]
                legal = space.allowed_by(masks) if masks else None
                self.findings.has_info_masks |= mask_in(info) is not None
        return (worth,)

    def _quick_step(self, limit: int) -> tuple[Any, int]:
        """For a playout: what to call, and how often at most."""
        self._frozen, step, left = None, self.env.step, NO_LIMIT
        if type(self.env) is TimeLimit and "step" not in vars(self.env):  # counting is all it does
            step, left = self.env.env.step, steps_allowed_by(self.env)
        if left <= limit:
            self.mover = OVER
        return step, min(left, limit)

    def _play_out_in_a_box(
        self, key: int, limit: int, discount: float, trail: Trail
    ) -> tuple[float]:
        """No mask bears on such actions."""
        (step, limit), weight, (worth,) = self._quick_step(limit), 1.0, self.earned
        for move in self.choices.spaces[0].stream(np.random.default_rng(key & ONE - 1), limit):
            trail.append((0, move))
            _, reward, terminated, truncated, _ = step(move.action.copy())
            worth += weight * checked_reward(reward)
            if terminated or truncated:
                self.mover = _checked_end(terminated, truncated)
                break
            weight *= discount
        return (worth,)


def start_from(root: EnvState, seed: int) -> EnvState:
    """A copy that has been reset."""
    start = root.copy()
    start.earned = (0.0,) * len(start.earned)
    generators.reseed(seed)
    start.reset(seed)
    if isinstance(start, GymState):  # so that equal states have equal keys
        vars(start.env.unwrapped)["_np_random_seed"] = 0
    return start.copy()
