"""What another process needs in a pickle, since it cannot get it by an import."""

import contextlib
import functools
import sys
import types
from collections.abc import Iterator
from typing import Any

import cloudpickle

from .user_code import is_foreign


def can_pickle(value: Any) -> bool:
    with contextlib.suppress(Exception):
        return bool(cloudpickle.dumps(value))
    return False


def _file_found_for(name: str) -> str | None:
    """As a new process would look for the module."""
    spec, parts = None, name.split(".")
    with contextlib.suppress(Exception):
        for count in range(1, len(parts) + 1):
            folders = spec and list(spec.submodule_search_locations or ())
            found = (x.find_spec(".".join(parts[:count]), folders) for x in sys.meta_path)
            spec = next(filter(None, found))
        return spec.origin if spec else None
    return None


@functools.lru_cache(maxsize=1)
def _unfindable(modules: int, path: tuple[str, ...]) -> list[str]:
    """The arguments only tell when to look again."""
    files = {name: _file_of(module) for name, module in sys.modules.copy().items()}
    own = (name for name in files if files[name] and not is_foreign(name, ""))
    return [name for name in own if name != "__main__" and _file_found_for(name) != files[name]]


def _file_of(module: Any) -> Any:
    """A lazy module would load itself if it were asked."""
    return vars(module).get("__file__") if type(module) is types.ModuleType else None


@contextlib.contextmanager
def unfindable_modules_by_value() -> Iterator[None]:
    """Such as one that was loaded from a path, as pytest may load a file of tests."""
    names = {*_unfindable(len(sys.modules), tuple(sys.path))} & sys.modules.keys()
    with contextlib.ExitStack() as exits:
        for name in names - cloudpickle.list_registry_pickle_by_value():
            if getattr(module := sys.modules[name], "__name__", None) == name:
                cloudpickle.register_pickle_by_value(module)
                exits.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
