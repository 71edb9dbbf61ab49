"""PPO, Mi-UCT, and the two together, in the same episodes of the slippery frozen lake."""

import sys

from miuct.agents import MiUCT
from miuct.evaluation import play_match
from stable_baselines3 import PPO

STEPS, EPISODES = map(int, sys.argv[1:]) if len(sys.argv) == 3 else (16_384, 100)
NAME, SEARCH = "FrozenLake-v1", {"playouts": 64, "discount": 0.99}

model = PPO("MlpPolicy", NAME, n_steps=256, n_epochs=4, learning_rate=1e-3, seed=0).learn(STEPS)
agents = {
    "Mi-UCT": MiUCT(**SEARCH),
    "with PPO's priors": MiUCT(**SEARCH, network=model),
    "with its critic too": MiUCT(**SEARCH, network=model, value_weight=1),
}
for name, agent in agents.items():
    result = play_match(agent, model, game=f"gym:{NAME}", games=EPISODES, workers=1)
    print(
        f"{name}: mean return {result.mean_a:.2f}, and PPO alone {result.mean_b:.2f}; difference "
        f"{result.difference:+.2f} ({result.ci_low:+.2f} to {result.ci_high:+.2f})"
    )
