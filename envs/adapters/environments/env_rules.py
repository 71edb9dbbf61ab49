"""The rules of an environment, and of a live one, which an agent reads and never changes."""

import contextlib
import copy
import functools
from collections.abc import Iterable, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.utils import EzPickle

from ...core.errors import BadGame, blaming, warn_of
from ...core.interface import Game, GameRules, usual_space
from ...core.names import GYM, PETTINGZOO
from ...core.observation import Seen, binary
from ...core.simulator import Simulator
from .aec_state import AecState
from .copy_group import Findings
from .copy_simulator import CopySimulator
from .layers import layers_of
from .meanings import action_names
from .observations import are_alike, mask_in, numbers_in
from .reducers import saves_itself
from .refusals import action_spaces, check_playable
from .states import EnvState, GymState, on_copies
from .survey import Survey, has_ended, is_reset, unpacked
from .table_simulator import TableSimulator
from .tables import Table, is_true_to, table_of

_MAY_HAVE_ENDED = (
    "the attribute `{}` is true, so the episode may have ended; if so, reset the environment "
    "before the agent acts"
)


def _title(env: Any) -> str:
    inner = getattr(env, "unwrapped", env)
    if isinstance(inner, gymnasium.Env) and inner.spec:
        return GYM + inner.spec.id
    if type(inner).__module__.startswith("pettingzoo.classic"):
        return f"{PETTINGZOO}classic/{'-v'.join(inner.metadata['name'].rsplit('_v', 1))}"
    return str(getattr(inner, "metadata", {}).get("name", type(inner).__name__))


class EnvRules(GameRules):
    """What live and named environments share."""

    is_duel = knows_positions = False
    is_environment = True
    has_chance = True  # any step may draw a random number
    real: EnvState  # holds the environment itself, and what `read` was last given
    table: Table | None = None  # as of the last `read`
    _names: tuple[str, ...] = ()  # of the actions
    _findings: Findings | None = None

    def _inspect(self, env: Any) -> None:
        check_playable(env, self.game)
        choices, is_gym = action_spaces(env), isinstance(env, gymnasium.Env)
        self._counts, self._first = [int(x.n) for x in choices], int(choices[0].start)
        self.players = ("player_0",) if is_gym else tuple(map(str, env.possible_agents))
        self.sides = ("the player",) if is_gym else self.players
        self._space = (
            env.observation_space if is_gym else env.observation_space(env.possible_agents[0])
        )
        with blaming(f"in {self.game}"):
            self._names = action_names(env, self.actions)

    def state_of(self, env: Any) -> Any:
        kind = GymState if isinstance(env, gymnasium.Env) else AecState
        self._findings = self._findings or Findings(env)
        return kind(env, self._counts, self._first, self._findings)

    def _true_table(self, state: EnvState, known: Table | None) -> Table | None:
        """The environment's table, unless a copy steps otherwise."""
        findings = state.findings
        if not isinstance(state, GymState) or findings.is_table_true is False:
            return None
        table = table_of(state.env, known)
        if table is not None and findings.is_table_true is None:
            findings.is_table_true = True
            with contextlib.suppress(BadGame):  # what cannot be copied has only its table
                findings.is_table_true = on_copies(state, functools.partial(is_true_to, table))
        return table if findings.is_table_true else None

    @property
    def shows_transpositions(self) -> bool:  # type: ignore[override]
        return self.table is not None

    @property
    def actions(self) -> int:
        return max(self._counts)

    def name_of(self, action: int) -> str:
        return self._names[action] if self._names else str(self._first + action)

    def observation_space(self) -> spaces.Dict:
        space = self._space
        if isinstance(space, spaces.Dict) and "observation" in space.spaces:
            space = space["observation"]
        return usual_space(space, self.actions)

    def _seen(self, observation: Any, legal: Any) -> Seen:
        """An observation's own mask may leave out more. Its `state` tells the search when the
        table has come into use or gone out of it."""
        mask = np.zeros(self.actions, np.bool_)
        mask[legal] = True
        if (given := mask_in(observation)) is not None and np.shape(given) == mask.shape:
            mask &= binary("action_mask", np.asarray(given))
        if not mask.any():
            raise ValueError("the action mask is empty: the game is over, or it is another's turn")
        return Seen(numbers_in(observation), mask, None if self.table is None else np.zeros(0))

    def _ended(self) -> ValueError:
        whose = " for the player whose turn it is" if len(self.players) > 1 else ""
        return ValueError(f"the episode of {self} has ended{whose}, so there is no move to make")

    def _stale(self) -> ValueError:
        return ValueError(
            f"the observation is not the present one of {self}; the agent plans from the "
            "environment that it was given, so pass it what that one returned last"
        )

    def simulator(self, policy: str) -> Simulator:
        """Hooks are given a copy of the environment, which a table does not have."""
        if self.table is None or policy == "hooks":
            return CopySimulator(self, policy, lambda: self.real)
        return TableSimulator(self, policy, lambda: (self.real, self.table))


