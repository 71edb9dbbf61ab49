"""One move on two cores, against the same move on one."""

import functools
from typing import Any

import gymnasium as gym
from miuct.agents import make_agent
from miuct.envs import Rules
from timing import rates, row


def _search(agent: Any, observation: Any) -> int:
    before = agent.playouts_since_reset()
    agent.act(observation)
    return agent.playouts_since_reset() - before


def cores() -> None:
    board, env = Rules("go").new_game().observe_mover(), gym.make("CartPole-v1")
    searches = [
        ("go", "uct:playouts=1000", None, board),
        ("go", "uct:playouts=20000", None, board),
        ("go", "uct:seconds=0.1", None, board),
        ("go", "zero:playouts=1000", None, board),
        ("CartPole-v1", "uct:playouts=1000", env, env.reset(seed=0)[0]),
        ("CartPole-v1", "uct:seconds=0.5", env, env.reset(seed=0)[0]),
    ]
    for name, spec, game, observation in searches:
        work = {}
        for count in (1, 2):
            agent = make_agent(f"{spec},workers={count}", seed=0, game=game)
            work[str(count)] = functools.partial(_search, agent, observation)
            work[str(count)]()
        one, two = rates(work, rounds=3).values()
        row(f"{name}, {spec}, workers=2", f"{two:,.0f}/s", f"{two / one:.2f}x one worker")
