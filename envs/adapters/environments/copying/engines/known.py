"""Which engine copies which kind of object. Its library is imported only once a user has."""

import importlib

from ......inputs.user_code import module_of
from ...layers import package_of
from .engine import Engine

_ENGINES = {
    "ale_py": ("atari", "Atari"),
    "mujoco": ("mujoco", "Mujoco"),
    "Box2D": ("box2d", "Physics"),
}


class Engines(dict[str, Engine]):
    """Those that one environment has needed, by their libraries."""

    def of(self, kind: type) -> Engine | None:
        packages = set(map(package_of, kind.__mro__))
        for package, (module, name) in _ENGINES.items():
            path = f"{__package__}.{module}"
            if package in packages or module_of(kind) == path:
                if package not in self:
                    self[package] = getattr(importlib.import_module(path), name)()
                return self[package]
        return None
