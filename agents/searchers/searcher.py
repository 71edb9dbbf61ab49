"""What all searching agents share: a budget, a seed, and finding out the game."""

import contextlib
import copy
import functools
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, cast

from ...compiled.random import new_key
from ...envs.adapters.environments.layers import is_environment
from ...envs.adapters.environments.rules.live import LiveRules
from ...envs.adapters.environments.rules.model import ModelRules
from ...envs.checking.environments import check_before_search
from ...envs.core.go_only import DEFAULT_KOMI
from ...envs.core.interface import GameRules
from ...envs.core.observation import Seen, read
from ...envs.registry import recognise, rules_of
from ...inputs.checks import seeded, whole
from ...inputs.user_code import signature_of
from ..analysis import Analysis
from ..networks.sb3_agent import SB3Network
from ..protocol import Resignation
from ..rules.knowledge import parameters_of_hooks
from ..rules.rule import FINAL_WORDS, Rule
from ..search.assembly import new_search
from ..search.conflicts import idle, refused, refused_for_actions, refused_in
from ..search.core.parts import Part
from ..search.core.search import Kept, Room, Search, Watcher
from ..search.core.tree import ROOT
from ..search.naming import action_at
from ..search.reading import MAX_DEPTH, chosen_action, is_lost
from ..search.selectors.halving import Halving
from ..search.settings import (
    ALWAYS,
    IF_CHANGED,
    KEYWORDS,
    MAX_PLAYOUTS,
    NEWER_THAN_HOOKS,
    Settings,
    setting_defaults,
    show_keywords,
)
from ..search.workers.desk import Recipe
from ..search.workers.pool import Pool, shared_pool
from ..search.workers.team import Team
from ..specs.syntax import format_spec
from .pickles import restored, stored
from .predicting import Searches, Step, joined, steps_in
from .recording import Recorder

Method = TypeVar("Method", bound=Callable[..., Any])
# Settings with these values are left out of an agent's label.
_UNREMARKABLE = setting_defaults(ALWAYS) | {"scale": 1}


def _info_may_come_second(analyse: Method) -> Method:
    """Released programs give the depth there."""

    @functools.wraps(analyse)
    def either_way(self: Any, observation: Any, *rest: Any, **named: Any) -> Any:
        if rest and isinstance(rest[0], Mapping):
            return analyse(self, observation, *rest[1:], info=rest[0], **named)
        return analyse(self, observation, *rest, **named)

    return cast(Method, either_way)


