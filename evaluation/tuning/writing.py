"""The files of a tuning and of a comparison."""

from pathlib import Path

from ..output.files import PathLike, folder_at, write_csv, write_documents
from ..output.plotting import save
from .figures import plot_forest, plot_strength
from .results import CompareResult, Tuned, TuneResult


def _write_search(tuned: Tuned, stem: Path, result: TuneResult | None = None) -> None:
    family, opponents = tuned.family, tuned.search.opponents
    names = [family.text(rungs) if rungs else result and result.against for rungs in opponents]
    records = [
        {f"a.{name}": value for name, value in family.settings_at(trial.rungs).items()}
        | {"against": names[trial.opponent], "games": trial.games, "points": trial.points}
        | {"duplicates": trial.duplicates}
        for trial in tuned.search.trials
    ]
    write_csv(stem.with_suffix(".csv"), records)
    save(plot_strength(tuned, result), stem)


def write_tuning(result: TuneResult, out: PathLike) -> None:
    _write_search(result.tuned, folder_at(out) / "tune", result)


def write_comparison(result: CompareResult, out: PathLike) -> None:
    folder, tables = folder_at(out), result.tables()
    write_csv(folder / "compare.csv", (outcome.to_dict() for outcome in result.outcomes))
    save(plot_forest(result), folder / "forest")
    pictures = ["forest"]
    for number, outcome in enumerate(result.outcomes, 1):
        for side, tuned in outcome.tunings.items():
            pictures.append(f"tune-{number}-{side}")
            _write_search(tuned, folder / pictures[-1])
    links = [f"![{name}]({name}.png)" for name in pictures]
    documents = {
        "compare.md": [*(table.markdown() for table in tables), *result.cautions(), *links],
        "compare.tex": [table.latex() for table in tables],
    }
    write_documents(folder, documents)
