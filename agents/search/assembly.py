"""Putting a search together: which parts it has, in which order, and the tree that they need."""

from collections.abc import Sequence

import numpy as np

from ...envs.adapters.objects.object_simulator import ObjectSimulator
from ...envs.core.interface import GameRules
from ...envs.core.simulator import ADVANCE, NO_LIMIT, SHUFFLE, Simulator
from ...inputs.user_code import is_own_code
from ..rules.calling import LARGEST
from ..rules.rule import Rule
from .conflicts import shares_among_moves
from .core.memory import Memory
from .core.parts import MOST_GUESSES, Evaluator, Expansion, Needs, Part, Setup, needs_of
from .core.search import Search
from .core.tree import Tree
from .evaluators.depth_limit import DepthLimit
from .evaluators.heuristic import Heuristic
from .evaluators.lanes import LanePlayouts
from .evaluators.mast import Mast
from .evaluators.moving_limit import MovingLimit
from .evaluators.network import NetworkEvaluator
from .evaluators.playouts import Playouts
from .evaluators.scout import ScoutedLanes
from .evaluators.siblings import SiblingPlayouts
from .expansions.chance import ChanceWidening
from .expansions.information_sets import InformationSets
from .expansions.transpositions import Transpositions
from .expansions.widening import ActionWidening
from .selectors.by_plan import ByPlan, ByPlanAndPriors, Tried
from .selectors.by_rule import ByRule
from .selectors.grave import Grave
from .selectors.out_of_step import OutOfStep
from .selectors.priors import Priors
from .selectors.rave import Rave
from .selectors.solver import Solver
from .selectors.step_limit import StepLimit
from .settings import Settings
from .statistics.best_episode import BestEpisode
from .statistics.regrets import Regrets
from .statistics.scaling import SeenRange
from .statistics.values import PlayersValues, Values
from .statistics.variances import Variances

Kinds = Sequence[type[Part]]
RAVE_VISITS_BEFORE_CHILD = 4


def _parts_in_order(
    rules: GameRules, game: Simulator, rule: Rule, settings: Settings, own: Kinds
) -> tuple[Kinds, Needs]:
    """A part takes the place of an earlier one of its kind. After a backup, later ones learn first.

    Each has its condition beside it. The agent's `own` parts are always used.
    """
    known = settings.knowledge
    backs_up = rule.backup and not shares_among_moves(rules)
    by_player = settings.transpositions or (backs_up and rules.has_scores)
    has_counts = settings.rave or rule.reads_rave
    moves_limit = settings.horizon and settings.reuse
    has_fixed_limit = settings.horizon and not (moves_limit or rules.hides)
    may_be_certain = rules.is_environment or not rules.has_chance
    in_tree: dict[type[Part], object] = {
        ChanceWidening: game.roll,
        InformationSets: rules.hides,
        ActionWidening: game.propose,
        Transpositions: settings.transpositions,
        **{kind: True for kind in own if issubclass(kind, Expansion)},
        Values: backs_up and not by_player,
        PlayersValues: by_player,
        Variances: _reads_variance(rule),
        Regrets: rule.reads_regret,
        SeenRange: rules.has_scores and rules.score_range is None,
        Grave if settings.grave else Rave if has_counts else ByRule: True,
        Solver: settings.solver,
        **{kind: True for kind in own if not issubclass(kind, Expansion | Evaluator)},
        OutOfStep: shares_among_moves(rules) and not rule.chooser.compiled().gives_probability,
        StepLimit: settings.steps and rules.is_environment,
        Priors: known.prior,
        DepthLimit: has_fixed_limit and (known.evaluate or settings.guide),
        MovingLimit: moves_limit,
        BestEpisode: game.players == 1 and may_be_certain and not rules.hides,
    }
    at_leaf: dict[type[Part], object] = {
        Mast if known.mast else Heuristic: known.plays_out or (moves_limit and rules.has_scores),
        **{kind: True for kind in own if issubclass(kind, Evaluator)},
        NetworkEvaluator: settings.guide,
    }
    first, last = ([kind for kind in table if table[kind]] for table in (in_tree, at_leaf))
    needs = needs_of(rule, settings, first + last)
    return [*first, *_playouts(game, settings, needs), *last], needs


def _can_keep_a_plan(rules: GameRules, game: Simulator) -> bool:
    """Only in an environment is a sampled action sure to be an action in other states too."""
    is_alone = isinstance(game, ObjectSimulator) and game.players == 1 and not rules.hides
    return is_alone and (rules.is_environment or not rules.samples_actions)


