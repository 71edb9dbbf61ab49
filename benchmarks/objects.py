"""Games of Python objects: a plain class, and OpenSpiel's games with chance."""

import random
import sys
from pathlib import Path

import pyspiel
from games import PLAYOUTS, openspiel
from miuct.agents import UCT
from timing import rates, row

sys.path.append(str(Path(__file__).parent.parent / "tests" / "helpers"))
from plain_classes import TicTacToe


def _bare_playouts() -> float:
    start = TicTacToe()
    for _ in range(PLAYOUTS):
        state = start.clone()
        while not state.is_terminal():
            state.apply_action(random.choice(state.legal_actions()))
        state.returns()
    return PLAYOUTS


def objects() -> None:
    agent = UCT(PLAYOUTS, game=TicTacToe, seed=0)
    found = rates({"ours": lambda: agent.analyse(TicTacToe()).playouts, "bare": _bare_playouts})
    ratio = f"{found['ours'] / found['bare']:.2f}x bare random games"
    row("uct, tic-tac-toe as a plain class", f"{found['ours']:,.0f}/s", ratio)
    spiel = UCT(PLAYOUTS, game="openspiel:pig", seed=0)
    start = pyspiel.load_game("pig").new_initial_state()
    found = rates({"ours": lambda: spiel.analyse(start).playouts, "theirs": openspiel("pig")})
    ratio = f"{found['ours'] / found['theirs']:.2f}x OpenSpiel's {found['theirs']:,.0f}/s"
    row("uct, openspiel:pig", f"{found['ours']:,.0f}/s", ratio)
