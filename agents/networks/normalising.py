"""The statistics by which Stable-Baselines3's VecNormalize scaled a model's observations."""

import os
import pickle
from typing import Any, NamedTuple

import numpy as np

from .sb3_models import file_at


class Scale(NamedTuple):
    """Plain arrays, since a VecNormalize cannot be copied once it has left its environment."""

    mean: np.ndarray
    deviation: np.ndarray
    clip: float

    def __call__(self, values: np.ndarray) -> np.ndarray:
        scaled = (values - self.mean) / self.deviation
        return np.clip(scaled, -self.clip, self.clip).astype(np.float32)


Scales = dict[str | None, Scale]  # by the key in a dict observation, or None for a plain one


def normaliser_of(source: Any) -> Any:
    """The VecNormalize in an environment, or in the file that it saved."""
    from stable_baselines3.common.vec_env import VecNormalize, unwrap_vec_normalize

    if isinstance(source, str | os.PathLike):
        file = file_at(source, "VecNormalize")
        try:
            found = pickle.loads(file.read_bytes())
        except Exception:
            found = None
        if not isinstance(found, VecNormalize):
            raise ValueError(f"{file} is damaged, or was not written by VecNormalize.save")
    elif (found := unwrap_vec_normalize(source)) is None:
        raise TypeError(
            "vecnormalize must be a VecNormalize or the path of a saved one, "
            f"not {type(source).__name__}"
        )
    return found


def read_scales(normaliser: Any, space: Any) -> Scales:
    """From a VecNormalize, for a model whose observations are `space`."""
    if not normaliser.norm_obs:
        return {}
    kept, epsilon, clip = normaliser.obs_rms, normaliser.epsilon, float(normaliser.clip_obs)
    moments: Any = kept if isinstance(kept, dict) else {None: kept}
    parts = getattr(space, "spaces", {None: space})
    for key, part in moments.items():
        if key not in parts or part.mean.shape != parts[key].shape:
            raise ValueError(
                f"the VecNormalize statistics have shape {part.mean.shape}, but the model takes "
                f"{space}; give those that were saved with it"
            )
    return {
        key: Scale(part.mean.copy(), np.sqrt(part.var + epsilon), clip)
        for key, part in moments.items()
    }
