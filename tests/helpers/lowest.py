"""What `make test-lowest` installs and runs: each dependency at its bound in pyproject.toml.

python tests/helpers/lowest.py constraints|tests
"""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
NOT_LOWERED = {"torch"}  # a second build would be a download of gigabytes
FOLLOWING = {"dask", "llvmlite", "onnx", "pandas"}  # pip finds those that suit the lowered ones

# The tests in which each dependency does its work.
EXERCISED_BY = {
    "cloudpickle": ["release"],
    "distributed": [
        "evaluation/execution/test_cluster.py::test_paired_games_are_the_same_as_locally"
    ],
    "filelock": ["evaluation/runs/test_folder.py::test_a_second_run_is_refused"],
    "gymnasium": ["bandit_envs", "evaluation/training/test_vector.py"],
    "loky": ["evaluation/execution/test_workers.py"],
    "matplotlib": ["release"],
    "numba": ["release", "compiled/test_cache.py", "envs/adapters/functions/test_own_games.py"],
    "numpy": ["release"],
    "onnxruntime": [
        "release",
        "agents/networks/test_networks.py",
        "agents/networks/test_onnx_files.py",
    ],
    "onnxscript": ["release"],
    "open-spiel": ["release"],
    "pettingzoo": ["envs/farama/test_aec.py"],
    "pillow": ["envs/farama/test_aec.py", "bandit_envs"],
    "protobuf": ["agents/networks/test_onnx_files.py"],
    "pygame-ce": ["envs/farama/test_aec.py"],
    "sb3-contrib": ["release"],
    "scipy": ["release", "evaluation/statistics"],
    "sgfmill": ["envs/games/go/sgf/test_sgf.py"],
    "stable-baselines3": ["release", "agents/networks/test_sb3_agent.py"],
    "torch": ["release"],
    "tqdm": ["release"],
}


def name_of(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [needs for extra, needs in project["optional-dependencies"].items() if extra != "dev"]
    return [line for needs in (project["dependencies"], *extras) for line in needs]


def lower_bounds():
    return {name_of(line): re.search(r">=([\d.]+)", line)[1] for line in requirements()}


def usual_versions():
    lines = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    return {name_of(line): line.partition("==")[2] for line in lines if line[0] != "#"}


def constraints():
    """All else, such as pytest, stays as in constraints.txt."""
    usual = usual_versions()
    lowest = {name: bound for name, bound in lower_bounds().items() if name not in NOT_LOWERED}
    return {name: version for name, version in usual.items() if name not in FOLLOWING} | lowest


def selection():
    return sorted({f"tests/{path}" for paths in EXERCISED_BY.values() for path in paths})


if __name__ == "__main__":
    pins = [f"{name}=={version}" for name, version in constraints().items()]
    print(*{"constraints": pins, "tests": selection()}[sys.argv[1]], sep="\n")
