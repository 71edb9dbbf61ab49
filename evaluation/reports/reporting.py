"""A store's results as tables and figures."""

import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..output.files import PathLike, folder_at, write_csv, write_text
from ..output.plotting import save
from ..results.repeats import warn_of_weak_evidence
from ..results.standings import Standings, scores_of
from ..storage.records import sgf_writer, stored_games, stored_results
from ..tuning.stored_trials import trial_seeds
from .field import fields_of
from .field_figures import plot_cross_table, plot_matches, plot_ratings
from .replay_commands import games_to_replay
from .sweep_figures import plot_sweep
from .sweeps import sweeps_of

MAX_PLOTTED_AGENTS = 200
MAX_PLOTTED_CURVES = 130


def _too_many(what: str, count: int, limit: int) -> bool:
    if count > limit:
        message = f"{what} are not drawn: {count:,} are more than the limit of {limit}"
        warnings.warn(f"{message}; the tables have them all", stacklevel=2)
    return count > limit


def figures_of(standings: Standings) -> Iterator[tuple[str, Any]]:
    """Each figure, after its kind."""
    fields = fields_of(standings)
    for sweep in sweeps_of(standings, fields):
        curves = f"{sweep.title}: the curves over {sweep.x_label}"
        if not _too_many(curves, len(sweep.curves), MAX_PLOTTED_CURVES):
            yield from (("sweep", figure) for figure in plot_sweep(sweep))
    for field in fields:
        if not _too_many(f"{field.title}: the agents", len(field.names), MAX_PLOTTED_AGENTS):
            yield "ratings", plot_ratings(field)
            yield "cross-table", plot_cross_table(field)
    for setting, results in standings.by_setting.items():
        players = len(results[0].rules.players)
        unrated = [] if players == 2 else [(result, result) for result in results]
        scored = [] if players == 1 else scores_of(results)
        for kind, rows in (("matches", unrated), ("scores", scored)):
            if rows and not _too_many(f"{setting}: the {kind}", len(rows), MAX_PLOTTED_AGENTS):
                yield kind, plot_matches(setting, rows)


def write_standings(standings: Standings, out: PathLike) -> None:
    folder, tables, notes = folder_at(out), standings.tables(), standings.notes()
    for name, records in standings.to_dict().items():
        write_csv(folder / f"{name}.csv", records)
    links = []
    drawn: Counter[str] = Counter()
    for kind, figure in figures_of(standings):
        drawn[kind] += 1
        picture = save(figure, folder / f"{kind}-{drawn[kind]}")[0]
        links.append(f"![{picture.stem}]({picture.name})")
    shown = [table.markdown() for table in (*tables, *standings.telling)]
    write_text(folder / "report.md", ["# Results", *shown, *notes, *links])
    write_text(folder / "tables.tex", (table.latex() for table in tables))


def _write_sgf(store: PathLike, standings: Standings, folder: PathLike) -> None:
    stored = dict.fromkeys(result.rules for result in (*standings.matches, *standings.trials))
    for rules in stored:
        if not rules.go.available:
            warnings.warn(f"{rules.go.refusal('SGF')}, so its games are not written", stacklevel=3)
    if with_sgf := {rules for rules in stored if rules.go.available}:
        save_game = sgf_writer(folder)
        for pairing, record in stored_games(store):
            if pairing.rules in with_sgf:
                save_game(pairing, record)


def report(
    store: PathLike, out: PathLike | None = None, *, sgf: PathLike | None = None
) -> Standings:
    """A store's matches, apart from the trials of tuning. It works while a run is writing.

    Args:
        store: The file that `store=` or `--store` named.
        out: A folder for Markdown, CSV, LaTeX and figures.
        sgf: A folder for an SGF file of each game, in Go and NoGo.
    """
    results = stored_results(store)
    seeds = trial_seeds(result.pairing.seed for result in results)
    trials = [result for result in results if result.pairing.seed in seeds]
    standings = Standings([r for r in results if r.pairing.seed not in seeds], trials)
    standings.telling = games_to_replay(store, standings.matches)
    warn_of_weak_evidence(standings.matches, stacklevel=2)
    if out is not None:
        write_standings(standings, out)
    if sgf is not None:
        _write_sgf(store, standings, sgf)
    return standings
