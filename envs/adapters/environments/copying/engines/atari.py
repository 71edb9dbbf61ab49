"""Copies of ale-py's emulator, which take turns on one console of their own.

That console has no sticky actions, since ALE draws them from a generator that cannot be replaced.
The copies draw them instead.
"""

import atexit
import functools
import itertools
import weakref
from typing import Any, NamedTuple

import numpy as np
from ale_py import ALEInterface, ALEState, LoggerMode

from .. import generators
from ..reducers import Reduced, Reducer
from .engine import Engine, Hold

_NUMBERS = (
    "max_num_frames_per_episode reward_min reward_max system_random_seed paddle_min paddle_max"
)
_SWITCHES = "truncate_on_loss_of_life color_averaging sound_obs restricted_action_set"
_VIEWS = "getScreenRGB", "getScreenGrayscale", "getRAM"  # ALE does not restore what these give
_MOST_FRAMES, _MOST_STUCK = 16, 4  # between two roots, if the last action is to be found
Input = tuple[int, float]  # an action, and the strength of a paddle's move
_NO_INPUT = 0, 1.0
Settings = tuple[tuple[str, Any], ...]


class Cartridge(NamedTuple):
    rom: str
    settings: Settings
    stickiness: float
    frame_skip: int


class _Console:
    def __init__(self, rom: str, settings: Settings) -> None:
        ALEInterface.setLoggerMode(LoggerMode.Error)  # in a worker, no environment has done so
        self.ale = ALEInterface()
        for name, value in settings:
            (self.ale.setBool if isinstance(value, bool) else self.ale.setInt)(name, value)
        self.ale.setFloat("repeat_action_probability", 0.0)
        self.ale.loadROM(rom)
        self._user: weakref.ref[Emulator] | None = None

    def hand_to(self, emulator: "Emulator | None", state: bytes) -> None:
        if self._user and (user := self._user()):
            user.leave_console()
        self._user = weakref.ref(emulator) if emulator else None
        self.ale.restoreState(ALEState(state))


_console = functools.lru_cache(maxsize=4)(_Console)  # loading a game takes about 70 ms
atexit.register(_console.cache_clear)  # or ale-py reports a leak


@functools.cache
def _number_of(action: Any) -> int:
    return int(getattr(action, "value", action))


def _views_of(ale: Any) -> dict[str, np.ndarray]:
    return {name: getattr(ale, name)() for name in _VIEWS}


class Emulator:
    """What a copy has in the place of an ALEInterface."""

    def __init__(self, cartridge: Cartridge, state: bytes, last: Input, views: Any) -> None:
        self._cartridge, self._last = cartridge, last
        self._console = _console(cartridge.rom, cartridge.settings)
        self._state: bytes | None = state  # None while the console has it
        self._views: dict[str, np.ndarray] | None = views  # None once a frame has been drawn

    def arguments(self) -> tuple[Cartridge, bytes, Input, Any]:
        """Those that make an equal one."""
        state = self._state or self._console.ale.cloneState().serialize()
        return self._cartridge, state, self._last, self._views or _views_of(self._console.ale)

    def leave_console(self) -> None:
        _, self._state, _, self._views = self.arguments()

    def _ale(self) -> Any:
        if self._state is not None:
            self._console.hand_to(self, self._state)
            self._state = None
        return self._console.ale

    def act(self, action: Any, paddle_strength: float = 1.0) -> int:
        ale, stickiness = self._ale(), self._cartridge.stickiness
        wanted = _number_of(action), float(paddle_strength)
        self._views, reward = None, 0
        if wanted == self._last and self._cartridge.frame_skip == 1:  # as in most frames
            return ale.act(action, paddle_strength)
        for _ in range(self._cartridge.frame_skip):
            # A step that repeats the last action draws nothing, so it is no chance to the search.
            if stickiness and wanted != self._last and generators.GENERATOR.random() >= stickiness:
                self._last = wanted
            reward += ale.act(*(self._last if stickiness else wanted))
        return reward

    def reset_game(self) -> None:
        self._ale().reset_game()
        self._views, self._last = None, _NO_INPUT

    def loadROM(self, rom: Any) -> None:
        """A seeded reset loads the game again only to seed ALE's generator, which is not used."""
        if str(rom) != self._cartridge.rom:
            raise ValueError("a copy of an Atari environment cannot load another game")

    def _view(self, name: str, out: np.ndarray | None = None) -> np.ndarray | None:
        assert self._views is not None
        if out is None:
            return self._views[name].copy()
        out[...] = self._views[name].reshape(out.shape)
        return None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in _VIEWS and self._views:
            return functools.partial(self._view, name)
        return getattr(self._ale(), name)


class _Root(NamedTuple):
    cartridge: Cartridge
    state: bytes
    last: Input


def _last_input(earlier: _Root, state: bytes) -> Input:
    """ALE does not tell the action that may stick, so this finds one that led to the state."""
    frames = ALEState(state).getFrameNumber() - ALEState(earlier.state).getFrameNumber()
    if not 0 < frames <= _MOST_FRAMES:
        return earlier.last if state == earlier.state else _NO_INPUT
    console = _console(earlier.cartridge.rom, earlier.cartridge.settings)
    actions = [*console.ale.getMinimalActionSet(), *console.ale.getLegalActionSet()]
    inputs = dict.fromkeys([earlier.last, *((action.value, 1.0) for action in actions)])
    for last, stuck in itertools.product(inputs, range(min(frames, _MOST_STUCK))):
        console.hand_to(None, earlier.state)
        for frame in range(frames):
            console.ale.act(*(earlier.last if frame < stuck else last))
        if console.ale.cloneState().serialize() == state:
            return last
    return _NO_INPUT


class Atari(Engine):
    def __init__(self) -> None:
        self._root: _Root | None = None  # the latest

    def reducer_for(self, kind: type, hold: Hold | None) -> Reducer | None:
        if kind is Emulator:
            return lambda emulator: (Emulator, emulator.arguments())
        return self._real if issubclass(kind, ALEInterface) else None

    def _real(self, ale: Any) -> Reduced:
        numbers = [(name, ale.getInt(name)) for name in _NUMBERS.split()]
        switches = [(name, ale.getBool(name)) for name in _SWITCHES.split()]
        cartridge = Cartridge(
            ale.getString("rom_file"),
            (*numbers, *switches),
            ale.getFloat("repeat_action_probability"),
            max(ale.getInt("frame_skip"), 1),
        )
        state, last = ale.cloneState().serialize(), _NO_INPUT
        if cartridge.stickiness and self._root and self._root.cartridge == cartridge:
            last = _last_input(self._root, state)
        self._root = _Root(cartridge, state, last)
        return Emulator, (cartridge, state, last, _views_of(ale))
