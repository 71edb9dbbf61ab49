"""Functions that return a mask or weights, where they must write into the array given."""

from ....inputs.user_code import heading_of, returns_of, uses_of_parameter
from ...core.errors import BadGame

IN_PLACE = "the array must be changed in place"


def require_use_of_mask(legal: object) -> None:
    """Before compiling, which a returned list may not survive."""
    if "LOAD" not in uses_of_parameter(legal, 2):
        raise no_first_move(legal)


def require_use_of_weights(odds: object) -> None:
    uses = uses_of_parameter(odds, 1)
    if "STORE" in uses and "LOAD" not in uses:
        raise BadGame(
            f"{heading_of(odds)} must write into the weights: {IN_PLACE}, as in weights[:] = new, "
            "since a new `weights = ...` is lost"
        )


def no_first_move(legal: object) -> BadGame:
    return BadGame(
        f"{returns_of(legal)} allows no first move. It must write into the mask: {IN_PLACE}, as in "
        "mask[action] = True, since a list that is returned or a new `mask = ...` is lost"
    )
