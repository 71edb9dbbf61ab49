"""Mi-UCT against UCT in a plain PettingZoo loop."""

import pettingzoo
from miuct.agents import UCT, MiUCT

env = pettingzoo.make("aec", "miuct/go-v0", board_size=9, render_mode="ansi")
agents = {"black_0": MiUCT(playouts=1000, seed=0), "white_0": UCT(playouts=1000, c=0.5, seed=1)}
env.reset()
for name in env.agent_iter():
    observation, reward, terminated, truncated, info = env.last()
    if terminated or truncated:
        print(f"{name}: {reward:+.0f}")
    env.step(None if terminated or truncated else agents[name].act(observation))
print(env.render())
