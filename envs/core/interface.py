"""What the rest of the package knows of a game: its `GameRules`, and a `Game` in progress.

Players take turns, though one may move twice in a row. A simultaneous move is a turn that the next
player does not see. A *duel* is a game for two with no chance, nothing hidden, and one result at
the end. Any other game gives each player a score.
The search sees a game through a third class, in `simulator.py`.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces

from ...compat.members import ReleasedGame, ReleasedRules
from ...inputs.checks import whole
from ...inputs.user_code import defaults_after
from .actions import Move
from .errors import BadGame, IllegalMove, bad_game
from .go_only import GoOnly
from .moves import action_named, play_moves
from .names import title_of
from .observation import Seen, read
from .pictures import Diagram

if TYPE_CHECKING:  # it would import numba
    from .simulator import Simulator

CHANCE = -1  # in place of a player, who is counted from 0
FIRST, SECOND = 1, 2  # a side is FIRST + its player
CHANCE_SIDE = FIRST + CHANCE
MAX_MOVES = 10_000  # of the players in a game that states no length, and of chance in a row


def other(side: int) -> int:
    return FIRST + SECOND - side


def require_duel(rules: "GameRules", feature: str) -> None:
    if not rules.is_duel:
        count = len(rules.players)
        has = "chance" if rules.has_chance else "a score in place of a result"
        has = {1: "one player", 2: has}.get(count, f"{count} players")
        raise ValueError(
            f"{feature} is only for games of two players with no chance and one result at the "
            f"end, but {rules} has {has}"
        )


def unnumbered(rules: "GameRules") -> ValueError:
    advice = "" if rules.is_environment else "; to give them numbers, give the class ACTIONS"
    return ValueError(f"this needs numbered actions, and those of {rules} have no numbers{advice}")


class GameRules(ReleasedRules):
    """A game and its settings. `registry.py` chooses the subclass that suits a game."""

    game: str
    players: tuple[str, ...] = ("player_0", "player_1")  # PettingZoo's names for the sides
    sides: tuple[str, ...] = ("first player", "second player")  # and people's
    is_duel = True
    has_chance = False
    score_range: tuple[float, float] | None = None  # the least and the most, if they are known
    is_environment = False  # whether it wraps another library's, and has that one's observations
    numbers_actions = True  # whether each action has one number, in every position
    hides = False  # whether a player may not know the state, or another's move
    has_rounds = False  # whether the players move simultaneously
    samples_actions = False  # whether they cannot even be listed
    is_recognisable = False  # whether an agent can tell the game from an observation
    shows_transpositions = False  # whether a search can tell a position that other moves reach
    planes_first = False  # whether the planes' first axis counts them, and not their last
    require_duel = require_duel  # released programs call it as a method

    @property
    def has_scores(self) -> bool:
        """Whether players earn scores in the game's own units, and not one win, draw or loss."""
        return not self.is_duel

    @property
    def turns_per_step(self) -> int:
        return len(self.players) if self.has_rounds else 1

    @property
    def must_end(self) -> bool:
        """Whether a game without an end is a fault. Any other is stopped after MAX_MOVES."""
        return self.is_duel

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GameRules) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.game)

    def __str__(self) -> str:
        return title_of(self.to_dict())

    def __repr__(self) -> str:
        return f"<Rules of {self}>"

    def to_dict(self) -> dict[str, Any]:
        """What tells these rules from all others, in a store and in JSON."""
        return {"game": self.game}

    def portable(self) -> "GameRules":
        """What a search in a worker's process needs of them."""
        return self

    @property
    def defaults(self) -> dict[str, Any]:
        """What the game's settings are unless they are given. It is no part of the identity."""
        return {}

    @property
    def kind(self) -> Any:
        """Equal for rules that an agent made for one of them can play."""
        return self.game

    @property
    def actions(self) -> int:
        """The number of actions. It raises ValueError unless the game numbers them."""
        raise NotImplementedError

    def observation_space(self) -> spaces.Dict:
        """It has `observation`, the planes, and `action_mask`, and perhaps `state`."""
        raise NotImplementedError

    def new_game(self) -> "Game":
        """It has no dice: where chance is to move it waits, and `play` takes the outcome."""
        raise NotImplementedError

    def start(self, seed: int | None) -> "Game":
        """A new game that rolls its own dice, from this seed. Agents must be told its `rules`."""
        return self.new_game().with_dice(seed)

    def read(self, observation: Any) -> Seen:
        """Checks what a game's `observe_mover` or its environment gave to an agent."""
        return read(observation)

    def read_for(self, player: Any, observation: Any, info: Any) -> Seen:
        """Like `read`, where several players may be the one whose move is wanted."""
        raise ValueError(
            "player= is for a live environment whose players move simultaneously, given as game=, "
            "and for a state of OpenSpiel's; in any other game, and in a match, leave it out"
        )

    def random_action(self, seen: Seen, rng: np.random.Generator) -> Any:
        """A legal one, as the game's owner takes it."""
        legal = np.flatnonzero(seen.mask)
        return int(legal[int(rng.random() * len(legal))])

    def with_range(self) -> "GameRules":
        """For the solver: these rules with a `score_range`, if they state none but show one."""
        return self

    def game_shown(self, seen: Seen) -> "Game | None":
        """A game in the position that an observation shows, if that can be told. It is only for
        looking at, and may lack the history."""
        return None

    def simulator(self, policy: str) -> "Simulator":
        raise NotImplementedError

    def name_of(self, action: int) -> str:
        return str(action)

    def outcome_name(self, outcome: int) -> str:
        return str(outcome)

    def action_of(self, name: str) -> int:
        """The action that a person's text stands for: its name, or else its number."""
        return action_named(name, self.name_of, self.actions, self)

    def side_name(self, side: int) -> str:
        return "chance" if side == CHANCE_SIDE else self.sides[side - FIRST]

    def symmetries(self, planes: np.ndarray, policy: np.ndarray) -> Iterable[Any]:
        """Pairs like these two, rearranged in the ways that leave the game the same."""
        return ()

    def features(self, planes: np.ndarray) -> np.ndarray:
        """What self-play's network is given for a batch of observations' planes."""
        return planes

    def batch(self, count: int) -> Any:
        """A `Batch` for so many games in compiled code, or None if the game has no such form."""
        return None

    @property
    def go(self) -> GoOnly[Any, Any]:
        """What only Go and NoGo can do, such as SGF. In other games it refuses."""
        return GoOnly(self)


