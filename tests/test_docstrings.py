"""Each public function and class explains its arguments, and its examples run."""

import doctest
import importlib
import inspect
import re
import typing

import pytest

PACKAGES = "agents", "envs", "envs.go_v0", "envs.nogo_v0", "bandit_envs", "evaluation"
MODULES = {package: importlib.import_module(f"miuct.{package}") for package in PACKAGES}
PUBLIC = {
    f"{package}.{name}": value
    for package, module in MODULES.items()
    for name in module.__all__
    if inspect.isclass(value := getattr(module, name)) or inspect.isfunction(value)
}
# Users are given these, and do not make them.
RETURNED = re.compile(r".*(Result|Standings|Analysis|MoveStats)")
WITH_EXAMPLES = [
    *(f"agents.{name}" for name in ("UCT", "MiUCT", "TreeSearch", "PUCT", "make_agent")),
    *(f"agents.{name}" for name in ("UCB", "ImprovedUCB", "ModifiedImprovedUCB", "BoundBandit")),
    *(f"envs.{name}" for name in ("Rules", "make", "check")),
    "bandit_envs.GaussianBanditEnv",
    *(f"evaluation.{name}" for name in ("play_match", "play_tournament", "play_ladder", "tune")),
    *(f"evaluation.{name}" for name in ("compare", "measure_regret", "run_testbed", "load_games")),
]


def arguments_of(function):
    try:
        names = list(inspect.signature(function).parameters)
    except ValueError:  # an exception has no signature
        return []
    return [name for name in names if name != "self"]


def unexplained(function):
    section = re.search(r"(?ms)^Args:\n(.*?)(?=^\S|\Z)", inspect.getdoc(function) or "")
    explained = re.findall(r"(?m)^ {4}\**(\w+): \S", section[1] if section else "")
    return [name for name in arguments_of(function) if name not in explained]


def test_a_missing_argument_is_noticed():
    def function(first, second, third):
        """Its second argument is only mentioned.

        Args:
            first: It comes before the
                second: and that is no entry.

        Example:
            third: Nor is this.
        """

    assert unexplained(function) == ["second", "third"]


@pytest.mark.parametrize("name", [name for name in PUBLIC if not RETURNED.fullmatch(name)])
def test_each_argument_is_explained(name):
    if typing.Protocol not in getattr(PUBLIC[name], "__bases__", ()):
        assert unexplained(PUBLIC[name]) == []


@pytest.mark.parametrize("name", ["UCT.act", "UCT.analyse", "UCT.reset", "UCB.act", "UCB.update"])
def test_each_argument_of_the_main_methods_is_explained(name):
    kind, method = name.split(".")
    assert unexplained(getattr(PUBLIC[f"agents.{kind}"], method)) == []


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.filterwarnings("ignore:.*(repeat|range)")
def test_the_examples_run(name, tmp_path, monkeypatch):
    """An example may use the names of its own package without importing them."""
    monkeypatch.chdir(tmp_path)
    names = dict(vars(MODULES[name.rpartition(".")[0]]))
    text = inspect.getdoc(PUBLIC[name]) or ""
    examples = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    assert examples.examples or name not in WITH_EXAMPLES
    assert not doctest.DocTestRunner().run(examples).failed
