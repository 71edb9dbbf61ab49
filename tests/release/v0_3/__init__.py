"""Programs written against release 0.3, through its public names alone, and what they gave."""

import json
from pathlib import Path

RECORDED = Path(__file__).parent / "recorded"


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text())