def _planners_parts(game: Simulator, rule: Rule, settings: Settings) -> tuple[Kinds, Needs]:
    table: dict[type[Part], object] = {
        ActionWidening: game.propose,
        Variances: _reads_variance(rule),
        SeenRange: True,
        ByRule: True,
        ByPlanAndPriors if settings.guide or settings.knowledge.prior else ByPlan: True,
        Tried: True,
    }
    kinds = [kind for kind in table if table[kind]]
    return kinds, needs_of(rule, settings, kinds)


def _reads_variance(rule: Rule) -> bool:
    return any(is_own_code(f.function) or f.reads("variance") for f in rule.functions)


def _playouts(game: Simulator, settings: Settings, needs: Needs) -> Kinds:
    """The game's own playouts suit any tree, and run in the way that is quickest in this one."""
    if game.pool:
        untried_moves_tie = needs.scores_untried and not needs.expands_all
        return [ScoutedLanes if game.pool.lanes > 1 and untried_moves_tie else LanePlayouts]
    is_plain = not (needs.first_plays or settings.horizon or settings.discount < 1)
    is_replaced = settings.guide or settings.knowledge.plays_out
    # Where untried moves compete, few siblings are tried, and priors reorder them.
    if game.play_siblings and is_plain and not is_replaced and not needs.scores_untried:
        return [Playouts, SiblingPlayouts]
    return [Playouts]


def _new_tree(rules: GameRules, game: Simulator, settings: Settings, needs: Needs) -> Tree:
    tree = Tree()
    tree.advance, tree.shuffle = ADVANCE.address(game.advance), SHUFFLE.address(game.shuffle)
    tree.workspace, tree.actions = game.workspace.ctypes.data, game.actions
    tree.players, tree.words = game.players, game.words
    tree.has_scores, tree.starts_at_edge = rules.has_scores, rules.is_duel
    tree.max_depth = (settings.horizon or 0) * rules.turns_per_step or NO_LIMIT
    tree.discount, tree.turns_per_step = settings.discount, rules.turns_per_step
    tree.scores_untried, tree.expands_all = needs.scores_untried, needs.expands_all
    # Only in a duel does one player's return tell a later node what the other's was.
    if rules.is_duel and not needs.leaf_node:
        has_playouts = settings.knowledge.cutoff != 0  # or a second look would find the same
        tree.visits_before_child = RAVE_VISITS_BEFORE_CHILD if settings.rave and has_playouts else 1
    if needs.is_flat:
        tree.visits_before_child = NO_LIMIT
    low, high = (rules.score_range or (-LARGEST, LARGEST)) if rules.has_scores else (0, 1)
    tree.lowest, tree.highest = low, high
    tree.middles = np.full(game.players, (low + high) / 2)
    tree.scales = np.full(game.players, 1 / (high - low))
    tree.scaled = np.zeros(4 * game.most_moves)
    tree.returns, tree.discounted, tree.origins = np.zeros((3, game.players))
    tree.set_words = -(-len(game.actions) // 32)
    if needs.first_plays:
        tree.firsts = np.zeros((game.players, tree.set_words), np.uint32)
    return tree


def new_search(
    rules: GameRules, rule: Rule, settings: Settings, own_parts: Kinds, keeps_a_plan: bool = False
) -> Search:
    rules = rules.with_range() if settings.solver else rules
    needs_copies = keeps_a_plan and rules.is_environment
    game = rules.simulator("hooks" if needs_copies else settings.game_policy)
    if settings.transpositions or settings.reuse:
        game.compare_states(shares=settings.transpositions)
    if keeps_a_plan and _can_keep_a_plan(rules, game):
        kinds, needs = _planners_parts(game, rule, settings)
    else:
        kinds, needs = _parts_in_order(rules, game, rule, settings, own_parts)
    tree = _new_tree(rules, game, settings, needs)
    guesses = MOST_GUESSES if game.pool and game.pool.lanes > 1 else 0
    memory = Memory(tree, settings.planned_playouts, game.most_moves, guesses)
    optional = [
        name for name in ("variances", "values", "priors", "regrets") if getattr(needs, name)
    ]
    memory.by_edge(tree, *optional)
    if needs.rates:
        tree.rates = np.zeros(game.players)
        memory.by_node(tree, "own_returns", game.players)
    setup = Setup(rules, game, rule, settings, tree, memory, [])
    for kind in kinds:
        setup.parts.append(kind(setup))
    return Search(setup)
