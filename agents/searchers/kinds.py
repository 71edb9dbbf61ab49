"""The agents that search: one class, with a rule and perhaps parts of its own plugged in."""

from collections.abc import Generator
from typing import Any

import numpy as np

from ...compiled.random import new_key
from ...envs.core.interface import GameRules
from ...envs.core.observation import read
from ...inputs.checks import whole
from ..networks.answers import Answer
from ..networks.guide import Guide
from ..rules.bound import Bound
from ..rules.catalogue import puct
from ..rules.formulas import greedy, uct
from ..rules.knowledge import parameters_of_hooks
from ..rules.rule import Rule, own_rule, rule_with
from ..rules.views import Formula
from ..search.conflicts import refused_in
from ..search.core.parts import Question, last_of
from ..search.core.tree import ROOT, edges_of
from ..search.reading import chosen_action
from ..search.selectors.gumbel import GumbelPolicy, GumbelRoot, gumbel
from ..search.selectors.halving import Halving
from ..search.settings import KEYWORDS, NEWEST, USUAL_THRESHOLD, Offer, Settings
from .searcher import Searcher

EVERYTHING = Offer(*KEYWORDS)
# For an agent that plans its whole budget.
PLANNED = Offer("discount", "horizon", "resign", "game", "komi", "seed")
PRESET = Offer("seconds", *PLANNED.names)
_HALVING = Offer("policy", "evaluate", "cutoff", *PLANNED.names)
_GUIDED = Offer("prior", "network", "batch", "value_weight", *_HALVING.names)
# Release 0.1 lacked these, so its rules may have parameters of the same names.
_NEWER = ("backup", "network", "batch", "value_weight", "resign", "game")
# Likewise 0.2, in any of a rule's functions.
_NEWEST = (*NEWEST, "prior", "evaluate", "cutoff")


def _rule(bound: Bound, settings: Settings) -> Rule:
    """For an agent whose own settings leave no room for the hooks' parameters."""
    reads_priors = bound.formula is puct
    rule = rule_with(bound, settings.backup, settings.final, "scored" if reads_priors else "first")
    for hook in rule.hooks:
        if shared := hook.parameters.keys() & bound.parameters:
            hook.set({name: bound.parameters[name] for name in shared})
    if (settings.guide or settings.knowledge.prior) and not reads_priors:
        bound.by_prior = True
    return rule


@EVERYTHING
class UCT(Searcher):
    """Monte Carlo tree search that descends to the largest `mean + c * sqrt(ln t / t_i)`.

    Here t counts a node's visits and t_i those of one of its moves. Results are from 0 to 1.
    """

    def __init__(self, playouts: int | None = None, *, c: float = 0.5, **settings: Any) -> None:
        given = EVERYTHING.read(self, playouts, settings)
        super().__init__(_rule(Bound(uct, c=c), given), given)

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        return "uct", self._common_settings()


@EVERYTHING
class MiUCT(Searcher):
    """Liu and Tsuruoka's rule: descends to the largest `mean + scale * b(T, Δ) * sqrt(r_i)`.

    b(T, Δ) is the half-width of Improved UCB's current round at the node. The paper leaves r_i
    open, so `r` is a function of your own, or one of these readings: "episode", "horizon", "sqrt",
    "none", "visits", "sqrt-visits" and "log".
    """

    def __init__(
        self,
        playouts: int | None = None,
        *,
        r: str | Formula = "episode",
        scale: float = 1.0,
        **settings: Any,
    ) -> None:
        given = EVERYTHING.read(self, playouts, settings)
        super().__init__(_rule(Bound.modified(r, scale), given), given)

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        return "mi-uct", {"r": self._rule.chooser.label, **self._common_settings()}


@EVERYTHING
class TreeSearch(Searcher):
    """Searches by a rule of your own, or one of the catalogue's by its name.

    It descends to the largest `bound(arm, node)`, or to the child that `select(node)` picks.
    With `untried="scored"` the bound also scores untried moves, which otherwise come first.
    Further keywords go to whichever of the rule's functions have them as parameters.
    """

    def __init__(
        self,
        bound: str | Formula | None = None,
        playouts: int | None = None,
        *,
        select: str | Formula | None = None,
        untried: str | None = None,
        **parameters: Any,
    ) -> None:
        settings = {name: parameters.pop(name) for name in parameters.keys() & KEYWORDS}
        for name in parameters_of_hooks(settings) & parameters.keys():
            settings[name] = parameters.pop(name)
        newer = {name: settings.get(name) for name in _NEWER}
        newer |= {"select": select, "untried": untried}
        newest = {name: settings.pop(name) for name in _NEWEST if name in settings}
        rule = own_rule(bound, settings.get("final", "visits"), newer, parameters, newest)
        settings |= {name: newer[name] for name in _NEWER} | newest
        super().__init__(rule, EVERYTHING.read(self, playouts, settings))
        for function in rule.functions:
            own = {"bound", *KEYWORDS, *newer} - (
                newer.keys() if function.role == "bound" else set()
            )
            if taken := function.parameters.keys() & own - {*_NEWEST}:
                raise ValueError(
                    f"rename the {function.role}'s parameter {min(taken)!r}: the agent has one too"
                )

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        bound = self._rule.chooser
        return "tree", {bound.role: bound.label, **self._common_settings()}


