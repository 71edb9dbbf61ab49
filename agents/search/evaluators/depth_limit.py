"""A node at the horizon is an end. If `evaluate` or a network can value it, that is its score."""

from ....compiled.structs import method
from ...rules.calling import LARGEST
from ..core.parts import Part, Setup
from ..core.tree import DECIDED, OPEN, Tree, discounted


class DepthLimit(Part):
    lowest: float  # of the scores
    highest: float

    stage = 1  # so it learns after the evaluators, and before the selectors

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        ends = setup.rules.score_range if setup.rules.has_scores else (0, 1)
        self.lowest, self.highest = ends or (-LARGEST, LARGEST)
        self._has_evaluate = setup.settings.knowledge.evaluate is not None
        setup.tree.leaf_visits = 0

    @classmethod
    def is_wanted(cls, setup: Setup) -> bool:
        settings = setup.settings
        return bool(settings.horizon and (settings.knowledge.evaluate or settings.guide))

    def begin(self, tree: Tree, key: int, playouts: int) -> None:
        tree.evaluates_max_depth = self._has_evaluate  # a network's first answer may set it too

    @method
    def learn(self, tree: Tree) -> None:
        """The scores stay short of the range's ends, which would count as proofs."""
        leaf = tree.nodes[tree.leaf]
        if leaf.depth == tree.max_depth and leaf.status == OPEN and not leaf.is_chance:
            leaf.status, middle = DECIDED, self.lowest / 2 + self.highest / 2
            for player in range(tree.players):
                score = discounted(tree, tree.leaf, player, tree.returns[player])
                if score == self.lowest or score == self.highest:
                    score += 1e-9 * (middle - score)
                tree.scores[tree.leaf * tree.players + player] = tree.returns[player] = score
