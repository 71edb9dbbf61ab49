"""Reading the viewer's pages, with a browser or without."""

import base64
import html
import io
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

NAME, CELL, PLAYER, VISITS, MEAN, BOUND, PRIOR, PROOF, CHANGES, NODE = range(10)
VALUE, IS_LAST, IMAGE = range(10, 13)
MARKUP = "</script><img src=x onerror=alert(1)><!--"
NIM = f"""
import numpy as np

ACTIONS = 3

def start(stones=10):
    return np.array([stones])

def legal(state, player, mask):
    for action in range(3):
        mask[action] = action < state[0]

def play(state, player, action):
    state[0] -= action + 1
    return 1 - player

def result(state, player):
    return 1 if player == 1 else -1

def move_name(action):
    return "take-{{}}{MARKUP}".format(action + 1)

def text(state, player):
    return "<b>stones</b>\\n" + "|" * state[0]
"""
PICTURE = """
def picture(state, player):
    return np.full((20, 30, 3), 20 * state[0], np.uint8)
"""


def data_of(page):
    """Of a file, or of what a notebook is given."""
    text = html.unescape(page) if page.startswith("<iframe") else Path(page).read_text("utf-8")
    return json.loads(re.search(r'id="data">(.*?)</script>', text)[1])


def image_in(data, number):
    content = base64.b64decode(data["pictures"][number].partition(",")[2])
    return np.array(Image.open(io.BytesIO(content)).convert("RGB"))


def chromium(playwright):
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not installed (Debian's package is chromium)")
    return playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


def changed(view, changes):
    cells = dict(enumerate(view)) | dict(zip(changes[::2], changes[1::2], strict=True))
    return [item for item in cells.values() if item is not None]


def lines_of(search, view, node=0, line=()):
    """Each move of a tree: the names that lead to it, its row, and the view after it."""
    for row in search["nodes"][node]:
        after = changed(view, row[CHANGES] or [])
        yield (*line, row[NAME]), row, after
        if row[NODE]:
            yield from lines_of(search, after, row[NODE], (*line, row[NAME]))
