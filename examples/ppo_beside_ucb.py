"""A Stable-Baselines3 learner and UCB on the same bandit task: the regret of each as it learns."""

import gymnasium as gym
from miuct.agents import UCB
from stable_baselines3 import PPO

MEANS, PLAYS = [0.1, 0.5, 1.2, 0.9, -0.3], 4096


class CountRegret(gym.Wrapper):
    regret = 0.0

    def step(self, action: int) -> tuple:
        *outcome, info = self.env.step(action)
        self.regret += info["regret"]
        return *outcome, info


env = CountRegret(gym.make("GaussianBandit-v0", means=MEANS, horizon=PLAYS))
PPO("MlpPolicy", env, gamma=0, n_steps=128, n_epochs=4, learning_rate=3e-3, seed=0).learn(PLAYS)
print(f"PPO: regret {env.regret:.0f} in {PLAYS} plays")

env, agent = CountRegret(env.env), UCB(k=len(MEANS), seed=0)
observation, info = env.reset(seed=0)
for _ in range(PLAYS):
    action = agent.act(observation)
    observation, reward, terminated, truncated, info = env.step(action)
    agent.update(action, reward)
print(f"UCB: regret {env.regret:.0f} in {PLAYS} plays")
