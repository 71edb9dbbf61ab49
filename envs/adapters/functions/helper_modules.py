"""A game file's own imports.

Python keeps one module for each name, as it first read it. So two games would share a `config.py`,
and an edit would go unseen. Each game has an importer instead, which leaves libraries to Python.
"""

import builtins
import contextlib
import dis
import functools
import importlib.machinery
import importlib.util
import io
import linecache
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cloudpickle

from ....inputs.user_code import Namespace, code_parts, is_foreign, is_installed, is_library

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
_CACHED = type(functools.cache(int))


def _is_left_to_python(name: str) -> bool:
    """Whether an ordinary import of this top-level name finds a library or an extension."""
    if name == "__main__" or (is_library(name) and name not in sys.stdlib_module_names):
        return True
    for finder in sys.meta_path:
        if (spec := finder.find_spec(name, None)) is None:
            continue
        if spec.origin is None:
            return any(map(is_installed, spec.submodule_search_locations or ()))
        file = Path(spec.origin)
        folders = (folder.resolve() for folder in file.parents)
        is_standard = name in sys.stdlib_module_names and _STANDARD_LIBRARY in folders
        return is_standard or file.suffix != ".py" or is_installed(spec.origin)
    return False


def _located(name: str, folders: Iterable[str]) -> tuple[Path | None, list[str]]:
    """A module's file, and its folders if it is a package. A package need not have a file."""
    portions = []
    for place in (Path(folder, name).absolute() for folder in folders):
        with contextlib.suppress(OSError):
            if (file := place / "__init__.py").is_file():
                return file, [str(place)]
            if (file := place.with_name(f"{name}.py")).is_file():
                return file, []
            if place.is_dir():
                portions.append(str(place))
    return None, portions


class Importer:
    """Runs one game's file, and the user's modules that it imports, from their text."""

    def __init__(self, folder: Path) -> None:
        self.folder = str(folder)
        self._modules: dict[str, types.ModuleType | None] = {}  # None for those left to Python
        self.builtins = {**vars(builtins), "__import__": self._import}

    def run_game(self, module: types.ModuleType, file: Path) -> None:
        """What it adds to the search path, or imports through `importlib`, is not left behind."""
        path, known = sys.path[:], set(sys.modules)
        sys.path.append(self.folder)
        try:
            self._run(module, file)
        finally:
            sys.path[:] = path
            for name in set(sys.modules) - known:
                origin = getattr(sys.modules[name], "__file__", None) or ""
                if Path(origin) == Path(self.folder, f"{name}.py"):
                    del sys.modules[name]

    def _run(self, module: types.ModuleType, file: Path) -> None:
        content, name = file.read_bytes(), module.__name__
        is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell writes files
        vars(module).update(__file__=str(file), __builtins__=self.builtins)
        linecache.checkcache(str(file))
        code = compile(content.decode("utf-16") if is_utf16 else content, str(file), "exec")
        with _registered(name, module):
            exec(code, vars(module))

    def _import(
        self,
        name: str,
        globals: dict[str, Any] | None = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> types.ModuleType:
        package = (globals or {}).get("__package__")
        full = importlib.util.resolve_name("." * level + name, package)
        top = self._module(full.partition(".")[0])
        if top is None:
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        if (module := self._module(full)) is None:
            raise ModuleNotFoundError(f"No module named {full!r}", name=full)
        for member in getattr(module, "__all__", ()) if fromlist == ("*",) else fromlist or ():
            if not hasattr(module, member):
                self._module(f"{full}.{member}")
        return module if fromlist else top

    def _module(self, full: str) -> types.ModuleType | None:
        parent_name, _, name = full.rpartition(".")
        parent = self._module(parent_name) if parent_name else None
        if full in self._modules:
            return self._modules[full]
        if not parent_name and _is_left_to_python(name):
            return self._modules.setdefault(full, None)
        folders = getattr(parent, "__path__", []) if parent_name else [self.folder, *sys.path]
        file, portions = _located(name, folders)
        if file is None and not portions:
            return self._extension(full, parent, folders)
        # Under a standard module's name, such as sched, it would be taken for that module.
        module = self._modules[full] = Namespace(f"_{full}" if is_library(full) else full)
        module.__package__ = full if portions else parent_name
        if portions:
            module.__path__ = portions
        if parent is not None:
            setattr(parent, name, module)
        try:
            if file is not None:
                self._run(module, file)
        except BaseException:
            del self._modules[full]
            if parent is not None:
                vars(parent).pop(name, None)
            raise
        return module

    def _extension(
        self, full: str, parent: types.ModuleType | None, folders: list[str]
    ) -> types.ModuleType | None:
        """A compiled part of a user's package, which a process can load only once."""
        name = full.rpartition(".")[2]
        ends = importlib.machinery.EXTENSION_SUFFIXES
        if parent is None or not any(Path(f, name + e).is_file() for f in folders for e in ends):
            return None
        setattr(parent, name, module := importlib.import_module(full))
        return module


@contextlib.contextmanager
def _registered(name: str, module: types.ModuleType) -> Iterator[None]:
    """Dataclasses look their module up by its name while they are being made."""
    before, sys.modules[name] = sys.modules.get(name), module
    try:
        yield
    finally:
        sys.modules.pop(name, None)
        if before is not None:
            sys.modules[name] = before


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _importing_from(folder: str, make: Any, arguments: tuple[Any, ...]) -> types.FunctionType:
    bare = make(*arguments)
    bare.__globals__["__builtins__"] = Importer(Path(folder)).builtins
    return types.FunctionType(bare.__code__, bare.__globals__, closure=bare.__closure__)


def _late_importer(value: Any) -> Importer | None:
    """That of a game's function which imports as it runs."""
    if not isinstance(value, types.FunctionType):
        return None
    importer = getattr(getattr(value, "__builtins__", {}).get("__import__"), "__self__", None)
    steps = (step for code in code_parts(value.__code__) for step in dis.get_instructions(code))
    is_late = isinstance(importer, Importer) and any(s.opname == "IMPORT_NAME" for s in steps)
    return importer if is_late else None


def _settle_annotations(function: types.FunctionType) -> None:
    """cloudpickle reads them. From Python 3.14 that runs them, and they may name what is absent."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format, get_annotations

        try:
            get_annotations(function)
        except NameError:
            function.__annotations__ = get_annotations(function, format=Format.STRING)


def made_portable(value: Any) -> Any:
    """Readies a user's function for cloudpickle. Returns its reduction if that would be by name."""
    if isinstance(value, types.FunctionType):
        _settle_annotations(value)
    if isinstance(value, _CACHED) and not is_foreign(value.__module__, ""):
        return _cached, (value.__wrapped__, value.cache_parameters())
    return None


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if reduced := made_portable(value):
            return reduced
        reduced = super().reducer_override(value)
        if reduced is not NotImplemented and (importer := _late_importer(value)):
            return _importing_from, (importer.folder, *reduced[:2]), *reduced[2:]
        return reduced


def pickled(value: Any) -> bytes:
    """By value throughout, since no other process can find a game's helpers by their names."""
    _Pickler(content := io.BytesIO()).dump(value)
    return content.getvalue()
