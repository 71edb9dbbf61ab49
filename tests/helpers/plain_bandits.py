"""The bandit algorithms in plain NumPy."""

import math

import numpy as np
from support import b_of, n_of

R = {
    "horizon": lambda t, t_i, horizon, start: horizon / t_i,
    "episode": lambda t, t_i, horizon, start: start / t_i,
    "sqrt": lambda t, t_i, horizon, start: np.sqrt(horizon / t_i),
    "visits": lambda t, t_i, horizon, start: t / t_i,
    "log": lambda t, t_i, horizon, start: math.log(t + 1) / t_i,
    "none": lambda t, t_i, horizon, start: 1,
}


def plain(rule, means, noise, horizon, is_bernoulli=False):
    """The algorithms as the docs state them. `rule` is "ucb", "improved" or a definition of r."""
    k, pulls = len(means), []
    sums, counts, queue = np.zeros(k), np.zeros(k), [0]
    for length in [horizon] if horizon else [2, 4, 16, 256, 65536]:
        start, delta, count, final = len(pulls), 1.0, k, False
        queue = [(queue[0] + step) % k for step in range(k)]
        end = len(noise) if horizon else min(start + length, len(noise))
        while len(pulls) < end:
            n, b = n_of(length, delta), b_of(length, delta)
            stop = len(pulls) + n * count
            while len(pulls) < min(stop, end):
                t, w = len(pulls), sums / np.maximum(counts, 1)
                if rule == "improved":
                    arm = max(sorted(queue), key=w.__getitem__) if final else queue[0]
                    queue = [*queue[1:], queue[0]] if arm == queue[0] else queue
                elif t < k:
                    arm = t
                elif rule == "ucb":
                    arm = np.argmax(w + np.sqrt(2 * math.log(t) / counts))
                else:
                    arm = np.argmax(w + b * np.sqrt(R[rule](t, counts, length, max(start, 1))))
                sums[arm] += noise[t] < means[arm] if is_bernoulli else means[arm] + noise[t]
                counts[arm] += 1
                pulls.append(arm)
            if len(pulls) < end and not final:
                w = sums / np.maximum(counts, 1)
                kept = [arm for arm in queue if w[arm] + b >= w[queue].max() - b]
                queue, count = kept if rule == "improved" else queue, len(kept)
                can_halve = length * (delta / 2) ** 2 >= math.e
                delta, final = (
                    delta / 2 if can_halve else delta,
                    rule == "improved" and not can_halve,
                )
    return pulls
