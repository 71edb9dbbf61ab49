"""The preset for tasks that come with a simulator."""

import warnings
from typing import TYPE_CHECKING, Any, Unpack

from ...envs.core.interface import GameRules
from ...inputs.checks import one_of, whole
from ..planning.effort import PLANS_AT_LEAST
from ..planning.planning import NO_PLAN
from ..rules.bound import Backup, Bound, Final
from ..rules.knowledge import parameters_of_hooks
from ..rules.rule import rule_with
from ..rules.views import Formula
from ..search.settings import DEFAULT_PLAYOUTS, KEYWORDS, PlannerKeywords
from ..specs.syntax import format_spec
from .searcher import Searcher

if TYPE_CHECKING:  # Python's own TypedDict cannot say that it takes further keys

    class _OpenKeywords(PlannerKeywords, extra_items=Any): ...  # type: ignore[call-arg]
else:
    _OpenKeywords = PlannerKeywords

DEFAULT_STEPS, FEWEST_STEPS, MOST_STEPS = 16_000, 16, 10_000_000
USUAL_C, MI_UCT = 2.0, "mi-uct"
# Where it grows a whole tree.
STEPS_PER_PLAYOUT, STEPS_PER_MOVE_AHEAD = 16, 160


def _chooser(bound: str | Formula, parameters: dict[str, Any]) -> Bound:
    if bound == MI_UCT:
        for name in parameters:
            one_of(f"parameter of {MI_UCT}", name, ("r", "scale"))
        return Bound.modified(parameters.get("r", "episode"), parameters.get("scale", 1.0))
    if isinstance(bound, str) and "." not in bound:
        one_of("bound", bound, (MI_UCT, *Bound.built_in))
    chooser = Bound(bound, **({"c": USUAL_C} if bound == "uct" else {}) | parameters)
    for name in chooser.parameters.keys() & KEYWORDS.keys():
        raise ValueError(f"rename the bound's parameter {name!r}: the agent has one too")
    return chooser


class Planner(Searcher, takes=PlannerKeywords):
    """Plans in an environment with no further settings and no training.

    It keeps its best plan from move to move, varies it, and seeks new states. Where there is chance
    and states are few, it counts the odds and solves them. With several players, with hidden
    information and in a compiled game, it is a tree search by the same bound.

    Args:
        steps: The most steps of the environment for each move; 16,000 if no budget is given.
        bound: "uct", "mi-uct", another name in the catalogue, or a function (arm, node).
        settings: Search settings, such as `seconds` and `seed`.
        parameters: They go to the bound or to a hook, as `c` does to "uct", where it is 2.

    Example:
        >>> import gymnasium as gym
        >>> env = gym.make("CliffWalking-v1")
        >>> len(Planner(game=env).analyse(*env.reset()).principal_variation)
        13
    """

    _keeps_a_plan = True

    def __init__(
        self,
        steps: int | None = None,
        *,
        bound: str | Formula = "uct",
        **parameters: Unpack[_OpenKeywords],
    ) -> None:
        given: dict[str, Any] = {**parameters}
        names = given.keys() & {*KEYWORDS, *parameters_of_hooks(given)}
        settings = {name: given.pop(name) for name in names}
        if steps is not None or settings.get("seconds") is None:
            steps = DEFAULT_STEPS if steps is None else steps
            steps = whole("steps", steps, FEWEST_STEPS, MOST_STEPS)
        playouts = steps and max(steps // STEPS_PER_PLAYOUT, min(steps // 2, DEFAULT_PLAYOUTS))
        read = self._read(playouts, settings, steps=steps)
        self._horizon = read.horizon
        if steps and steps < FEWEST_STEPS * read.workers:
            raise ValueError(f"steps={steps} leave each worker fewer than {FEWEST_STEPS}")
        if steps and PLANS_AT_LEAST * (read.horizon or 0) * read.workers > steps:
            raise ValueError(
                f"steps={steps} allow fewer than {PLANS_AT_LEAST} plans of horizon={read.horizon}; "
                "give more steps, or leave the horizon out"
            )
        chooser = _chooser(bound, given)
        chooser.by_prior = bool(read.guide or read.knowledge.prior)
        super().__init__(rule_with(chooser, None, "visits"), read)

    def _adapt(self, rules: GameRules) -> None:
        """Alone, a player backs up its best move. An environment's playouts need an end."""
        is_alone = len(rules.players) == 1
        backup, final = (Backup("minimax"), Final("value")) if is_alone else (None, None)
        self._rule = self._rule._replace(backup=backup, final=final)
        super()._adapt(rules)
        if rules.is_environment and (rules.hides or not is_alone) and not self._horizon:
            steps = self._settings.steps or DEFAULT_STEPS
            self._settings.horizon = max(steps // (STEPS_PER_MOVE_AHEAD * rules.turns_per_step), 1)
        else:
            self._settings.horizon = self._horizon

    def compile_for(self, rules: GameRules) -> None:
        with warnings.catch_warnings():  # it is given no time
            warnings.filterwarnings("ignore", NO_PLAN)
            super().compile_for(rules)

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        chooser = self._rule.chooser
        bound = {"bound": MI_UCT, "r": chooser.label} if chooser.r else {"bound": chooser.label}
        options = self._options() | {"horizon": self._horizon} | self._values_of("seconds")
        fitted = "backup", "final", "batch"
        options = {k: v for k, v in options.items() if v is not None and k not in fitted}
        return "planner", bound | chooser.parameters | options

    def table_label(self) -> str:
        usual = {"bound": "uct", "c": USUAL_C, "r": "episode", "scale": 1}
        usual |= {} if self._settings.seconds else {"steps": DEFAULT_STEPS}
        settings = self.store_identity()[1]
        return format_spec("planner", {k: v for k, v in settings.items() if v != usual.get(k)})
