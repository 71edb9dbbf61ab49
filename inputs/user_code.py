"""Telling users' code from libraries, reading it, and copying it."""

import contextlib
import dis
import inspect
import linecache
import re
import sys
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

CODE = type | types.ModuleType | types.FunctionType
_LIBRARIES = {"miuct", "numba", "numpy", "scipy", "torch", *sys.stdlib_module_names}
_FILE = "_miuct_file"  # an attribute of copies, since cloudpickle drops a function's file name


class Place(NamedTuple):
    """A line of a user's code. It prints with its text."""

    file: str
    line: int

    def __str__(self) -> str:
        text = linecache.getline(self.file, self.line).strip()
        return f"{self.file}, line {self.line}" + (f": `{text}`" if text else "")


class Namespace(types.ModuleType):
    """Stands in for a user's module or class in copied functions, and pickles by value."""

    def __reduce__(self) -> tuple[Any, ...]:
        members = {name: value for name, value in vars(self).items() if not name.startswith("__")}
        return Namespace, (self.__name__,), members


class Elementwise:
    """Stands in for a helper under `numba.vectorize`, which does not survive a pickle unchanged."""

    def __init__(self, function: Any, signatures: list[Any]) -> None:
        self.py_func, self.signatures = function, signatures

    def __call__(self, *arguments: Any) -> Any:
        return np.vectorize(self.py_func)(*arguments)[()]


def parts_of_decorated(function: Any) -> dict[str, Any]:
    """What numba would pickle of a function that it has decorated."""
    return dict(function.__reduce__()[1][0].states)


def is_vectorized(value: Any) -> bool:
    """By `numba.vectorize`. Asking by name spares the import of numba."""
    return type(value).__name__ == "DUFunc"


def _as_elementwise(value: Any) -> Any:
    if not is_vectorized(value):
        return value
    parts = parts_of_decorated(value)
    function, signatures = parts["dispatcher"].py_func, parts["siglist"]
    return Elementwise(function, signatures if parts["frozen"] else [])


def is_library(module: str | None) -> bool:
    return (module or "__main__").partition(".")[0] in _LIBRARIES


def is_installed(file: str | None) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(file or "").parts)


def module_of(code: Any) -> Any:
    """The name of a class's or a function's module. SWIG makes classes that have none."""
    return getattr(code, "__module__", "builtins")


def is_foreign(module: str | None, home: str) -> bool:
    """Whether a module is a library's, or was installed with another package than `home`."""
    package = (module or "__main__").partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None)
    return is_library(package) or (is_installed(file) and package != home)


def is_own_code(value: Any) -> bool:
    """Whether this is a plain Python function that the user wrote."""
    return isinstance(value, types.FunctionType) and not is_library(value.__module__)


def plain(value: Any) -> Any:
    """The Python function behind a decorator of numba's, or a static method; else the value."""
    value = value.__func__ if isinstance(value, staticmethod) else value
    return getattr(value, "py_func", value)


def signature_of(function: Any) -> inspect.Signature:
    """From Python 3.14, an annotation may name what is imported only for a type checker."""
    if sys.version_info < (3, 14):
        return inspect.signature(function)
    from annotationlib import Format

    return inspect.signature(function, annotation_format=Format.FORWARDREF)


def defaults_after(function: Any, count: int) -> dict[str, Any]:
    further = list(signature_of(function).parameters.values())[count:]
    return {p.name: p.default for p in further if p.default is not p.empty}


def file_of(function: Any) -> str:
    return str(vars(function).get(_FILE, function.__code__.co_filename))


def heading_of(function: Any) -> str:
    return f"{function.__name__} ({Place(file_of(function), function.__code__.co_firstlineno)})"


def returns_of(function: Any) -> str:
    """The function's name, and the first few lines on which it returns."""
    steps = dis.get_instructions(function)
    lines = {s.positions.lineno for s in steps if s.positions and s.opname.startswith("RETURN_")}
    places = [str(Place(file_of(function), line)) for line in sorted(filter(None, lines))[:3]]
    return f"{function.__name__} ({' or '.join(places)})"