class LiveRules(EnvRules):
    def __init__(self, game: Any, settings: Iterable[str] = ()) -> None:
        self.env, self.game = game, _title(game)
        if settings:
            raise ValueError(f"{self} is made already; give {min(settings)} to whatever makes it")
        self._inspect(game)
        self.first_action = self._first
        self.table = table_of(game) if isinstance(game, gymnasium.Env) else None
        self._survey: Survey | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        if any(isinstance(x, EzPickle) and not saves_itself(type(x)) for x in layers_of(self.env)):
            raise TypeError(
                f"an agent that holds {self} cannot be pickled, since that environment's pickle "
                "(EzPickle) leaves out the game in progress; make a new agent instead"
            )
        return LiveRules, (self.env,)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LiveRules) and self.env is other.env

    __hash__ = GameRules.__hash__

    def new_game(self) -> Game:
        is_gym = isinstance(self.env, gymnasium.Env)
        prefix, library = (GYM, "gymnasium") if is_gym else (PETTINGZOO, "pettingzoo")
        name = self.game if prefix in self.game else f"{prefix}ID"
        raise ValueError(
            "a live environment is only for an agent's game=, and is never reset or stepped; to "
            f"have games made, give a name such as {name} ({library}.register names your own "
            "environment, with its wrappers)"
        )

    def read(self, observation: Any) -> Seen:
        env = self.env
        if not is_reset(env):
            raise ValueError(f"{self} has not been reset; call its reset() before the agent acts")
        self.real = self.state_of(env)
        self.table = self._true_table(self.real, self.table)
        if has_ended(env, self.table.last if self.table else None):
            raise self._ended()
        if self.table is None:
            return self._seen(observation, self._legal_in_a_copy(observation))
        if not are_alike(observation, env.unwrapped.s):
            raise self._stale()
        self.real.observation = observation
        return self._seen(observation, self.table.counts[env.unwrapped.s] > 0)

    def _legal_in_a_copy(self, observation: Any) -> Sequence[int]:
        """Checks the observation against a copy, and returns the legal actions there."""
        state, flags = self.real, list[str]()
        with blaming(f"in {self.game}"):
            if isinstance(state, AecState):
                state.look()
                legal = on_copies(state, lambda root: root.legal_given(observation))
            else:
                state.observation, state.info_mask = unpacked(observation, self.env)
                self._survey, state.info_mask, legal, flags = on_copies(state, self._surveyed)
        if legal is None:
            raise self._stale()  # out here, so that the environment is not blamed for it
        warn_of(self.game, map(_MAY_HAVE_ENDED.format, flags))
        return legal

    def _surveyed(self, root: Any) -> tuple[Survey, Any, Sequence[int] | None, list[str]]:
        """The survey, the mask in `info`, the legal actions unless the observation is stale, and
        the attributes that hint at an end."""
        survey = copy.copy(self._survey) or Survey(root)
        if survey.is_stale(root):
            return survey, None, None, []
        if (mask := root.info_mask) is None:
            root.mask_by(mask := survey.info_mask(root))
        return survey, mask, root.moves(), sorted(survey.flags_of_an_end(root))
