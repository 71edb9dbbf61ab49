"""Pickles name the modules and classes of the release that wrote them. This finds them now."""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "miuct.agents.bandit_rules": "miuct.agents.bandits.state",
    "miuct.agents.bound": "miuct.agents.rules.bound",
    "miuct.agents.formulas": "miuct.agents.rules.formulas",
    "miuct.agents.gtp_agent": "miuct.agents.gtp.agent",
    "miuct.agents.rules.hooks": "miuct.agents.searchers.pickles",
    "miuct.agents.sb3_agent": "miuct.agents.networks.sb3_agent",
    "miuct.agents.search.analysis": "miuct.agents.analysis",
    "miuct.agents.search.engine": "miuct.agents.searchers.pickles",
    "miuct.agents.search.guided": "miuct.agents.searchers.pickles",
    "miuct.agents.search.gumbel": "miuct.agents.search.selectors.gumbel",
    "miuct.agents.search.searchers": "miuct.agents.searchers.kinds",
    "miuct.agents.search.zero": "miuct.agents.searchers.zero",
    "miuct.compiled.inputs": "miuct.inputs",
    "miuct.compiled.inputs.checks": "miuct.inputs.checks",
    "miuct.compiled.inputs.fingerprint": "miuct.inputs.fingerprint",
    "miuct.compiled.inputs.guarded_compiler": "miuct.compiled.guarded.guarded_compiler",
    "miuct.compiled.inputs.user_code": "miuct.inputs.user_code",
    "miuct.compiled.inputs.user_compiler": "miuct.compiled.guarded.user_compiler",
    "miuct.envs.drawing": "miuct.envs.window",
    "miuct.envs.game": "miuct.envs.go.game",
    "miuct.envs.rules": "miuct.envs.interface",
    "miuct.evaluation.versus": "miuct.evaluation.training.versus",
}
RENAMED = {"Game": "GoGame", "Engine": "OldTree", "GuidedEngine": "OldTree"}


class OldNames:
    """An import hook, for `sys.meta_path`."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        is_package = any(old.startswith(f"{name}.") for old in MOVED)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = importlib.import_module(MOVED[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(home, RENAMED.get(name) or name)
