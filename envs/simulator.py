"""Chooses the board that runs a game's playouts."""

from typing import Any, NamedTuple

from ..compiled.lanes import WIDTH
from .lane_moves import advance_go, advance_nogo
from .lane_playouts import run_go, run_nogo
from .position import MAX_LANE_SIZE
from .rules import Rules
from .scalar_playouts import advance_scalar, run_scalar


class Simulator(NamedTuple):
    advance: Any  # plugs into position.ADVANCE
    run: Any  # plugs into position.RUN
    lanes: int


def simulator_for(rules: Rules) -> Simulator:
    if rules.board_size > MAX_LANE_SIZE:
        return Simulator(advance_scalar, run_scalar, 1)
    if rules.is_go:
        return Simulator(advance_go, run_go, WIDTH)
    return Simulator(advance_nogo, run_nogo, WIDTH)
