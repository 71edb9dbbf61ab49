"""A game in a window."""

import importlib.util
import os
import sys
from typing import Any

from ..core.interface import Game


class Window:
    """Shows games in a pygame window or, with no pygame or no screen, in the terminal."""

    def __init__(self) -> None:
        self._clock: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Window, ()

    def show(self, game: Game, fps: int) -> None:
        screens = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")
        has_screen = sys.platform != "linux" or any(os.environ.get(name) for name in screens)
        if not has_screen or importlib.util.find_spec("pygame") is None:
            print(game.text(), end="\n\n")
            return
        import pygame

        picture = game.image().swapaxes(0, 1)
        pygame.display.init()
        screen = pygame.display.get_surface()
        if screen is None or screen.get_size() != picture.shape[:2]:
            screen = pygame.display.set_mode(picture.shape[:2])
        pygame.display.set_caption(str(game.rules))
        pygame.surfarray.blit_array(screen, picture)
        pygame.event.pump()
        pygame.display.flip()
        self._clock = self._clock or pygame.time.Clock()
        self._clock.tick(fps)

    def close(self) -> None:
        if self._clock is not None:
            sys.modules["pygame"].display.quit()
            self._clock = None
