"""The settings that the searching agents share: their defaults, their checks and their help."""
# ruff: noqa: RUF009  (`_setting` makes a field)

import inspect
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from inspect import Parameter
from pathlib import Path
from typing import Any, TypedDict

from ...envs.core.go_only import DEFAULT_KOMI
from ...envs.games.go.constants import check_komi
from ...inputs.checks import flag, real, whole
from ..networks.guide import Guide, guide_for
from ..rules.knowledge import NO_KNOWLEDGE, Knowledge, knowledge_from
from ..rules.views import Formula

DEFAULT_PLAYOUTS, MAX_PLAYOUTS = 1000, 10_000_000
PLANNED_FOR_TIME = 100_000  # the playouts that memory is planned for if the budget is seconds
MAX_HORIZON, USUAL_RESIGN, USUAL_THRESHOLD = 10_000, 0.05, 30
MAX_WORKERS = 1024
# When a setting is in an agent's identity. A new one must stay out while it has its default, or old
# stores would not match. ELSEWHERE, it is the rule, the guide or the searcher that names it.
ALWAYS, IF_CHANGED, ELSEWHERE, NEVER = range(4)


# What each kind of agent takes. Editors read these, and `help` shows the same one-line meanings.
class _GameKeywords(TypedDict, total=False):
    resign: float | None
    """The chance of winning below which `act` raises `Resignation`."""
    game: Any
    """The game, if an observation does not reveal it."""
    player: Any
    """In a parallel environment, the name of the one agent that it acts for."""
    komi: float
    """For Go, whose observations do not hold it."""
    seed: int | None
    """With a budget of playouts, a seed gives the same moves each time."""
    workers: int
    """So many independent searches share each move's budget, on as many cores."""


class TimedKeywords(_GameKeywords, total=False):
    seconds: float | None
    """The time for each move. With both budgets, the first to run out ends the search."""


class _DepthKeywords(_GameKeywords, total=False):
    discount: float
    """What a reward is worth for each move that it lies ahead; 1 by default."""
    horizon: int | None
    """The most moves that the search looks ahead. An endless game needs it."""


class PresetKeywords(TimedKeywords, _DepthKeywords):
    pass


class _EvaluateKeywords(_DepthKeywords, total=False):
    evaluate: str | Formula | None
    """A function (state, player): what that player can still expect."""


class PlayoutKeywords(_EvaluateKeywords, total=False):
    policy: str | Formula
    """The playouts: "uniform", "mast", a function like `prior`, or in small Go "informed"."""
    cutoff: int | None
    """The moves after which a playout stops; 0 by default if there is `evaluate`."""


class _AdviceKeywords(TypedDict, total=False):
    prior: str | Formula | None
    """A function (state, player, weights) that gives the moves their priors."""
    network: Any
    """Gives priors and values: a function, PyTorch module, SB3 model or ONNX file."""
    value_weight: float | None
    """The network's share in a leaf's value. One playout gives the rest."""


class GuidedKeywords(PlayoutKeywords, _AdviceKeywords, total=False):
    batch: int | None
    """The most positions in one call of the network; 8 by default."""


class PlannerKeywords(TimedKeywords, _EvaluateKeywords, _AdviceKeywords):
    pass


class AllKeywords(TimedKeywords, GuidedKeywords, total=False):
    final: str | Formula
    """The move to play: by most "visits", best "mean", a "sample" by visits, or a function."""
    backup: str | Formula | None
    """How a node's value follows from its children's, in place of the mean."""
    rave: float
    """The visits over which all-moves-as-first results fade; 0 leaves them out."""
    grave: int
    """With `rave`: a node with fewer visits than this takes those results from above."""
    solver: bool
    """Prove wins and losses, and stop when the root is proven."""
    reuse: bool
    """Keep the subtree under the moves played since the last search, or else the tree."""
    transpositions: bool
    """Equal positions at the same depth share a node."""


# Python itself does not keep the docstring of an attribute.
MEANINGS = dict(re.findall(r'(?m)^    (\w+): .*\n +"""(.*)"""', Path(__file__).read_text("utf-8")))


