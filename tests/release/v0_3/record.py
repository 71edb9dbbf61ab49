"""Records the fixtures. With release 0.3 (commit 76b2ee7) installed, on Python 3.11:

cd tests && python -m release.v0_3.record [PART ...]
"""

import contextlib
import json
import pickle
import shutil
import sys
import tempfile

import miuct
from miuct.evaluation import load_games, load_matches

from ..programs import names
from . import RECORDED, pickles, programs, searches


def write(name, table):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items()]
    (RECORDED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_searches():
    write("searches", {spec: searches.searches(spec) for spec in searches.AGENTS})
    write("regrets", programs.regrets())


def record_pickles():
    pickles.write(pickles.objects_to_pickle())
    found = pickles.read().items()
    write("objects", {name: pickles.carry_on(name, pickle.loads(p)) for name, p in found})


def record_interfaces():
    write("names", names())
    write("flags", programs.flags())
    write("keys", programs.json_keys())
    write("environments", programs.environments())


def record_stores():
    games, tuning = RECORDED / "games.db", RECORDED / "tuning.db"
    games.unlink(missing_ok=True)
    tuning.unlink(missing_ok=True)
    programs.play_matches(games)
    programs.play_the_plan(games)
    found = {"best": programs.tune_and_compare(tuning)}
    for store in (games, tuning):
        found[store.stem] = [len(load_matches(store)), len(load_games(store))]
    write("stores", found)


def record_run():
    shutil.rmtree(RECORDED / "run", ignore_errors=True)
    network = programs.self_play("run", steps=60)
    shutil.copytree(
        "run", RECORDED / "run", ignore=shutil.ignore_patterns("*.png", "*.svg", "*lock")
    )
    write("networks", {"run": programs.network_moves(network), "zero": programs.zeros_moves()})


if __name__ == "__main__":
    assert miuct.__version__ == "0.3.0"
    RECORDED.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for part in sys.argv[1:] or ("searches", "pickles", "interfaces", "stores", "run"):
            globals()[f"record_{part}"]()