@PRESET
class RAVE(Searcher):
    """UCT with RAVE and every other option, at the settings that did best in Go and NoGo."""

    def __init__(self, playouts: int | None = None, **settings: Any) -> None:
        fixed = {"rave": 2000, "solver": True, "reuse": True, "policy": "informed"}
        super().__init__(Rule(Bound(uct, c=0)), PRESET.read(self, playouts, settings, **fixed))

    def _check_settings(self, rules: GameRules) -> None:
        """The preset does without the options that make no sense in a game."""
        settings = self._settings
        settings.solver = settings.reuse = True
        refused = refused_in(rules, settings)
        settings.solver, settings.reuse = "solver" not in refused, "reuse" not in refused
        super()._check_settings(rules)

    def _adapt(self, rules: GameRules) -> None:
        self._settings.policy = rules.go.best_policy(self._settings.seconds)

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        return "rave", self._common_settings()

    def table_label(self) -> str:
        return self._preset_label("rave")


@_HALVING
class SHOT(Searcher):
    """Sequential halving applied to trees. It plans its whole budget, so that is in playouts."""

    own_parts = (Halving,)
    _plans_its_budget = True

    def __init__(self, playouts: int | None = None, **settings: Any) -> None:
        super().__init__(Rule(Bound(greedy)), _HALVING.read(self, playouts, settings, final="mean"))

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        return "shot", self._values_of("playouts") | self._options()


@_HALVING
class HMCTS(Searcher):
    """H-MCTS (Pepels, Cazenave, Winands and Lanctot, 2014): SHOT near the root, and UCT below.

    A node uses UCT until halving could give each of its moves `threshold` playouts in a round.
    """

    own_parts = (Halving,)
    _plans_its_budget = True

    def __init__(
        self,
        playouts: int | None = None,
        *,
        c: float = 0.5,
        threshold: int = USUAL_THRESHOLD,
        **settings: Any,
    ) -> None:
        fixed = {"final": "mean", "threshold": whole("threshold", threshold, 0)}
        super().__init__(Rule(Bound(uct, c=c)), _HALVING.read(self, playouts, settings, **fixed))

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        own = self._rule.chooser.parameters | self._values_of("threshold", "playouts")
        return "h-mcts", own | self._options()


@EVERYTHING
class PUCT(Searcher):
    """AlphaZero's search: descends to the largest `value + c * prior * sqrt(t) / (1 + t_i)`.

    A move that has not been tried has its node's mean, less `reduction`.
    """

    def __init__(
        self,
        playouts: int | None = None,
        *,
        c: float = 1.25,
        reduction: float = 0.1,
        **settings: Any,
    ) -> None:
        given = EVERYTHING.read(self, playouts, settings)
        super().__init__(_rule(Bound(puct, c=c, reduction=reduction), given), given)

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        return "puct", {k: v for k, v in self._common_settings().items() if k != "untried"}


@_GUIDED
class Gumbel(Searcher):
    """Gumbel AlphaZero's search (Danihelka and others, 2022), for small budgets of playouts.

    It samples `considered` moves by their priors, and narrows them down by sequential halving.
    `noise` scales the Gumbel noise, and `value_scale` weighs the values against the priors.
    """

    own_parts = (GumbelPolicy, GumbelRoot)
    _plans_its_budget = True

    def __init__(
        self,
        playouts: int | None = None,
        *,
        considered: int = 16,
        noise: float = 1.0,
        value_scale: float = 0.1,
        **settings: Any,
    ) -> None:
        considered = whole("considered", considered, 1)
        bound = Bound(gumbel, considered=considered, noise=noise, value_scale=value_scale)
        given = _GUIDED.read(self, playouts, settings, final="score")
        given.guide = given.guide or Guide()
        super().__init__(Rule(bound, scores_untried=True), given)

    def lesson(
        self, observation: Any, playouts: int
    ) -> Generator[Question, Answer, tuple[int, np.ndarray, float]]:
        """For self-play: a search that yields its batches. It returns the move, the improved
        policy, and the move's value from -1 to 1."""
        search = self._search_for(seen := read(observation))
        yield from search.steps(seen, new_key(self._generator), playouts)
        tree, action = search.tree, chosen_action(search)
        policy, span = np.zeros(search.rules.actions, np.float32), edges_of(tree, ROOT)
        if search.endings.get(action) == 1:
            policy[action] = 1
            return action, policy, 1.0
        logits = last_of(GumbelRoot, search.parts).logits(tree)
        actions, weights = tree.actions[tree.moves[span]], np.exp(logits - logits.max())
        policy[actions] = weights / weights.sum()
        return action, policy, float(2 * tree.means[span][actions == action][0] - 1)

    def store_identity(self) -> tuple[str, dict[str, Any]]:
        settings = self._rule.chooser.parameters | self._values_of("playouts") | self._options()
        return "gumbel", {name: value for name, value in settings.items() if name != "untried"}
