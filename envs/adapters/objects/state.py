"""What the simulator of Python objects asks of a game's state."""

import bisect
import random
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ....inputs.sameness import is_same, state_digest
from ....inputs.user_code import takes
from ...core.actions import Move, Proposal
from ...core.errors import BadGame
from ...core.interface import CHANCE, MAX_MOVES

OVER = -2  # in place of a player
ONE = 1 << 62  # fractions go to Python as integers
ANY_ACTION = range(1)  # the moves of a state whose actions are sampled
UNUSED_SAMPLER = (
    "sample_action is not used, since the actions have numbers and the search lists them all; to "
    "steer it, give the agent a prior or a policy"
)
SAMPLER_WITHOUT_RNG = (
    "sample_action is not used, since it must take one argument, a NumPy generator"
)
ENDLESS_CHANCE = "chance goes on moving, and never gives a player the turn"
Trail = list[tuple[int, Move]]  # each after its player


class Odds(NamedTuple):
    outcomes: tuple[int, ...]
    totals: tuple[float, ...]  # each one's weight, which is above 0, and those of all before it

    def drawn(self, uniform: float) -> int:
        """The outcome for a number from 0 to 1."""
        outcomes, totals = self
        return outcomes[bisect.bisect(totals, uniform * totals[-1], 0, len(totals) - 1)]


