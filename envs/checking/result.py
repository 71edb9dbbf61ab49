"""What the check of a game returns."""

import dataclasses
from typing import Any


@dataclasses.dataclass(frozen=True)
class CheckResult:
    """What `check` saw in a game that it did not refuse."""

    game: str
    games: int
    moves: int  # in all the games
    results: tuple[int, int, int]  # the first player's wins, draws and losses
    compared: int  # positions in which plain Python agreed with the compiled code
    warnings: tuple[str, ...]
    scores: tuple[float, ...] = ()  # each player's mean, in a game that has scores

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in dataclasses.asdict(self).items() if v or k != "scores"}

    def __str__(self) -> str:
        wins, draws, losses = self.results
        count = len(self.warnings)
        verdict = f"has {count} warning{'s' if count > 1 else ''}" if count else "passed"
        agreement = f"\nPlain Python and compiled code agree in {self.compared:,} positions."
        ends = f"The first player won {wins:,}, drew {draws:,} and lost {losses:,}."
        if self.scores:
            means = ", ".join(f"{score:.4g}" for score in self.scores)
            ends = f"The mean score{'s were' if self.scores[1:] else ' was'} {means}."
        return (
            f"{self.game} {verdict}, in {self.games:,} random games of {self.moves:,} moves in "
            f"all.\n{ends}{agreement if self.compared else ''}"
        )
