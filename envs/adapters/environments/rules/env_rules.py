"""What the rules of all environments share."""

import contextlib
import functools
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from ....core.actions import Move, name_for
from ....core.errors import BadGame, blaming
from ....core.interface import GameRules, unnumbered, usual_space
from ....core.observation import Seen, binary
from ....core.simulator import Simulator
from ..copying.copy_group import Findings
from ..copying.copyable import on_copies
from ..layers import has_rounds, unconverted
from ..spaces.actions import Actions
from ..spaces.choices import Choices, choices_in
from ..spaces.meanings import action_names
from ..spaces.observations import mask_in, numbers_in
from ..states.aec_state import AecState
from ..states.copy_simulator import CopySimulator, HidingCopySimulator
from ..states.env_state import EnvState, GymState
from ..states.resamplers import resampler_of
from ..states.rounds import AecRoundState, ParallelState
from ..tables.table import Table, is_true_to, table_of
from ..tables.table_simulator import TableSimulator
from .refusals import check_playable

_PORTABLE = "game choices hides players sides has_rounds counts_from_zero table"


class EnvRules(GameRules):
    is_duel = False
    is_environment = shows_transpositions = True
    has_chance = True  # any step may draw a random number
    real: EnvState  # holds the environment itself, and what `read` was last given
    table: Table | None = None  # as of the last `read`
    choices: Choices
    counts_from_zero = False  # whether agents do, in a Discrete space that starts elsewhere
    _names: tuple[str, ...] = ()  # of the actions
    _findings: Findings | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_counts" in state:  # from release 0.3, which had only Discrete actions
            found = (spaces.Discrete(count, start=state["_first"]) for count in state["_counts"])
            self.choices = Choices(tuple(map(Actions, found)), False, False)

    def _inspect(self, env: Any) -> None:
        check_playable(env, self.game)
        self.choices, is_gym = choices_in(env, self.game), isinstance(env, gymnasium.Env)
        self.hides = resampler_of(env) is not None
        self.players = ("player_0",) if is_gym else tuple(map(str, env.possible_agents))
        self.sides = ("the player",) if is_gym else self.players
        self.has_rounds = has_rounds(env)
        self.hides |= self.turns_per_step > 1
        self._space = (
            env.observation_space if is_gym else env.observation_space(env.possible_agents[0])
        )
        with blaming(f"in {self.game}"):
            self._names = action_names(env, self.actions) if self.numbers_actions else ()

    def portable(self) -> "EnvRules":
        """They have no environment, which comes with each move."""
        rules = object.__new__(EnvRules)
        vars(rules).update({name: getattr(self, name) for name in _PORTABLE.split()})
        return rules

    def state_of(self, env: Any) -> Any:
        env = unconverted(env)
        kind: type[EnvState] = GymState if isinstance(env, gymnasium.Env) else AecState
        if self.has_rounds:
            kind = ParallelState if isinstance(env, ParallelEnv) else AecRoundState
        self._findings = self._findings or Findings(env)
        return kind(env, self.choices, self._findings)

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
    def samples_actions(self) -> bool:  # type: ignore[override]
        return self.choices.are_sampled

    @property
    def numbers_actions(self) -> bool:  # type: ignore[override]
        return not self.choices.are_sampled

    @property
    def actions(self) -> int:
        if self.samples_actions:
            raise unnumbered(self)
        return max(space.count for space in self.choices.spaces)

    def takes_moves(self, player: int) -> bool:
        """Whether that player's agent gives the numbers of its moves as they are."""
        is_discrete = self.numbers_actions and self.choices.spaces[player].is_discrete
        return is_discrete and self.counts_from_zero

    def action_for(self, move: Move, player: int) -> Any:
        return move if self.takes_moves(player) else self.choices.spaces[player].action_for(move)

    def random_action(self, seen: Seen, rng: np.random.Generator) -> Any:
        with blaming(f"in {self.game}"):
            is_sampled = self.samples_actions
            move = self.real.sample(rng) if is_sampled else super().random_action(seen, rng)
        return self.action_for(move, self.real.mover)

    def name_of(self, action: Move, player: int | None = None) -> str:
        """Without a player, as the one with the most actions has it."""
        if self._names:
            return self._names[action]
        all_spaces = self.choices.spaces
        space = max(all_spaces, key=lambda x: x.count) if player is None else all_spaces[player]
        return name_for(space.action_for(action))

    def observation_space(self) -> spaces.Dict:
        space = self._space
        if isinstance(space, spaces.Dict) and "observation" in space.spaces:
            space = space["observation"]
        return usual_space(space, self.actions if self.numbers_actions else 1)

    def _seen(self, observation: Any, legal: Any) -> Seen:
        """An observation's own mask may leave out more. Its `state` tells the search when the
        table has come into use or gone out of it."""
        mask = np.zeros(self.actions if self.numbers_actions else 1, np.bool_)
        mask[legal] = True
        is_discrete = self.numbers_actions and self.choices.spaces[self.real.mover].is_discrete
        given = mask_in(observation) if is_discrete else None
        if given is not None and np.shape(given) == mask.shape:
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
        if self.hides:
            return HidingCopySimulator(self, policy, lambda: self.real)
        if self.table is None or policy == "hooks":
            return CopySimulator(self, policy, lambda: self.real)
        return TableSimulator(self, policy, lambda: (self.real, self.table))
