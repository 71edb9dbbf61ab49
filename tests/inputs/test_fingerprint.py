import os
import subprocess
import sys

import pytest
from miuct.inputs.fingerprint import fingerprint

IMPORTS = "import dataclasses, functools, threading, types, numpy as np\n"
READS_X = "\nclass A:\n    def act(self): return X"


def digest(source):
    names = {"__name__": "users_module"}
    exec(IMPORTS + source, names)
    return fingerprint(names["A"])


@pytest.mark.parametrize(
    "source",
    [
        "X = {'end': [%d]}" + READS_X,
        "X = {'a', %d}" + READS_X,
        "X = np.array([%d])" + READS_X,
        "X = types.SimpleNamespace(end=%d, lock=threading.Lock())" + READS_X,
        "X = functools.partial(max, %d)" + READS_X,
        "X = [%d]; X.append(X)" + READS_X,
        "@functools.lru_cache\ndef X(): return %d" + READS_X,
        "class Settings: pass\nX = Settings(); X.end = %d" + READS_X,
        "X = types.ModuleType('pk'); X.cfg = types.ModuleType('pk.cfg'); X.cfg.C = %d"
        f"{READS_X}.cfg.C",
        "class A:\n    _END = %d",
        "class A:\n    @property\n    def end(self): return %d",
        "class A:\n    @staticmethod\n    def end(): return %d",
        "class B:\n    def act(self): return %d\nclass A(B): pass",
        "def policy(): return %d\nclass Agent: pass\nA = Agent(); A.policy = policy",
    ],
)
def test_whatever_an_agent_can_reach_counts(source):
    assert digest(source % 1) == digest(source % 1) != digest(source % 2)


@pytest.mark.parametrize(
    "source",
    [
        "class A:\n    end: int = %d",
        "@dataclasses.dataclass\nclass A:\n    end: int = %d",
        "def A():\n    class B:\n        end: int = %d\n    return B",
    ],
)
def test_neither_comments_nor_reading_the_annotations_count(source):
    read = "\nA.__annotations__"
    assert digest(source % 1) == digest("# a note\n" * 300 + source % 1 + read)
    assert digest(source % 1) != digest(source % 2)


def test_an_unseeded_global_generator_does_not_stop_a_run_from_resuming():
    source = "X = np.random.default_rng()" + READS_X
    assert digest(source) == digest(source)


@pytest.mark.slow
def test_weights_count_and_a_digest_is_the_same_in_every_process():
    program = (
        "import torch; from miuct.inputs.fingerprint import fingerprint\n"
        "for seed in (0, 1):\n"
        "    torch.manual_seed(seed); print(fingerprint([torch.nn.Linear(2, 2), set('abcde')]))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}
        ).split()
        for seed in "12"
    )
    assert first == second and first[0] != first[1]


@pytest.mark.parametrize(
    "body",
    [
        "from pick import pick; return pick()",
        "import pick; return pick.pick()",
        "import pick as p; return getattr(p, 'pi' + self.rest)()",
        "from kit import pick; return pick.pick()",
        "import kit.pick; return kit.pick.pick()",
        "return __import__('importlib').import_module('pick').pick()",
        "return self.held.pick()\n    import pick as held",
    ],
)
def test_what_a_method_imports_as_it_runs_counts(body, tmp_path, monkeypatch):
    def with_pick(number, comment=""):
        for folder in (tmp_path, tmp_path / "kit"):
            (folder / "pick.py").write_text(f"{comment}\ndef pick():\n    return {number}\n")
        for name in ("pick", "kit", "kit.pick"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        return digest(f"class A:\n    def act(self): {body}")

    (tmp_path / "kit").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert with_pick(1) == with_pick(1, "# a note") != with_pick(2)


def test_a_library_that_a_method_imports_is_not_imported_for_its_digest():
    digest("class A:\n    def act(self):\n        import mabwiser.simulator, no_such_module")
    assert "mabwiser.simulator" not in sys.modules
