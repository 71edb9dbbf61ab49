"""Writes reference.md from the signatures, the docstrings and the commands' own help."""

import contextlib
import importlib
import inspect
import io
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import gymnasium
import pettingzoo
from miuct.agents.search.settings import KEYWORDS, MEANINGS
from miuct.cli import main

PACKAGES = ("miuct.agents", "miuct.envs", "miuct.bandit_envs", "miuct.evaluation")
CONSTANTS = {"CHANCE": "In place of a player, where chance is to move in a game of your own."}
MADE_BY_US = ("Analysis", "MoveStats", "Standings", "Result")  # users call no such constructor
SETTINGS = [name for name in KEYWORDS if name in MEANINGS]
AGENT_LIST = re.compile(r"name\[:key=value,\.\.\.\]: .*?my_module\.MyAgent")
OPTION_IN_USAGE = re.compile(r"\[-(?:[^][]|\[(?:[^][]|\[[^][]*\])*\])*\]")  # brackets nest
SHARED_BY = 3  # an option that so many commands describe alike is described once
INTRODUCTION = """# Reference

Every public name, environment id, command and option, as `make reference` finds them in the code.
`help(NAME)` and `miuct COMMAND --help` give the long form, and the
[guides](../README.md#documentation) explain their use."""


class Argument(NamedTuple):
    form: str  # such as "--games N", or "STORE"
    meaning: str

    @property
    def name(self) -> str:
        return self.form.split()[0]

    def __str__(self) -> str:
        return f"- `{self.form}`: {self.meaning}" if self.meaning else f"- `{self.form}`"


def _listed(names: Any) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _settings_taken(thing: Any) -> list[str]:
    """The search settings that a class offers, which its docstring lists."""
    return [name for name in SETTINGS if f"\n    {name}: {MEANINGS[name]}" in thing.__doc__]


def _call(name: str, thing: Any) -> str:
    signature, shared = inspect.signature(thing), _settings_taken(thing)
    own = [p for p in signature.parameters.values() if p.name not in shared]
    bare = [p.replace(annotation=p.empty) for p in own]
    text = name + str(signature.replace(parameters=bare, return_annotation=signature.empty))
    text = re.sub(r"(\.\d{3})\d+", r"\1…", text)
    return re.sub(r"(, \*\*\w+)?\)$", r", …\1)", text) if shared else text


def _about_settings(thing: Any) -> str:
    if not (taken := _settings_taken(thing)):
        return ""
    link, others = (
        "[search settings](agents.md#search-settings)",
        [s for s in SETTINGS if s not in taken],
    )
    if len(taken) <= len(others):
        return f" Of the {link}, it takes {_listed(taken)}."
    return f" It takes all the {link}{f' but {_listed(others)}' * bool(others)}."


def _entries(name: str, thing: Any) -> list[str]:
    if inspect.ismodule(thing):
        functions = inspect.getmembers(thing, inspect.isfunction)
        own = [(f"{name}.{n}", f) for n, f in functions if f.__module__ == thing.__name__]
        return [line for entry in own for line in _entries(*entry)]
    if name in CONSTANTS:
        return [f"- **`{name}`**: {CONSTANTS[name]}"]
    if not thing.__doc__ or thing.__doc__.startswith(f"{name}("):  # a dataclass makes one up
        raise ValueError(f"{name} is public, and needs a docstring")
    paragraphs = [" ".join(part.split()) for part in inspect.cleandoc(thing.__doc__).split("\n\n")]
    if name.endswith(MADE_BY_US):  # no signature shows its fields, so all the text is needed
        return [f"- **`{name}`**: " + "\n\n  ".join(paragraphs)]
    is_error = inspect.isclass(thing) and issubclass(thing, BaseException)
    call = "" if is_error or thing.__module__.endswith(".protocol") else _call("", thing)
    return [f"- **`{name}`**{f'`{call}`' * bool(call)}: {paragraphs[0]}{_about_settings(thing)}"]


def _ids(registry: dict[str, Any]) -> str:
    return _listed(sorted(n for n, spec in registry.items() if "miuct" in str(spec.entry_point)))


def _help(*command: str) -> str:
    """With each argument and its meaning on one line."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        mock.patch.dict(os.environ, COLUMNS="10000", NO_COLOR="1"),
        contextlib.suppress(SystemExit),
    ):
        main([*command, "--help"])
    return re.sub(r"\n {5,}", "  ", printed.getvalue())


def _arguments(text: str) -> list[Argument]:
    found = re.findall(r"(?m)^  (?!-h,)(\S.*?)(?:  +(.*))?$", text)
    return [Argument(form, meaning) for form, meaning in found]


def _command(name: str, text: str, shared: list[Argument]) -> list[str]:
    usage, purpose, *sections = text.split("\n\n")
    operands = OPTION_IN_USAGE.sub("", usage).split()[3:]
    forms = {(option.name, option.meaning): option.form for option in shared}
    lines, taken = [], []
    for section in sections:
        if (title := section.splitlines()[0]) not in ("positional arguments:", "options:"):
            lines.append(f"\n{title.capitalize()}\n")
        for argument in _arguments(section):
            if form := forms.get((argument.name, argument.meaning)):
                taken.append(argument.name if form == argument.form else argument.form)
            elif argument.form[0] == "-" or argument.meaning not in ("", "an agent", "likewise"):
                lines.append(str(argument))
    return [
        f"### `{' '.join(['miuct', name, *operands])}`",
        f"{purpose[0].upper()}{purpose[1:]}. Shared options: {_listed(taken)}.",
        "\n".join(lines),
    ]


def _commands() -> list[str]:
    texts = {name: _help(name) for name in re.findall(r"(?m)^    (\w+)", _help())}
    agents = AGENT_LIST.findall(texts["match"])[0]
    texts = {name: text.replace(agents, "an agent") for name, text in texts.items()}
    counts = Counter(a for text in texts.values() for a in _arguments(text) if a.form[0] == "-")
    shared = [option for option, count in counts.items() if count >= SHARED_BY]
    parts = ["## Commands", "`miuct --version` prints the version."]
    parts += [f"An [agent](agents.md#agent-strings) is written as {agents}."]
    parts += ["### Shared options", "\n".join(map(str, shared))]
    return parts + [part for item in texts.items() for part in _command(*item, shared)]


def reference() -> str:
    parts = [INTRODUCTION]
    for package in map(importlib.import_module, PACKAGES):
        names = sorted(package.__all__, key=str.lower)
        entries = [line for name in names for line in _entries(name, getattr(package, name))]
        parts += [f"## `{package.__name__}`", "\n".join(entries)]
    parts += ["## Environment ids", "Importing `miuct` registers these."]
    parts += [f"For `gymnasium.make`: {_ids(gymnasium.registry)}."]
    parts += [f'For `pettingzoo.make("aec", …)`: {_ids(pettingzoo.aec_registry)}.']
    return "\n\n".join(parts + _commands()) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