def code_parts(code: types.CodeType) -> Iterator[types.CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from code_parts(constant)


def names_used(function: Any) -> list[str]:
    """The names of the globals and attributes in a function."""
    return [name for code in code_parts(function.__code__) for name in code.co_names]


def globals_read(function: Any) -> dict[str, Any]:
    return {
        step.argval: function.__globals__[step.argval]
        for code in code_parts(function.__code__)
        for step in dis.get_instructions(code)
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__
    }


def places_of(function: Any, name: str) -> list[Place]:
    """The lines on which a function reads a global."""
    return [
        Place(file_of(function), step.positions.lineno or code.co_firstlineno)
        for code in code_parts(function.__code__)
        for step in dis.get_instructions(code)
        if step.opname == "LOAD_GLOBAL" and step.argval == name and step.positions
    ]


def uses_of_parameter(function: Any, index: int) -> dict[str, Place]:
    """The first line on which a function does each of "LOAD" and "STORE" to a parameter."""
    name, uses = function.__code__.co_varnames[index], {}
    for step in reversed(list(dis.get_instructions(function))):
        names = step.argval if isinstance(step.argval, tuple) else (step.argval,)
        # From Python 3.13, one instruction may name two variables.
        kinds = re.findall("(LOAD|STORE)_(?:FAST|DEREF|CLOSURE)", step.opname)
        for kind, named in zip(kinds, names, strict=False):
            if named == name and step.positions:
                uses[kind] = Place(file_of(function), step.positions.lineno or 0)
    return uses


def closure_of(function: Any) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not assigned yet
            values[name] = cell.cell_contents
    return values


def values_read(function: Any) -> list[Any]:
    """What a copied function reads from outside itself, through its user's modules too."""
    values = [*globals_read(function).values(), *closure_of(function).values()]
    names, opened = names_used(function), set()
    for value in values:
        if isinstance(value, Namespace) and value not in opened:
            opened.add(value)
            values += [vars(value)[name] for name in names if name in vars(value)]
    return values


def helpers_of(function: Any) -> list[Any]:
    """The user's functions that a copied function may call, directly or not."""
    found, callers = [], [function]
    while callers:
        for value in map(plain, values_read(callers.pop())):
            if is_own_code(value) and value not in found:
                found.append(value)
                callers.append(value)
    return found


def calls_itself(function: Any) -> bool:
    return function in helpers_of(function)


def _is_holder(value: Any, home: str) -> bool:
    """Whether this is a user's module, or a class that can only serve to hold names."""
    if isinstance(value, types.ModuleType):
        return isinstance(value, Namespace) or not is_foreign(value.__name__, home)
    is_plain_class = type(value) is type and not issubclass(value, tuple | BaseException)
    return is_plain_class and not is_foreign(module_of(value), home)


def _in_file(code: types.CodeType, file: str) -> types.CodeType:
    inner = [_in_file(c, file) if isinstance(c, types.CodeType) else c for c in code.co_consts]
    return code.replace(co_filename=file, co_consts=tuple(inner))


def copied(
    function: Any,
    wrap: Callable[[Any], Any] = lambda copy: copy,
    done: dict[Any, Any] | None = None,
    *,
    undecorate: bool = False,
    keep_classes: bool = False,
    constant: Callable[[Any], Any] = lambda value: value,
) -> Any:
    """`wrap` of a copy that keeps the globals and closure as they are now, and pickles by value.

    The user's helpers are treated alike, with `undecorate` also those that numba has compiled.
    Their modules and classes become namespaces of such copies, which numba can read; code that
    will run as plain Python should `keep_classes`. Any other value is replaced by `constant` of it.
    `done` gets each original with its replacement.
    """
    done = {} if done is None else done
    if function in done:
        return done[function]
    home, used, opened = str(function.__module__).partition(".")[0], names_used(function), set()

    keeps_ufuncs = keep_classes or not {"at", "reduce", "reduceat"}.isdisjoint(used)

    def copy_of(helper: Any) -> Any:
        options = {"undecorate": undecorate, "keep_classes": keep_classes}
        return copied(helper, wrap, done, constant=constant, **options)

    def convert(value: Any) -> Any:
        ufunc = value if keeps_ufuncs else _as_elementwise(value)
        if isinstance(ufunc, Elementwise) and is_own_code(ufunc.py_func):
            if value not in done:
                done[value] = constant(Elementwise(copy_of(ufunc.py_func), ufunc.signatures))
            return done[value]
        if is_own_code(inner := plain(value) if undecorate else value):
            done[value] = copy_of(inner)
            return done[value]
        if not _is_holder(value, home) or (keep_classes and isinstance(value, type)):
            return constant(value)
        holder = done.setdefault(value, Namespace(value.__name__))
        if value not in opened:
            opened.add(value)
            members = {name: getattr(value, name) for name in used if name in dir(value)}
            vars(holder).update({name: convert(member) for name, member in members.items()})
        return holder

    names, file = dict(function.__globals__), file_of(function)
    cells = {name: types.CellType() for name in function.__code__.co_freevars}
    code = _in_file(function.__code__, file)
    copy = types.FunctionType(
        code, names, function.__name__, function.__defaults__, tuple(cells.values())
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    setattr(copy, _FILE, file)
    done[function] = wrap(copy)
    names.update({name: convert(value) for name, value in globals_read(function).items()})
    for name, value in closure_of(function).items():
        cells[name].cell_contents = convert(value)
    return done[function]


def takes(method: Any, count: int) -> bool:
    """Whether it can be called with so many arguments."""
    try:
        inspect.signature(method).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True
