"""Which walk suits a game."""

from .adapters.environments.table_simulator import LONGEST
from .adapters.functions.function_simulator import FunctionSimulator
from .adapters.objects.object_simulator import ObjectSimulator
from .adapters.objects.walk import ObjectWalk
from .core.interface import Rules
from .core.simulator import Simulator
from .core.walk import BoardWalk, StateWalk, Walk
from .games.board_rules import BuiltInRules
from .games.go.playouts.go_simulator import GoSimulator
from .games.go.playouts.walk import GoWalk


def walk_for(rules: Rules, game: Simulator) -> Walk:
    if isinstance(game, GoSimulator):
        return GoWalk(game)
    if isinstance(rules, BuiltInRules):
        return BoardWalk(game, rules)
    if isinstance(game, FunctionSimulator):
        return StateWalk(game)
    return ObjectWalk(game) if isinstance(game, ObjectSimulator) else Walk(game, LONGEST)
