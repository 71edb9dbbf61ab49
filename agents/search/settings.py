"""The settings that the searching agents share: their defaults, their checks and their help."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from inspect import Parameter
from typing import Any, TypeVar

from ...envs.core.go_only import DEFAULT_KOMI
from ...envs.games.go.constants import check_komi
from ...inputs.checks import flag, real, whole
from ..networks.guide import Guide, guide_for
from ..rules.knowledge import NO_KNOWLEDGE, Knowledge, knowledge_from, parameters_of_hooks
from ..rules.views import Formula

Class = TypeVar("Class", bound=type)
DEFAULT_PLAYOUTS, MAX_PLAYOUTS = 1000, 10_000_000
PLANNED_FOR_TIME = 100_000  # the playouts that memory is planned for if the budget is seconds
MAX_HORIZON, USUAL_RESIGN, USUAL_THRESHOLD = 10_000, 0.05, 30
# The settings that releases 0.1 and 0.2 lacked.
NEWEST = ("grave", "transpositions", "discount", "horizon")

MEANINGS = {
    "playouts": "The iterations for each move; 1000 if no budget is given.",
    "seconds": "The time for each move. With both budgets, the first to run out ends the search.",
    "final": 'The move to play: that with the most "visits", the best "mean", or by a function.',
    "backup": "How a node's value follows from its children's, in place of the mean.",
    "rave": "The visits over which all-moves-as-first results fade; 0 leaves them out.",
    "grave": "With `rave`: a node with fewer visits than this takes those results from above.",
    "solver": "Prove wins and losses, and stop when the root is proven.",
    "reuse": "Keep the subtree under the moves played since the last search, or else the tree.",
    "transpositions": "Equal positions at the same depth share a node.",
    "prior": "A function (state, player, weights) that gives the moves their priors.",
    "policy": 'The playouts: "uniform", "mast", such a function, or in small Go "informed".',
    "evaluate": "A function (state, player): what that player can still expect.",
    "cutoff": "The moves after which a playout stops; 0 by default if there is `evaluate`.",
    "network": "Gives priors and values: a function, PyTorch module, SB3 model or ONNX file.",
    "batch": "The most positions in one call of the network; 8 by default.",
    "value_weight": "The network's share in a leaf's value. One playout gives the rest.",
    "discount": "What a reward is worth for each move that it lies ahead; 1 by default.",
    "horizon": "The most moves that the search looks ahead. An endless game needs it.",
    "resign": "The chance of winning below which `act` raises `Resignation`.",
    "game": "The game, if an observation does not reveal it.",
    "komi": "For Go, whose observations do not hold it.",
    "seed": "With a budget of playouts, a seed gives the same moves each time.",
}


@dataclass
class Settings:
    playouts: int | None = None
    seconds: float | None = None
    final: str | Formula = "visits"
    backup: str | Formula | None = None
    rave: float = 0
    grave: int = 0
    solver: bool = False
    reuse: bool = False
    transpositions: bool = False
    prior: str | Formula | None = None
    policy: str | Formula = "uniform"
    evaluate: str | Formula | None = None
    cutoff: int | None = None
    network: Any = None
    batch: int | None = None
    value_weight: float | None = None
    discount: float = 1.0
    horizon: int | None = None
    resign: float | None = None
    game: Any = None
    komi: float = DEFAULT_KOMI
    seed: int | None = None
    # These follow from the keywords, or from the kind of agent.
    has_default_budget: bool = False
    guide: Guide | None = None
    hook_parameters: dict[str, Any] = field(default_factory=dict)
    knowledge: Knowledge = NO_KNOWLEDGE
    threshold: int = 0  # H-MCTS: the least share of playouts for a node to halve

    def check(self) -> "Settings":
        self.has_default_budget = self.playouts is None and self.seconds is None
        if self.has_default_budget or self.playouts is not None:
            playouts = DEFAULT_PLAYOUTS if self.playouts is None else self.playouts
            self.playouts = whole("playouts", playouts, 1, MAX_PLAYOUTS)
        if self.seconds is not None:
            self.seconds = real("seconds", self.seconds, 0, strict=True)
        if isinstance(self.rave, bool):
            raise TypeError("rave is a number of visits, such as rave=1000; 0 turns it off")
        self.rave = real("rave", self.rave, 1 if real("rave", self.rave, 0) else 0)
        self.grave = whole("grave", self.grave, 0, MAX_PLAYOUTS)
        self.transpositions = flag("transpositions", self.transpositions)
        self.solver, self.reuse = flag("solver", self.solver), flag("reuse", self.reuse)
        self.knowledge = knowledge_from(vars(self), self.hook_parameters)
        self.policy = "informed" if self.policy == "informed" else "uniform"
        self.komi = check_komi(self.komi)
        self.discount = real("discount", self.discount, 0, 1)
        if self.horizon is not None:
            self.horizon = whole("horizon", self.horizon, 1, MAX_HORIZON)
        self.guide = guide_for(self.network, self.batch, self.value_weight)
        if self.resign is None or isinstance(self.resign, bool):
            self.resign = USUAL_RESIGN if self.resign else 0.0
        meaning = "resign, the chance of winning below which it gives up,"
        self.resign = real(meaning, self.resign, 0, 0.5)
        return self

    def in_use(self, names: Iterable[str]) -> dict[str, Any]:
        """Those of these settings that differ from their defaults."""
        values = {name: getattr(self, name) for name in names}
        return {name: value for name, value in values.items() if value != KEYWORDS[name].default}

    @property
    def planned_playouts(self) -> int:
        return self.playouts or PLANNED_FOR_TIME

    @property
    def game_policy(self) -> str:
        """What a game's simulator is made for."""
        return "hooks" if self.knowledge.hooks and self.policy == "uniform" else str(self.policy)


KEYWORDS = {keyword.name: keyword for keyword in fields(Settings) if keyword.name in MEANINGS}


class Offer:
    """The settings that an agent takes as further keywords, after `playouts` and its own."""

    def __init__(self, *names: str) -> None:
        self.names = [name for name in KEYWORDS if name in names and name != "playouts"]

    def __call__(self, agent: Class) -> Class:
        """Decorates the agent's class, to put them in its signature and its docstring."""
        constructor = vars(agent)["__init__"]
        *own, rest = inspect.signature(constructor).parameters.values()
        offered = [
            Parameter(k.name, Parameter.KEYWORD_ONLY, default=k.default, annotation=k.type)
            for k in map(KEYWORDS.__getitem__, self.names)
        ]
        others = [rest] if rest.name != "settings" else []
        constructor.__signature__ = inspect.Signature(
            [*own, *offered, *others], return_annotation=None
        )
        listed = (f"- `{n}`: {MEANINGS[n]}" for n in ("playouts", *self.names))
        agent.__doc__ = "\n".join([inspect.cleandoc(agent.__doc__ or ""), "", *listed])
        return agent

    def read(
        self, agent: object, playouts: int | None, given: dict[str, Any], **fixed: Any
    ) -> Settings:
        given, further = dict(given), parameters_of_hooks(given) - {*KEYWORDS}
        own = {name: given.pop(name) for name in further if name in given}
        if unknown := given.keys() - self.names:
            raise TypeError(
                f"{type(agent).__name__}() got an unexpected keyword argument {min(unknown)!r}; "
                f"it takes {', '.join(inspect.signature(type(agent)).parameters)}"
            )
        return Settings(playouts, **given, **fixed, hook_parameters=own).check()
