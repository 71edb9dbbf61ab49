"""An environment as a state of the search. A match's real episode is one too."""

import math
import random
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from gymnasium.wrappers import TimeLimit

from ...core.errors import BadGame
from ...core.simulator import NO_LIMIT
from ..objects.state import OVER, State, Trail
from . import generators
from .copy_group import CopyGroup, Findings
from .layers import layers_of, steps_allowed_by
from .observations import mask_in, numbers_in

Result = TypeVar("Result")
STEPS_TO_JUDGE = 20  # if so many have all drawn random numbers, the rest are taken to


def checked_reward(reward: Any) -> float:
    try:
        number = float(np.asarray(reward).item() if isinstance(reward, np.ndarray) else reward)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise BadGame(f"a step gave the reward {reward!r:.60}, but each must be a finite number")
    return number


class EnvState(State):
    """`counts` are those of each player's actions. They start at 0, or in `step` at `first`."""

    group: CopyGroup
    keep_after: int
    _frozen: bytes | None = None
    _aside: tuple[Any, ...] | None = None  # what was thawed, while another copy is played
    _legal: Sequence[int] | None = None
    _THAWED: ClassVar = ("env", "observation", "info_mask")

    def __init__(self, env: Any, counts: list[int], first: int, findings: Findings) -> None:
        self.env, self.counts, self.actions, self.first = env, counts, max(counts), first
        self.findings = findings
        self.observation = self.info_mask = None
        self.mover, self.earned = 0, (0.0,) * len(counts)

    def __getattr__(self, name: str) -> Any:
        """A copy is thawed only when it is used, so one that a node keeps is only bytes."""
        if name not in self._THAWED or not (self._frozen or self._aside):
            raise AttributeError(name)
        thawed = self._aside or self.group.thaw(self._frozen or b"")
        self.env, self.observation, self.info_mask, carried = thawed
        if carried:
            self._aside = None
            self.group.hand_over(carried, self._put_aside)
        return self.__dict__[name]

    def _put_aside(self, carried: list[Any]) -> None:
        self._aside = *map(vars(self).pop, self._THAWED), carried

    def copy(self, spare: Self | None = None) -> Self:
        self._freeze()
        other = object.__new__(type(self))
        other.__dict__ = state = self.__dict__.copy()
        if "env" in state:
            del state["env"], state["observation"], state["info_mask"]
        other._aside = None
        return other

    def as_root(self) -> Self:
        """A copy of the real state, with a group of its own. This state is left as it is."""
        root = object.__new__(type(self))
        vars(root).update(vars(self), group=CopyGroup(self.env, self.findings), _frozen=None)
        root = root.copy()
        # A large state is slow to freeze and takes room, so fewer nodes keep one.
        root.keep_after = State.keep_after + len(root._frozen or b"") // 100
        return root

    def _freeze(self) -> None:
        if self._frozen is None and self.mover != OVER:
            self._frozen = self.group.freeze(self.env, self.observation, self.info_mask)

    def reset(self, seed: int) -> None:
        raise NotImplementedError

    def _renew(self) -> None:
        """Puts stand-ins in the place of any generators that a copy's last step has made."""
        if hasattr(self, "group") and self.mover != OVER:
            self._freeze()
            self.group.release()
            self._aside = None
            for name in self._THAWED:
                vars(self).pop(name, None)

    def mask_by(self, info_mask: Any) -> None:
        """Tells a copy the mask that came with its observation."""
        if info_mask is not None and info_mask is not self.info_mask:
            self.info_mask, self._frozen, self._legal = info_mask, None, None
            self._freeze()

    def key(self) -> Hashable:
        """Of all the state, since equal observations may hide different futures."""
        self._freeze()
        return hash(self._frozen)

    def own(self) -> object:
        return self.env

    def player(self) -> int:
        return self.mover

    def scores(self) -> Sequence[float]:
        return self.earned

    def planes(self, player: int) -> np.ndarray:
        return numbers_in(self.seen())

    def seen(self) -> Any:
        """The mover's observation."""
        return self.observation

    def masks(self) -> list[Any]:
        """Each is a mask that the environment offers now, or None."""
        raise NotImplementedError

    def moves(self) -> Sequence[int]:
        if self._legal is None:
            masks = [mask for mask in self.masks() if mask is not None]
            self._legal = self._allowed_by(masks) if masks else range(self.counts[self.mover])
        return self._legal

    def _allowed_by(self, masks: list[Any]) -> list[int]:
        allowed, count = True, self.counts[max(self.mover, 0)]
        for mask in map(np.asarray, masks):
            if mask.shape != (count,) or mask.dtype.kind not in "biuf":
                raise BadGame(
                    f"the action mask has the shape {mask.shape} and the type {mask.dtype}, but "
                    f"needs a 0 or a 1 for each of {count} actions"
                )
            allowed = np.logical_and(allowed, mask)
        if not (legal := np.flatnonzero(allowed).tolist()):
            raise BadGame("the action mask is empty, though the episode has not ended")
        return legal

    def is_random(self, action: int) -> bool:
        if self.group.steps == self.group.draws == STEPS_TO_JUDGE:
            return True
        self.group.mark = generators.mark()
        return False

    def has_drawn(self) -> bool:
        has_drawn = generators.has_drawn(self.group.mark)
        self.group.steps += 1
        self.group.draws += has_drawn
        return has_drawn

    def reseed(self, seed: int) -> None:
        """Until a step has drawn, only playouts ask for this, and one seed serves them all."""
        if self.group.draws or self.group.choose is None:
            self.group.choose = self.group.choose or random.Random(seed).random
            generators.reseed(seed)


