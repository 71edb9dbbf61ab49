"""Checking what a network returns, before compiled code reads it."""

from typing import Any, NamedTuple

import numpy as np

from ...compiled.jit import Array, kernel

ROUNDING, LARGEST_WEIGHT = 1e-5, 1e300


class Answer(NamedTuple):
    weights: np.ndarray  # float64 (batch, actions), or (batch, 0) for uniform priors
    values: Any  # float64 (batch,), from 0 to 1 for the mover, or as `_scores` gives; or None


def _numbers(part: Any, role: str, shape: tuple[int, ...]) -> np.ndarray:
    if hasattr(part, "detach"):  # a tensor, perhaps on another device
        part = part.detach().cpu().double().numpy()
    try:
        array = np.asarray(part).astype(np.float64, "C", "same_kind")
    except (TypeError, ValueError):
        raise ValueError(f"{role} that are no array of numbers: {part!r:.60}") from None
    if array.shape == shape:
        return array
    is_squeezed = shape == (1,) and getattr(part, "shape", None) == ()  # a batch of one
    if role != "values" or not (is_squeezed or array.shape == (*shape, 1)):
        raise ValueError(f"{role} of shape {array.shape}, and not {shape}")
    return array.reshape(shape)


@kernel
def _are_weights(numbers: Array) -> bool:
    """These two are compiled, as NumPy's calls would take a tenth of a small network's time."""
    fit = 0
    for index in range(numbers.size):
        fit += (numbers.flat[index] >= 0) & (numbers.flat[index] < LARGEST_WEIGHT)
    return bool(fit == numbers.size)


@kernel
def _turn_to_chances(numbers: Array) -> bool:
    """From values, in place. Returns False, and changes nothing, if one is out of range."""
    most = 1.0
    for number in numbers:
        if not abs(number) <= 1 + ROUNDING:
            return False
        most = max(most, abs(number))
    for index in range(len(numbers)):
        numbers[index] = (numbers[index] / most + 1) / 2
    return True


def _weights(priors: Any, shape: tuple[int, ...]) -> np.ndarray:
    if priors is None:
        return np.zeros((shape[0], 0))
    if _are_weights(weights := _numbers(priors, "priors", shape)):
        return weights
    if (least := weights.min()) < 0:
        raise ValueError(f"a negative prior, {least:g}; if these are logits, apply a softmax")
    raise ValueError(f"a prior of {'NaN' if np.isnan(least) else weights.max()}")


def _values(values: Any, count: int) -> np.ndarray | None:
    if values is None:
        return None
    if _turn_to_chances(numbers := _numbers(values, "values", (count,))):
        return numbers
    found = "NaN" if np.isnan(numbers).any() else f"{numbers[abs(numbers).argmax()]:g}"
    raise ValueError(f"a value of {found}, out of the range from -1 to 1")


def _scores(values: Any, count: int, players: int) -> np.ndarray | None:
    """Outside a duel: what each player can still expect, in the game's units."""
    if values is None:
        return None
    role = "values" if players == 1 else "values, of which this game needs one for each player,"
    numbers = _numbers(values, role, (count,) if players == 1 else (count, players))
    if not np.isfinite(numbers).all():
        raise ValueError("a value that is NaN or infinite")
    return numbers


def checked(result: Any, shape: tuple[int, ...], name: str, players: int = 0) -> Answer:
    """`shape` is that of the masks that the network was given."""
    try:
        if not isinstance(result, (tuple, list)) or len(result) != 2:
            raise ValueError(f"{type(result).__name__}, and not a pair (priors, values)")
        values = _scores(result[1], shape[0], players) if players else _values(result[1], shape[0])
        return Answer(_weights(result[0], shape), values)
    except ValueError as fault:
        raise ValueError(f"the network {name} returned {fault}") from None