def result_in(scores: Sequence[float]) -> int:
    """The first player's score against the best of the others', or against 0 if it is alone."""
    return int(np.sign(scores[0] - max(scores[1:], default=0.0)))


def name_players(rules: GameRules, count: int) -> None:
    """Makes them the rules of a game in which so many players earn scores."""
    rules.is_duel = False
    rules.players = tuple(f"player_{player}" for player in range(count))
    rules.sides = tuple(f"player {player}" for player in range(count))


def defaults_in(maker: Callable[..., Any]) -> dict[str, Any]:
    try:
        return defaults_after(maker, 0)
    except ValueError:  # compiled code may have no signature
        return {}


def usual_space(planes: spaces.Box, actions: int, **more: Any) -> spaces.Dict:
    return spaces.Dict(
        observation=planes, action_mask=spaces.Box(0, 1, (actions,), np.int8), **more
    )


class Game(ReleasedGame):
    """A game in progress, apart from any environment."""

    rules: GameRules
    mover: int  # a side
    moves: list[tuple[int, Move]]  # each after its side, with the outcomes of chance
    mask: np.ndarray  # int8 (actions,): the mover's legal actions; one 1 where they are sampled
    over: bool

    @property
    def at_limit(self) -> bool:
        """Whether the game is to be stopped and scored, though its rules would let it go on."""
        return False

    @property
    def stopped(self) -> bool:
        return self.over or self.at_limit

    @property
    def result(self) -> int:
        """For the first player: 1, 0 or -1. It means something once the game is over or stopped.

        A duel says this for itself, and any other game its `scores`.
        """
        return result_in(self.scores)

    @property
    def scores(self) -> tuple[float, ...]:
        """What each player has earned so far."""
        result = float(self.result) if self.stopped else 0.0
        return result, 0.0 - result

    @property
    def history(self) -> list[Move]:
        """The actions and the outcomes of all its moves."""
        return [action for _, action in self.moves]

    def with_dice(self, seed: int | None) -> "Game":
        """From now on this game makes the moves of chance itself. Returns it."""
        return self

    @property
    def result_text(self) -> str:
        """As SGF writes it, with B for the first player."""
        return {1: "B+", 0: "0", -1: "W+"}[self.result]

    def observe(self, side: int) -> dict[str, np.ndarray]:
        raise NotImplementedError

    def observe_mover(self) -> dict[str, np.ndarray]:
        return self.observe(self.mover)

    def last_mask(self) -> np.ndarray:
        """The mask that PettingZoo's own version of the game shows when it is over."""
        return np.zeros_like(self.mask)

    def play(self, action: int) -> None:
        """Raises IllegalMove, and changes nothing, unless the mask allows the action."""
        raise NotImplementedError

    def move_for(self, action: Any) -> Move:
        """What `play` takes for an agent's action. They differ where actions have no numbers."""
        return action

    def allows(self, move: Move) -> bool:
        return isinstance(move, int) and 0 <= move < len(self.mask) and bool(self.mask[move])

    def random_move(self, rng: np.random.Generator) -> Move:
        legal = self.mask.nonzero()[0]
        if not len(legal):
            raise fault(self, "there is no legal move, though the game is not over")
        return int(legal[int(rng.random() * len(legal))])

    def checked(self, action: Any) -> int:
        """The action as a plain int, if it is legal."""
        if type(action) is not int or not 0 <= action < len(self.mask):
            action = whole("an action", action, 0, len(self.mask) - 1)
        if not self.mask[action]:
            side, name = self.rules.side_name(self.mover), self.name_of(action)
            raise IllegalMove(f"{side} may not play {name} (action {action}){self.why_not(action)}")
        return action

    def why_not(self, action: int) -> str:
        """What to add to the refusal of an illegal move."""
        return ""

    def name_of(self, action: int) -> str:
        """In some games, such as chess, a move's name depends on the position."""
        return self._name(self.mover, action)

    def _name(self, side: int, action: int) -> str:
        return (self.rules.outcome_name if side == CHANCE_SIDE else self.rules.name_of)(action)

    def action_of(self, name: str) -> int:
        return self.rules.action_of(name)

    def after(self, moves: Any) -> "Game":
        """Plays a list of actions or names of moves, and returns this game."""
        play_moves(self, moves)
        return self

    def before_move(self, count: int) -> "Game":
        """A new game with only the first `count` of the moves."""
        return self.rules.new_game().after(self.history[:count])

    def branch(self) -> "Game":
        """A copy that has no dice. An environment's episode has none."""
        return self.before_move(len(self.moves))

    def taken_back_to(self, count: int) -> "Game":
        """Like `before_move`, with the turn of whoever made the next move."""
        return self.before_move(count)

    def caption(self) -> str:
        state = "game over" if self.over else f"{self.rules.side_name(self.mover)} to play"
        if not self.moves:
            return state
        side = self.rules.side_name(self.moves[-1][0])
        return f"move {len(self.moves)}: {side} {self.last_move_name()}; {state}"

    def last_move_name(self) -> str:
        return self._name(*self.moves[-1])

    def text(self) -> str:
        raise NotImplementedError

    def image(self) -> np.ndarray:
        """uint8 (height, width, 3). Its shape stays the same throughout a game, for videos."""
        raise NotImplementedError

    def own_image(self) -> np.ndarray | None:
        """The image, if it is more than a picture of the text."""
        return None

    def diagram(self) -> Diagram | None:
        return None

    def centres(self) -> Sequence[tuple[float, float]]:
        """The x and y in the image of the first so many actions, if they have a place there."""
        diagram = self.diagram()
        return [diagram.grid.centre(cell) for cell in diagram.targets] if diagram else []


def fault(game: Game, what: str) -> BadGame:
    return bad_game(game.rules.game, what, game.history)