class GymState(EnvState):
    def __init__(self, env: Any, counts: list[int], first: int, findings: Findings) -> None:
        super().__init__(env, counts, first, findings)
        self._has_method = any(hasattr(layer, "action_masks") for layer in layers_of(env))

    def reset(self, seed: int) -> None:
        self.observation, info = self.env.reset(seed=seed)
        self.info_mask, self.mover, self._frozen, self._legal = mask_in(info), 0, None, None

    def masks(self) -> list[Any]:
        offered = self.env.get_wrapper_attr("action_masks") if self._has_method else None
        offered = offered() if callable(offered) else offered
        return [mask_in(self.observation), self.info_mask, offered]

    def play(self, move: int) -> None:
        self.observation, reward, terminated, truncated, info = self.env.step(self.first + move)
        self.earned = (self.earned[0] + checked_reward(reward),)
        self.info_mask, self._frozen, self._legal = mask_in(info) if info else None, None, None
        self.mover = OVER if terminated or truncated else 0
        if self.info_mask is not None:
            self.findings.has_info_masks = True
        if self.findings.makes_generators:
            self._renew()

    def play_out(
        self, key: int, limit: int, discount: float, trail: Trail, is_traced: bool
    ) -> Sequence[float]:
        """As any state's, with little beside the steps as long as there is no mask."""
        is_plain = not (self.mover == OVER or self._has_method or self.findings.makes_generators)
        if not (is_plain and isinstance(self.moves(), range)):
            return super().play_out(key, limit, discount, trail, is_traced)
        step, draw, note = self.env.step, self.group.choose, trail.append
        assert draw is not None
        first, actions, weight, (worth,) = self.first, self.actions, 1.0, self.earned
        self._frozen, legal, left = None, None, NO_LIMIT
        if type(self.env) is TimeLimit and "step" not in vars(self.env):  # counting is all it does
            step, left = self.env.env.step, steps_allowed_by(self.env)
        if left <= limit:
            self.mover, limit = OVER, left
        for _ in range(limit):
            move = legal[int(draw() * len(legal))] if legal else int(draw() * actions)
            note((0, move))
            seen, reward, terminated, truncated, info = step(first + move)
            if type(reward) is not float or reward * 0.0:
                reward = checked_reward(reward)
            worth += weight * reward
            if terminated or truncated:
                self.mover = OVER
                break
            weight *= discount
            if info or legal or type(seen) is dict:  # a mask may turn up
                masks = [mask for mask in (mask_in(seen), mask_in(info)) if mask is not None]
                legal = self._allowed_by(masks) if masks else None
                self.findings.has_info_masks |= mask_in(info) is not None
        return (worth,)


def on_copies(real: EnvState, use: Callable[[EnvState], Result]) -> Result:
    """Gives `use` a root. It does so again if the copies turn out to have shared some state."""
    findings = real.findings
    while True:
        known = len(findings.surroundings.changed)
        try:
            with generators.copying():
                result = use(real.as_root())
        except Exception:
            if len(findings.surroundings.changed) > known:
                continue
            raise
        if len(findings.surroundings.changed) == known:
            return result


def start_from(root: EnvState, seed: int) -> EnvState:
    """A copy that has been reset."""
    start = root.copy()
    start.earned = (0.0,) * len(start.earned)
    generators.reseed(seed)
    start.reset(seed)
    if isinstance(start, GymState):  # so that equal states have equal keys
        vars(start.env.unwrapped)["_np_random_seed"] = 0
    return start.copy()
