"""Compiles a user's function, or says in one line, which quotes theirs, why it cannot be."""

import dis
import itertools
import re
import types
from typing import Any

import numba
import numpy as np

from .fingerprint import GENERATORS
from .guarded_compiler import GuardedCompiler, place_of_failure
from .user_code import (
    Place,
    closure_of,
    code_parts,
    copied,
    file_of,
    globals_read,
    heading_of,
    helpers_of,
    names_used,
    places_of,
    returns_of,
    values_read,
)

_RANDOM_MODULES = re.compile(r"(numpy\.)?random(\..*)?|secrets")
_NAMED_LINE = re.compile(r'File "([^"\n]*)", line (\d+)')
_GENERATOR_EXPRESSION = "write a generator expression as a for loop, or in square brackets."


def _is_random(value: Any) -> bool:
    module = value.__name__ if isinstance(value, types.ModuleType) else type(value).__module__
    if isinstance(value, type | types.FunctionType | types.BuiltinFunctionType):
        module = str(value.__module__)
    is_generator = isinstance(getattr(value, "__self__", value), GENERATORS)
    return is_generator or bool(_RANDOM_MODULES.fullmatch(module))


def _reads_numpy_random(function: Any) -> bool:
    """Looks for `.random` after a name of NumPy, as `node.random` is allowed."""
    scope = globals_read(function) | closure_of(function)
    aliases = {"np", "numpy", *(name for name, value in scope.items() if value is np)}
    return any(
        isinstance(load.argval, str) and load.argval in aliases and access.argval == "random"
        for code in code_parts(function.__code__)
        for load, access in itertools.pairwise(dis.get_instructions(code))
    )


def refuse_unseeded_draws(function: Any, advice: str) -> None:
    """For a copied function. numba's own generators would not repeat from one run to the next."""
    for part in (function, *helpers_of(function)):
        if any(map(_is_random, values_read(part))) or _reads_numpy_random(part):
            raise ValueError(f"{part.__name__} draws unseeded random numbers; {advice}")


def _complaint(function: Any, error: Exception) -> str:
    """numba's reason, with the innermost line of the user's that it names."""
    parts, text = [function, *helpers_of(function)], str(error)
    files = {file_of(part) for part in parts}
    named = [
        Place(file, int(line))
        for path, line in _NAMED_LINE.findall(text)
        for file in files
        if file.endswith(path.lstrip("./\\"))
    ]
    lines = [line.strip() for line in re.sub(r"\x1b\[\d*m", "", text).splitlines()]
    reason = next((line for line in lines if line and not line.startswith("Failed in")), "")
    if reason.endswith("signature:"):  # the call follows on a line of its own
        reason += next((line[3:] for line in lines if line.startswith(">>>")), "")
    for part in parts if "yield" in text else ():
        for code in code_parts(part.__code__):
            if code.co_name == "<genexpr>":
                named, reason = [Place(file_of(part), code.co_firstlineno)], _GENERATOR_EXPRESSION
    if undefined := re.search(r"name '(\w+)' is not defined", text):  # numba names no line
        named = [place for part in parts for place in places_of(part, undefined[1])] or named
    where = f"{function.__name__} ({named[0]})" if named else heading_of(function)
    return f"numba cannot compile {where}: {reason[:300].rstrip('.')}."


def _guarded(copy: Any) -> Any:
    copy.__module__ = None  # numba cannot link a recursive call in a module that is not imported
    options = {"forceinline": True, "error_model": "numpy", "boundscheck": True}
    return numba.njit(**options, pipeline_class=GuardedCompiler)(copy)


def compile_own(
    function: Any,
    arguments: tuple[Any, ...],
    returns: tuple[Any, str] | None,
    advice: str,
    *,
    undecorate: bool = False,
) -> Any:
    """The function and its helpers, compiled with checks on indices, loops and recursion.

    `returns` has the numba types that it may return, and their name for an error.
    """
    for part in (function, *helpers_of(function)) if undecorate else ():
        if unchecked := {"flat", "ctypes", "as_strided"} & set(names_used(part)):
            raise ValueError(f"{heading_of(part)} uses .{min(unchecked)}, which checks no index")
    compiled = copied(function, _guarded, undecorate=undecorate)
    try:
        compiled.compile(arguments)
    except Exception as error:  # numba lets many types of error through
        raise ValueError(f"{_complaint(function, error)} {advice}") from None
    result = compiled.nopython_signatures[0].return_type
    if returns is not None and not isinstance(result, returns[0]):
        found = "sometimes None" if isinstance(result, numba.types.Optional) else result
        raise ValueError(f"{returns_of(function)} must return {returns[1]}, not {found}")
    return compiled


def failure_in_own_code(error: BaseException) -> str | None:
    """A description of what compiled code has just raised, if a user's function raised it."""
    place = place_of_failure()
    return None if place is None else f"{type(error).__name__}: {error} ({place})"
