"""The search and the environment, on one thread."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pettingzoo
from games import openspiel
from miuct.agents import UCT, TreeSearch, make_agent
from miuct.envs import Rules
from miuct.envs.games.go.game import GoGame
from timing import rates, row


def _positions(rules: Rules, moves: int | None) -> list[Any]:
    """The position after so many moves of a game between searchers or, for None, every eighth."""
    game, agent, seen = GoGame(rules), UCT(1000, seed=0), []
    while not game.over and (moves is None or len(seen) <= moves):
        seen.append(game.observe(game.mover))
        game.play(agent.act(seen[-1]))
    return seen[::8] if moves is None else seen[-1:]


def _acting(agent: Any, positions: list[Any], repeats: int) -> Callable[[], float]:
    def work() -> float:
        before = agent.playouts_since_reset()
        for observation in positions * repeats:
            agent.act(observation)
        return agent.playouts_since_reset() - before

    return work


def _lane_use(agent: Any, positions: list[Any]) -> str:
    used = ordered = 0
    for observation in positions:
        agent.act(observation)
        search = agent._search
        used, ordered = used + search.playouts, ordered + search.loop.evaluator.ordered
    return f"lanes {used / ordered:.0%} used"


def own_uct(arm: Any, node: Any, c: float = 0.5) -> float:
    return arm.mean + c * math.sqrt(math.log(node.visits) / arm.visits)


def search() -> None:
    cases, work = {}, {"OpenSpiel": openspiel("go(board_size=9)")}

    def add(game: str, spec: str, playouts: int, moves: int | None, peer: str | None) -> str:
        where = {0: "empty", None: "whole game"}.get(moves, f"move {moves}")
        name, positions = f"{game}, {spec}, {playouts:,}, {where}", _positions(Rules(game), moves)
        own = spec == "own bound"
        agent = TreeSearch(own_uct, playouts) if own else make_agent(spec, playouts=playouts)
        work[name] = _acting(agent, positions, max(50_000 // playouts // len(positions), 1))
        cases[name] = agent, positions, peer
        return name

    for spec in ("uct", "mi-uct"):
        peer: str | None = "OpenSpiel"
        for game in ("go", "nogo"):
            peer = add(game, spec, 1000, 0, peer)
            add(game, spec, 50_000, 0, add(game, spec, 5000, 0, None))
    for game in ("go", "nogo"):
        add(game, "own bound", 1000, 0, f"{game}, uct, 1,000, empty")
        add(game, "uct", 1000, 40, None)
        for spec in ("uct", "shot", "uct:c=0,rave=2000", "rave"):
            add(game, spec, 1000, None, None)
    found = rates(work)
    row("OpenSpiel's MCTSBot, go, 1,000, empty", f"{found['OpenSpiel']:,.0f}/s")
    for name, (agent, positions, peer) in cases.items():
        ratio = f"; {found[name] / found[peer]:.2f}x {peer}" if peer else ""
        row(name, f"{found[name]:,.0f}/s", _lane_use(agent, positions) + ratio)

    large = _acting(UCT(1000), _positions(Rules("go", 19), 0), 1)
    found = rates({"ours": large, "theirs": openspiel("go", 200)}, 2)
    ratio = f"{found['ours'] / found['theirs']:.1f}x OpenSpiel"
    row("19x19 go, uct, 1,000, empty", f"{found['ours']:,.0f}/s", ratio)


def environment() -> None:
    def stepping(name: str) -> Callable[[], float]:
        env = pettingzoo.make("aec", name, board_size=9)

        def work() -> float:
            generator, steps = np.random.default_rng(0), 0
            for _ in range(10):
                env.reset()
                for _ in env.agent_iter(150):
                    observation, _, terminated, truncated, _ = env.last()
                    legal = observation["action_mask"].nonzero()[0]
                    done = terminated or truncated
                    env.step(None if done else legal[int(generator.random() * len(legal))])
                    steps += 1
            return steps

        return work

    found = rates(
        {name: stepping(name) for name in ("classic/go-v6", "miuct/go-v0", "miuct/nogo-v0")}
    )
    for name, rate in found.items():
        row(
            f"{name}, steps with a random choice",
            f"{rate:,.0f}/s",
            f"{rate / found['classic/go-v6']:.1f}x",
        )