def _setting(default: Any, identity: int, since: tuple[int, int]) -> Any:
    """`since` is the first release that had it."""
    return field(default=default, metadata={"identity": identity, "since": since})


@dataclass
class Settings:
    playouts: int | None = _setting(None, ALWAYS, since=(0, 1))
    seconds: float | None = _setting(None, ALWAYS, since=(0, 1))
    steps: int | None = _setting(None, IF_CHANGED, since=(0, 4))
    final: str | Formula = _setting("visits", ALWAYS, since=(0, 1))
    backup: str | Formula | None = _setting(None, ELSEWHERE, since=(0, 2))
    rave: float = _setting(0, ALWAYS, since=(0, 1))
    grave: int = _setting(0, IF_CHANGED, since=(0, 3))
    solver: bool = _setting(False, ALWAYS, since=(0, 1))
    reuse: bool = _setting(False, ALWAYS, since=(0, 1))
    transpositions: bool = _setting(False, IF_CHANGED, since=(0, 3))
    prior: str | Formula | None = _setting(None, ELSEWHERE, since=(0, 3))
    policy: str | Formula = _setting("uniform", ALWAYS, since=(0, 1))
    evaluate: str | Formula | None = _setting(None, ELSEWHERE, since=(0, 3))
    cutoff: int | None = _setting(None, ELSEWHERE, since=(0, 3))
    network: Any = _setting(None, ELSEWHERE, since=(0, 2))
    batch: int | None = _setting(None, ELSEWHERE, since=(0, 2))
    value_weight: float | None = _setting(None, ELSEWHERE, since=(0, 2))
    discount: float = _setting(1.0, IF_CHANGED, since=(0, 3))
    horizon: int | None = _setting(None, IF_CHANGED, since=(0, 3))
    resign: float | None = _setting(None, ELSEWHERE, since=(0, 2))
    game: Any = _setting(None, NEVER, since=(0, 2))
    player: Any = _setting(None, NEVER, since=(0, 4))
    komi: float = _setting(DEFAULT_KOMI, NEVER, since=(0, 1))
    seed: int | None = _setting(None, NEVER, since=(0, 1))
    workers: int = _setting(1, IF_CHANGED, since=(0, 4))
    # These follow from the keywords, or from the kind of agent.
    has_default_budget: bool = False
    has_own_final: bool = False  # whether it was given, though it may equal the default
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
        self.workers = whole("workers", self.workers, 1, MAX_WORKERS)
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
        return -(-self.playouts // self.workers) if self.playouts else PLANNED_FOR_TIME

    @property
    def own_steps(self) -> int | None:
        """One search's share of the steps."""
        return self.steps and self.steps // self.workers

    @property
    def game_policy(self) -> str:
        """What a game's simulator is made for."""
        return "hooks" if self.knowledge.hooks and self.policy == "uniform" else str(self.policy)


KEYWORDS = {keyword.name: keyword for keyword in fields(Settings) if keyword.metadata}
# A hook from before these came may have a parameter of that name, which then gets the keyword.
NEWER_THAN_HOOKS = {name for name, k in KEYWORDS.items() if k.metadata["since"] > (0, 3)}


def setting_defaults(identity: int) -> dict[str, Any]:
    """Of the settings that enter an identity in this way."""
    return {name: k.default for name, k in KEYWORDS.items() if k.metadata["identity"] == identity}


def show_keywords(agent: type, names: list[str]) -> None:
    """Puts these settings in a class's signature and docstring, in place of `**settings`."""
    constructor = vars(agent)["__init__"]
    *own, rest = inspect.signature(constructor).parameters.values()
    for keyword in map(KEYWORDS.__getitem__, names):
        details = {"default": keyword.default, "annotation": keyword.type}
        own.append(Parameter(keyword.name, Parameter.KEYWORD_ONLY, **details))
    others = [] if rest.name == "settings" else [rest]
    constructor.__signature__ = inspect.Signature([*own, *others], return_annotation=None)
    listed = "\n".join(f"    {name}: {MEANINGS[name]}" for name in names)
    agent.__doc__ = re.sub(r"    settings: .*", listed, inspect.cleandoc(agent.__doc__ or ""))