class State:
    """A game at one moment, which `play` changes in place.

    Its chance may be in the open, as a turn of CHANCE with `odds`. Or it may be hidden inside
    `play`, and then the state also needs `is_random`, `reseed` and `key`.

    It checks what a user's code gives it. To a BadGame that it raises the simulator adds the game
    and the moves that led there, and to any other error also the user's line.
    """

    longest = MAX_MOVES  # a playout that has no horizon and goes on for longer is an error
    keep_after = 32  # a node gets a copy of its own once it has been replayed so often
    samples = False  # whether its actions are sampled, and not listed
    is_truncated = False  # whether it is over only because time is up
    history: list[int] | None = None  # a root's moves from the start, if they are known

    def copy(self, spare: Self | None) -> Self:
        """An equal state that shares nothing that changes. `spare` is free to be overwritten."""
        raise NotImplementedError

    def player(self) -> int:
        """Who is to move, counted from 0, or else CHANCE or OVER."""
        raise NotImplementedError

    def moves(self) -> Sequence[int]:
        """The player's legal moves: one at least, and none twice. If it samples, ANY_ACTION."""
        raise NotImplementedError

    def sample(self, rng: np.random.Generator) -> Proposal:
        raise NotImplementedError

    def pick(self, uniform: float) -> Move:
        """The player's random move for a number from 0 to 1."""
        if self.samples:
            return self.sample(np.random.default_rng(int(uniform * ONE)))
        moves = self.moves()
        return moves[int(uniform * len(moves))]

    def allows(self, proposal: Proposal) -> bool:
        """Whether an action that was sampled in another state may be played in this one."""
        raise NotImplementedError

    def reals_in(self, proposal: Proposal) -> np.ndarray:
        """An action's numbers, each from -1 to 1 for its range. Empty if they may not be varied."""
        return np.zeros(0)

    def from_reals(self, reals: np.ndarray) -> Proposal:
        """The reverse. What lies beyond a range is put at its end."""
        raise NotImplementedError

    def action_for(self, move: Move) -> Any:
        """What the game's own code takes for a player's move."""
        return move

    def move_for(self, action: Any) -> Move:
        """The reverse. Where the two differ, it raises IllegalMove for a wrong action."""
        return action

    def proposal_in(self, plain: Any) -> Proposal:
        """From the JSON of its text."""
        return self.move_for(plain)

    def odds(self) -> Odds:
        raise NotImplementedError

    def play(self, move: Move) -> None:
        """An action, or an outcome if CHANCE is to move."""
        raise NotImplementedError

    def scores(self) -> Sequence[float]:
        """What each player has earned so far. In a duel it is the result: 1, 0 or -1."""
        raise NotImplementedError

    def planes(self, player: int) -> np.ndarray:
        """What a network sees."""
        raise NotImplementedError

    def own(self) -> object:
        """The game's own object, which a hook is given."""
        raise NotImplementedError

    def resample(self, player: int, rng: np.random.Generator) -> None:
        """If the game hides something: draws anew all that the mover, `player`, cannot know."""
        raise NotImplementedError

    def begin_with(self, player: int) -> None:
        """Where players move at once: forgets the round's moves, and lets this one choose first."""

    def ends_round(self) -> bool:
        """Whether no other player is yet to choose at the same time as the mover."""
        return True

    def shown_to(self, player: int) -> Hashable:
        """Likewise: what the mover is shown now. It is taken to remember its earlier turns."""
        raise NotImplementedError

    def whole(self) -> object:
        """All that decides its future."""
        return self.own()

    def digest(self) -> Hashable:
        return state_digest(self.whole())

    def own_key(self) -> Hashable:
        """What the user's `state_key` gives, or None if there is no such method."""
        return None

    def state_key(self) -> Hashable:
        """Equal only for states with one future, also from one search to the next."""
        key = self.own_key()
        return self.digest() if key is None else key

    def appearance(self) -> Hashable:
        """Quicker than `state_key`, and without the time. Equal ones may have other futures."""
        return self.state_key()

    def steps_left(self) -> int | None:
        """Before a time limit, if one is known."""
        return None

    def has_exact_copies(self) -> bool:
        return True

    def count_from(self, scores: Sequence[float]) -> None:
        """For a root whose scores start anew at each search, if a kept tree has other ones."""

    def is_same(self, other: Self) -> bool:
        """Whether the two are sure to have one future. Copies are all that a search sees."""
        return is_same(self.copy(None).whole(), other.copy(None).whole())

    def is_random(self, action: Move) -> bool:
        """Whether `play` is expected to draw random numbers for this action."""
        return False

    def watch_draws(self) -> None:
        """`is_random` does so too, if it says no."""

    def has_drawn(self) -> bool:
        """Whether `play` has drawn random numbers since `watch_draws`. It is asked only once."""
        return False

    def reseed(self, seed: int) -> None:
        """From now on this seed, which is not negative, alone decides what `play` draws."""

    def seed_steps(self, seed: int) -> None:
        """The same, even before any step has been seen to draw."""

    def key(self) -> Hashable:
        """After a random action: like `state_key`, but quicker, and only within one search. The
        player and the scores are compared too."""
        raise NotImplementedError

    def play_out(
        self, key: int, limit: int, discount: float, trail: Trail, is_traced: bool
    ) -> Sequence[float]:
        """Plays random moves that the key decides, as PLAY_OUT says, and returns those scores.

        The game may be over already. It has been reseeded, and `limit` may be 0. A quicker
        version need not fill the trail unless `is_traced`, but errors quote it.
        """
        rng, player, weight = random.Random(key).random, self.player(), 1.0
        next_weight = discount if player == CHANCE else 1.0
        sampler = np.random.default_rng(key & ONE - 1) if self.samples else None
        worth = before = tuple(self.scores()) if discount != 1 else ()
        note, play, next_player, scores = trail.append, self.play, self.player, self.scores
        has_rounds = type(self).ends_round is not State.ends_round
        for _ in range(100 * limit + MAX_MOVES):
            if player == CHANCE:
                move: Move = self.odds().drawn(rng())
            elif player == OVER or not limit:
                return worth or scores()
            else:
                moves, limit = self.moves(), limit - 1
                move = self.sample(sampler) if sampler else moves[int(rng() * len(moves))]
                weight = next_weight
                if worth and (not has_rounds or self.ends_round()):
                    next_weight *= discount
            note((player, move))
            play(move)
            player = next_player()
            if worth and (now := tuple(scores())) != before:
                changes = zip(worth, now, before, strict=True)
                worth = tuple(w + weight * (n - b) for w, n, b in changes)
                before = now
        raise BadGame(ENDLESS_CHANCE)


class OpenState(State):
    """All of its chance is in the open, so the moves decide it."""

    def choices(self) -> Sequence[int]:
        """The actions or the outcomes that may come next."""
        player = self.player()
        return () if player == OVER else self.odds().outcomes if player == CHANCE else self.moves()

    def name_of(self, move: Move) -> str:
        return str(move)

    def text(self) -> str:
        return ""


def check_sampler(state: State) -> None:
    if state.samples and any(str(state.pick(x)) != str(state.pick(x)) for x in (0.1, 0.5, 0.9)):
        raise BadGame(
            "sample_action gave two different actions for the same random numbers, so no seed "
            "would repeat; it must draw only from the rng that it is given"
        )


def saves_states(thing: Any) -> bool:
    """Methods of these names that need other arguments are meant for something else."""
    clone, restore = getattr(thing, "clone_state", None), getattr(thing, "restore_state", None)
    return takes(clone, 0) and takes(restore, 1)
