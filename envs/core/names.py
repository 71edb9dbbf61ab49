"""How a game is written as text: `nim.py(stones=15)`, or `gym:FrozenLake-v1(map_name="8x8")`."""

import ast
import contextlib
from typing import Any

OPENSPIEL, GYM, PETTINGZOO = "openspiel:", "gym:", "pettingzoo:"
_WORDS = {"true": True, "false": False, "none": None}


def _value(node: ast.expr) -> Any:
    if isinstance(node, ast.Name) and node.id in _WORDS:
        return _WORDS[node.id]
    return ast.literal_eval(node)


def settings_in(brackets: str) -> dict[str, Any] | None:
    """Those of a text such as `(stones=15)`; None if it cannot be read."""
    with contextlib.suppress(SyntaxError, ValueError, TypeError, RecursionError):
        call = ast.parse(f"game{brackets}", mode="eval").body
        is_plain = isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args
        if isinstance(call, ast.Call) and is_plain and all(given.arg for given in call.keywords):
            return {str(given.arg): _value(given.value) for given in call.keywords}
    return None


def title_of(record: dict[str, Any]) -> str:
    """A user's game has a digest in its title, since a store may hold several versions of it."""
    name = f"{record['game']}@{record['code'][:6]}" if "code" in record else record["game"]
    settings = [f"{key.removeprefix('game.')} {v}" for key, v in record.items() if "." in key]
    return ", ".join([name, *settings])
