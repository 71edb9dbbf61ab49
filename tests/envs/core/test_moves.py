"""Lists of moves, as people type them and as records, stores and errors print them."""

import json
import shlex

import numpy as np
import pytest
from miuct.envs import Rules
from miuct.envs.core.interface import Game
from miuct.envs.core.moves import play_typed

OTHELLO = "e6 f6 c4 c5 c6 d6 g7 f4 g4 g6 e7 h8 h6 g5 g8 f8 c3"


class Named(Game):
    """Every move is always legal."""

    class Names(Rules):
        actions = property(lambda self: len(self.names))

        def __init__(self, names):
            self.game, self.names = "named", names

        def __str__(self):
            return self.game

        def name_of(self, action):
            return self.names[action]

    def __init__(self, names):
        self.rules, self.moves, self.mover, self.over = self.Names(names), [], 1, False
        self.mask = np.ones(len(names), np.int8)

    def play(self, action):
        self.moves.append((1, self.checked(action)))


def typed(game, line):
    play_typed(game, shlex.split(line))
    return [action for _, action in game.moves]


@pytest.mark.parametrize(
    ("names", "line", "actions"),
    [
        ("1 2 3", "0 2", [0, 2]),
        ("1 2 3", "2,0", [2, 0]),
        ("1 2 3", "3 1", [2, 0]),
        ("1 2 3", "[1, 2]", [1, 2]),
        ("1 2 3", "'(1, 2)'", [1, 2]),
        ("1 2 3", "[]", []),
        ("1 2 stop", "1 stop 0", [1, 2, 0]),
        ("1 2 stop", "1,stop", [0, 2]),
        ("a b c", "c 0, B", [2, 0, 1]),
        ("0,0 0,1 (1,0)", "0,1 (1,0) 0,0", [1, 2, 0]),
        ("0,0 0,1 (1,0)", "(1,0)", [2]),
        ("a1 b1 a1b1", "a1b1 b1a1", [2, 1, 0]),
    ],
)
@pytest.mark.filterwarnings("ignore:the numbers were read")
def test_a_list_has_one_reading(names, line, actions):
    assert typed(Named(names.split()), line) == actions


def test_a_list_with_two_readings_is_read_as_names_and_says_so(recwarn):
    assert typed(Named("123"), "3 1") == [2, 0] and typed(Named("012"), "1 2") == [1, 2]
    assert not recwarn
    with pytest.warns(UserWarning, match=r"read as the names.*\[brackets\]"):
        assert typed(Named("123"), "1 2") == [0, 1]


@pytest.mark.parametrize(
    ("line", "message"),
    [("0 3", "move 2: .*read as actions"), ("1 7", "move 2: '7' is not"), ("[0, 1, …]", "short")],
)
def test_a_list_with_no_reading_is_refused(line, message):
    with pytest.raises(ValueError, match=message):
        typed(Named("123"), line)


@pytest.mark.parametrize("game", ["othello", "openspiel:othello"])
def test_othellos_records_leave_out_forced_passes(game):
    whole = typed(Rules(game).new_game(), OTHELLO.replace("c3", "pass c3"))
    numbered = " ".join(f"{n}. {move}" for n, move in enumerate(OTHELLO.split(), 1))
    for line in (OTHELLO, OTHELLO.replace(" ", ""), numbered, OTHELLO.upper().replace(" ", "")):
        assert typed(Rules(game).new_game(), line) == whole and whole[16] == 64
    with pytest.raises(ValueError, match=r"move 17: .*a1"):
        typed(Rules(game).new_game(), OTHELLO.replace("c3", "a1"))


@pytest.mark.parametrize(
    "game", ["othello", "go", "openspiel:tic_tac_toe", "openspiel:nim", "openspiel:mancala"]
)
@pytest.mark.filterwarnings("ignore:the numbers were read")
def test_whatever_is_printed_of_a_game_can_be_pasted(game):
    generator, rules = np.random.default_rng(0), Rules(game)
    for _ in range(3):
        played, names, actions = rules.new_game(), [], []
        while not played.stopped and len(actions) < 70:
            actions.append(int(generator.choice(np.flatnonzero(played.mask))))
            names.append(played.name_of(actions[-1]))
            played.play(actions[-1])
        stored = json.dumps(actions, separators=(",", ":"))
        for line in (stored, str(actions), str(tuple(actions)), shlex.join(names)):
            assert typed(rules.new_game(), line) == actions
