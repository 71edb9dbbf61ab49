"""Matches on several workers, and what coordinating them costs."""

import tempfile
import time
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster
from miuct.evaluation import load_games, play_match
from timing import in_new_process, row


def workers() -> None:
    """Whole commands, with their start-up."""
    program = "from miuct.evaluation import play_match\n"
    program += "play_match('mi-uct', 'uct', games=200, workers={})"
    one, two = (in_new_process(program.format(count))[0] for count in (1, 2))
    row("200 games of Go on one worker", f"{one:.1f} s")
    row("The same on two", f"{two:.1f} s", f"{one / two:.2f}x")


def _overhead(name: str, game: str, games: int, **execution: Any) -> None:
    """The share of the workers' time, from the first game's start on, spent outside games."""
    with tempfile.TemporaryDirectory() as folder:
        store, before = Path(folder) / "games.db", time.process_time()
        play_match("mi-uct", "uct", game=game, games=games, store=store, **execution)
        coordinating, records = time.process_time() - before, load_games(store)
    playing = sum(record["seconds"] for record in records)
    span = max(r["finished"] for r in records) - min(r["finished"] - r["seconds"] for r in records)
    feeds = f"one coordinator could feed {playing / coordinating:.0f} workers"
    row(f"Overhead, {name}, {game}", f"{1 - playing / (2 * span):.1%}", feeds)


def coordination() -> None:
    """The scheduler runs in this process, so its work counts as the coordinator's."""
    play_match("mi-uct", "uct", games=1)
    _overhead("local", "nogo", 400, workers=2)
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        for game, games in (("go", 150), ("nogo", 400)):
            play_match("mi-uct", "uct", game=game, games=12, scheduler=client)
            _overhead("Dask", game, games, scheduler=client)
