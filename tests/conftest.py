import os

import pytest
from support import find_gnugo

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture
def gnugo():
    if find_gnugo() is None:
        pytest.skip("GNU Go is not installed (Debian's package is gnugo)")
    return f"{find_gnugo()} --mode gtp --level 0 --chinese-rules --capture-all-dead"
