"""Releases 0.2 and 0.3 gave numbers as the names of OpenSpiel's moves, and digests cover those."""

from miuct.agents.search import reading


def number_the_moves(monkeypatch):
    """Switches that one correction back, so that all else in such a digest is still compared."""
    corrected = reading.namer_at

    def namer_at(search, index):
        return str if search.rules.game.startswith("openspiel:") else corrected(search, index)

    monkeypatch.setattr(reading, "namer_at", namer_at)