class Searcher:
    """An instance serves one thread at a time."""

    own_parts: tuple[type[Part], ...] = ()  # beside those that its settings call for
    _plans_its_budget = _keeps_a_plan = False
    _offered: list[str]
    # An instance has these only if they differ; pickles.py says why.
    _game: GameRules | None = None  # from game=
    _told: GameRules | None = None  # by a match, if an observation does not reveal the game
    _acts_for: Any = None  # from player=
    _kept: Kept | None = None  # the tree of a pickle, until the next search
    _room: Room | None = None  # likewise, the size of its columns
    _watcher: Watcher | None = None
    _pool: Pool | None = None

    def __init_subclass__(cls, takes: Any = None, **others: Any) -> None:
        """`takes` is the TypedDict of the settings that the class takes."""
        super().__init_subclass__(**others)
        if takes:
            cls._offered = [name for name in KEYWORDS if name in takes.__annotations__]
            show_keywords(cls, cls._offered)

    def __init__(self, rule: Rule, settings: Settings) -> None:
        if rule.final:
            settings.final = FINAL_WORDS[0]
        for hook in settings.knowledge.hooks:
            own = signature_of(type(self)).parameters
            taken = {"label", *KEYWORDS, *own} - NEWER_THAN_HOOKS
            taken = taken.union(*(f.parameters for f in rule.functions))
            for name in taken & hook.values.keys():
                raise ValueError(f"rename {hook.role}'s parameter {name!r}: the agent has one too")
        for error in refused(settings):
            raise ValueError(error)
        for warning in idle(settings, rule):
            warnings.warn(warning, stacklevel=3)
        self._rule, self._settings, self._generator = rule, settings, seeded(settings.seed)
        self._search: Search | None = None
        self._playouts_made = 0
        if settings.player is not None:
            self._acts_for = settings.player
        if (game := settings.game) is not None:
            self._game = rules_of(game)
            self._check_settings(self._game)
            has_komi = isinstance(game, GameRules) or is_environment(game)
            if has_komi or not self._game.go.offered:
                self.check_rules(self._game)
            if has_komi:
                settings.komi = self._game.go.komi_or(settings.komi)

    def __getstate__(self) -> dict[str, Any]:
        return stored(vars(self), Halving in self.own_parts)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(restored(state))

    def __repr__(self) -> str:
        settings = ", ".join(f"{key}={value!r}" for key, value in self.store_identity()[1].items())
        return f"{type(self).__name__}({settings})"

    def reset(self, seed: int | None = None, rules: GameRules | None = None) -> None:
        """Reseed, and forget any kept tree. A match calls it before each game.

        Args:
            seed: The new seed. Without one, the moves cannot be repeated.
            rules: The `Rules` of the next game, from which it takes the game and the komi.
        """
        self._generator, self._search = seeded(seed), None
        self._kept = self._room = None
        self._playouts_made = 0
        vars(self).pop("_searches", None)
        if rules is not None:
            self._check_game(rules)
            self._settings.komi = rules.go.komi_or(self._settings.komi)
            if isinstance(self._game, ModelRules):
                self._told = self._game.standing_for(rules)
            elif self._told is not None or not rules.is_recognisable:
                self._told = None if rules.is_recognisable else rules
            self._adapt(rules)

    def close(self) -> None:
        """End its `workers`, as dropping the agent does too. A later move starts new ones."""
        if pool := vars(self).pop("_pool", None):
            pool.close()

    def act(
        self, observation: Any, info: Mapping[str, Any] | None = None, *, player: Any = None
    ) -> Any:
        """Search, and return the best action.

        In a parallel environment it takes the dicts of all observations and infos, and returns the
        dict of all actions. Each agent has a search of its own, with the whole budget.

        Args:
            observation: What the environment shows the player to move, with any action mask.
            info: What the environment returned beside it. Its `action_mask` is obeyed. Without
                `info`, the agent plays copies of the environment to look for such a mask.
            player: The name of one agent of a parallel environment. It then takes that agent's
                observation, or all of them, and returns only that agent's action. In a
                simultaneous state of OpenSpiel's, it is the player's number.
        """
        rules, seconds = self._told or self._game, self._settings.seconds
        is_for_all = player is None and self._acts_for is None
        if is_for_all and isinstance(rules, LiveRules) and rules.is_parallel:
            return {
                name: self._move(self._searched(observation, seconds, info=info, player=name))
                for name in rules.players_in(observation)
            }
        return self._move(self._searched(observation, seconds, info=info, player=player))

    @_info_may_come_second
    def analyse(
        self, observation: Any, depth: Any = 1, info: Any = None, *, player: Any = None
    ) -> Analysis:
        """Search just as `act` would, and report on every move.

        Args:
            observation: As for `act`.
            depth: How many moves ahead the report goes, up to 100.
            info: As for `act`. It may also come second, as in `analyse(observation, info)`.
            player: As for `act`. In a parallel environment, a report is on one agent's moves.
        """
        depth = whole("depth", depth, 1, MAX_DEPTH)
        with self.watched(recorder := Recorder(self.table_label())):
            self._searched(observation, self._settings.seconds, info=info, player=player)
        return recorder.analysis(depth)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
        action_masks: Any = None,
    ) -> tuple[Any, None]:
        """`act`, as Stable-Baselines3 calls a model. Returns the action or actions, and None.

        Args:
            observation: One observation, or a batch with one for each environment of `game=`.
            state: Not used; it is for recurrent policies.
            episode_start: Not used either.
            deterministic: Not used. The search plays its best move, and its seed decides that.
            action_masks: A mask for each observation, as MaskablePPO takes them.
        """
        steps, is_batch = steps_in(self._told or self._game, observation, action_masks)
        actions = joined([self._act_in(place, step) for place, step in enumerate(steps)])
        return actions if is_batch else actions[0], None

    # The rest, up to `_read`, is for the protocols in agents/protocol.py.

    def act_within(self, observation: Any, seconds: float) -> int:
        seconds = min(seconds, self._settings.seconds or seconds)
        lifted = self._settings.has_default_budget and not self._plans_its_budget
        return self._move(self._searched(observation, seconds, lifted))

    @contextlib.contextmanager
    def watched(self, watcher: Watcher) -> Iterator[None]:
        self._watcher = watcher
        try:
            yield
        finally:
            vars(self).pop("_watcher", None)

    def ponder(self, observation: Any, watcher: Watcher) -> None:
        """A copy searches until the watcher stops it, or else to the end of a planned budget."""
        spare = copy.copy(self)
        spare._generator = copy.deepcopy(self._generator)
        with spare.watched(watcher):
            spare._searched(observation, None, lifted=not self._plans_its_budget)

    def playouts_since_reset(self) -> int:
        return self._playouts_made

    def with_default_playouts(self, playouts: int) -> "Searcher":
        other = copy.copy(self)
        if self._settings.has_default_budget:
            other._settings.playouts = whole("playouts", playouts, 1, MAX_PLAYOUTS)
        return other

    def check_rules(self, rules: GameRules) -> None:
        self._check_game(rules)
        if self._settings.komi != DEFAULT_KOMI:
            rules.go.check_komi_of(type(self).__name__, self._settings.komi)

    def compile_for(self, rules: GameRules) -> None:
        spare = copy.copy(self)
        spare.reset(0, (game := rules.start(0)).rules)
        if not game.stopped:
            spare._searched(game.observe_mover(), seconds=1e-9).compile_the_rest()

    def is_self_contained(self) -> bool:
        return not ({"network", "model"} & self._options().keys() or self._settings.knowledge.hooks)

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        raise NotImplementedError

    def table_label(self) -> str:
        name, settings = self.store_identity()
        shown = {k: v for k, v in settings.items() if v is not None and v != _UNREMARKABLE.get(k)}
        return format_spec(name, shown)

    def _read(self, playouts: int | None, given: Mapping[str, Any], **fixed: Any) -> Settings:
        further = given.keys() & parameters_of_hooks(given) - (KEYWORDS.keys() - NEWER_THAN_HOOKS)
        if unknown := given.keys() - further - {*self._offered}:
            raise TypeError(
                f"{type(self).__name__}() got an unexpected keyword argument {min(unknown)!r}; "
                f"it takes {', '.join(signature_of(type(self)).parameters)}"
            )
        shared = {name: given[name] for name in given.keys() - further}
        own = {name: given[name] for name in further}
        settings = Settings(playouts, **shared, **fixed, hook_parameters=own)
        settings.has_own_final = "final" in shared | fixed
        return settings.check()

    def _act_in(self, place: int, step: Step) -> Any:
        """Each place in a batch has a tree of its own, and may have its own environment."""
        searches, game = vars(self).setdefault("_searches", Searches()), self._game
        searches[0] = self._search
        self._game, self._search = step.rules or game, searches.get(place)
        try:
            return step.ask(self.act, isinstance(self._told or self._game, LiveRules))
        finally:
            searches[place] = self._search
            self._game, self._search = game, searches[0]

    def _searched(
        self,
        observation: Any,
        seconds: float | None,
        lifted: bool = False,
        info: Mapping[str, Any] | None = None,
        player: Any = None,
    ) -> Search:
        if not isinstance(info, Mapping | None):
            raise TypeError(
                f"info must be the dict that the environment returned, not {info!r:.60}"
            )
        if (known := self._told or self._game) is None and not isinstance(observation, Mapping):
            raise TypeError(
                "an observation must be a dict with 'observation' and 'action_mask', as "
                f"env.last()[0] is; got {type(observation)}. To plan in a Gymnasium environment or "
                "in a class of your own, make the agent with game="
            )
        if (player := self._acts_for if player is None else player) is not None:
            seen = (known or GameRules()).read_for(player, observation, info)
        elif isinstance(known, LiveRules):
            seen = known.read(observation, info)
        else:
            seen = read(observation) if known is None else known.read(observation)
        search, playouts = self._search_for(seen), self._settings.playouts
        playouts = MAX_PLAYOUTS if lifted or playouts is None else playouts
        search.watcher = self._watcher
        if search.team:
            keys = [new_key(self._generator) for _ in range(self._settings.workers + 1)]
            pool = shared_pool() or self._own_pool()
            search.team.search(search, pool, seen, keys, playouts, seconds)
        else:
            search.run(seen, new_key(self._generator), playouts, seconds)
        self._playouts_made += search.playouts
        return search

    def _own_pool(self) -> Pool:
        self._pool = self._pool or Pool()
        return self._pool

    def _search_for(self, seen: Seen) -> Search:
        if self._search is None or self._search.form != seen.form:
            kept = self._kept if self._kept and self._kept.form == seen.form else None
            self._adapt(rules := kept.rules if kept else self._rules_of(seen))
            recipe = Recipe(rules, self._rule, self._settings, self.own_parts, self._keeps_a_plan)
            search = new_search(*recipe)
            check_before_search(search.simulator)
            search.team = Team(recipe, search) if self._settings.workers > 1 else None
            self._search = search
            if kept:
                self._search.restore(kept)
            if self._room and self._room.form == seen.form:
                self._search.memory.resize(self._room.nodes, self._room.edges)
            self._kept = self._room = None
        return self._search

    def _move(self, search: Search) -> Any:
        action = chosen_action(search)
        if self._settings.resign and is_lost(search, action, self._settings.resign):
            raise Resignation
        return action_at(search, ROOT, action)

    def _rules_of(self, seen: Seen) -> GameRules:
        known = self._told or self._game
        if known is not None and not known.is_recognisable:
            return known
        self._check_game(rules := recognise(seen))
        return rules.go.with_komi(self._settings.komi)

    def _check_game(self, rules: GameRules) -> None:
        if isinstance(self._game, ModelRules):
            self._game.check_fits(rules)
        elif self._game is not None and self._game.kind != rules.kind:
            raise ValueError(
                f"this {type(self).__name__} was made for {self._game}, not {rules}; a match "
                "needs its own game="
            )
        self._check_settings(rules)
        self._check_network(rules)

    def _check_settings(self, rules: GameRules) -> None:
        for name, reason in refused_in(rules, self._settings).items():
            raise ValueError(f"{name} cannot be used in {rules}: {reason}")
        planner = type(self).__name__ if self._plans_its_budget else None
        for reason in refused_for_actions(rules, self._settings, self._rule, planner):
            raise ValueError(reason)

    def _check_network(self, rules: GameRules) -> None:
        if self._settings.guide:
            (network := self._settings.guide.network).check(rules)
            if isinstance(network, SB3Network) and rules.has_scores:
                network.warn_of_values(self._settings.discount)

    def _adapt(self, rules: GameRules) -> None:
        """Fits the settings that were not given to the game."""
        if not (self._settings.has_own_final or self._rule.final):
            has_opponent = rules.hides and len(rules.players) > 1
            self._settings.final = "sample" if has_opponent else "visits"

    def _values_of(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self._settings, name) for name in names}

    def _preset_label(self, name: str) -> str:
        budgets = self._values_of("playouts", "seconds", "resign")
        budgets |= self._settings.in_use(["workers"])
        return format_spec(name, {key: value for key, value in budgets.items() if value})

    def _options(self) -> dict[str, Any]:
        """The settings that are part of an identity only while they are in use."""
        guide, resign = self._settings.guide, self._settings.resign
        options = self._rule.settings() | (guide.settings() if guide else {})
        options |= self._settings.in_use(setting_defaults(IF_CHANGED))
        options |= {"policy": "informed"} if self._settings.policy == "informed" else {}
        options |= self._settings.knowledge.settings()
        options |= {"model": self._game.digest} if isinstance(self._game, ModelRules) else {}
        return options | ({"resign": resign} if resign else {})

    def _common_settings(self) -> dict[str, Any]:
        always = self._values_of(*setting_defaults(ALWAYS))
        return self._rule.chooser.parameters | always | self._options()
