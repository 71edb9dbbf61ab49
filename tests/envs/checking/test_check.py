import json
import re
import types

import kalah
import numpy as np
import pytest
from miuct.envs import Rules, check
from miuct.envs.games.board_rules import BuiltInRules

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Row:
    """Players take cells of a row, and score the cells' weights. The first state may be uneven."""

    ACTIONS = 5

    def start(taken=-1):
        return 3 * (np.arange(5) == taken).astype(np.int8)

    def legal(state, player, mask):
        for cell in range(5):
            mask[cell] = state[cell] == 0

    def play(state, player, action):
        state[action] = 1 + player
        return 1 - player

    def result(state, player):
        lead = 0
        for cell in range(5):
            lead += abs(cell - 2) * (int(state[cell] == 1) - int(state[cell] == 2))
        return (lead > 0) - (lead < 0)


def row(**changes):
    members = {name: value for name, value in vars(Row).items() if not name.startswith("_")}
    return types.SimpleNamespace(**members | changes)


@pytest.mark.parametrize(
    ("game", "settings"),
    [
        ("tictactoe", {}),
        ("connect_four", {}),
        ("othello", {}),
        ("go", {"board_size": 4}),
        ("nogo", {"board_size": 4}),
        ("openspiel:dots_and_boxes", {}),
    ],
)
def test_games_that_are_not_the_users_pass(game, settings):
    found = check(game, games=3, **settings)
    assert (sum(found.results), found.compared, found.warnings) == (3, 0, ())


@pytest.mark.slow
def test_a_users_game_is_compared_in_every_position():
    found = check(kalah, games=30, seeds=3)
    assert found.compared == found.moves + 30 and not found.warnings


def test_a_sound_game_loads_and_passes_without_a_warning():
    assert check(row(), games=20).compared == 20 * 6


def test_the_command(run):
    status, out, _ = run("check tictactoe --games 200 --seed 1 --json")
    # Random play gives the first player 58.5% wins and 12.7% draws.
    assert status == 0 and np.allclose(json.loads(out)["results"], (117, 25, 58), atol=20)
    assert run("check tictactoe --games 2")[1].startswith("Tic-tac-toe passed, in 2 random games")
    assert run("check tictactoe --games 0")[0] == run("check missing.py")[0] == 2


def winners_number(state, player):
    return 0 if state[0] == 1 else 1


def negated(state, player, action):
    state[action] = 1 + (action & 1)
    return -player


def sometimes_rebound(state, player, action):
    if action == 0 and player == 1 and state[1] == 0:
        state = np.ones(5, np.int8)
    else:
        state[action] = 1 + player
    return 1 - player


def rebound(state, player, action):
    state = np.ones(5, np.int8)  # noqa: F841
    return 1 - player


def too_wide(state, player):
    return 1 if state[0] * 100 > 0 else -1


def beyond_64_bits(state, player, action):
    state[action] = 1 + ((action << 62) >> 62) % 3
    return 1 - player


def toggling(state, player, mask):
    for cell in range(5):
        mask[cell] = state[cell] == 0
    state[4] = 1


def doubling(state, player):
    bit = 1
    while bit:
        bit <<= 1
    return 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"result": winners_number}, "player 1 won none of .*winner's number"),
        ({"result": lambda state, player: player == 1}, "returns a bool"),
        ({"result": lambda state, player: -1}, "player 0 lost all of .*for player 0, whoever"),
        ({"play": negated}, "player 1 never moved"),
        ({"play": sometimes_rebound}, "`state = np.ones.*in place"),
    ],
)
@pytest.mark.slow
def test_a_likely_mistake_warns_on_loading_and_in_the_check(changes, message):
    with pytest.warns(UserWarning) as caught:
        Rules(row(**changes))
    with pytest.warns(UserWarning):
        found = check(row(**changes))
    assert any(re.search(message, warning) for warning in found.warnings)
    assert found.warnings[0][:40] in [str(warning.message)[:40] for warning in caught]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"result": too_wide}, "too_wide .* gives 1 for the result when compiled, and -1 as plain"),
        ({"play": beyond_64_bits}, r"beyond_64_bits .* for state\[\d\] when compiled.*moves \[\d"),
        ({"legal": toggling}, "changes the state, and with it the moves"),
    ],
)
@pytest.mark.slow
def test_a_difference_from_python_warns_on_loading_and_fails_the_check(changes, message):
    with pytest.warns(UserWarning) as caught:
        Rules(row(**changes))
    assert re.search(message, str(caught[0].message))
    with pytest.raises(ValueError, match=message):
        check(row(**changes))


def test_a_game_that_ends_only_when_compiled_still_loads():
    assert Rules(row(result=doubling)).new_game().after(range(5)).over


@pytest.mark.parametrize(
    "changes",
    [
        {"legal": lambda state, player, mask: [a for a in range(5) if not state[a]]},
        {"legal": lambda state, player, mask: [a for a in range(len(mask)) if not state[a]]},
        {"play": rebound},
        {"play": lambda state, player, action: state + action},
    ],
)
def test_an_array_that_is_not_changed_in_place_is_refused(changes):
    with pytest.raises(ValueError, match="must be changed in place"):
        Rules(row(**changes))


def test_faults_of_the_optional_functions():
    with pytest.raises(ValueError, match="NaN"):
        check(row(planes=lambda state, player: np.where(state == 2, np.nan, 0)))
    with pytest.raises(ValueError, match="text: IndexError"):
        check(row(text=lambda state, player: ".X"[state[0]] + ".X"[state.max()]))
    with pytest.warns(UserWarning, match="two legal moves have one name, 'a'"):
        check(row(move_name=lambda action: "abcda"[action]))


def one_hot(state, player):
    return np.stack([state == 1 + player, state == 2 - player, state == 3], -1)


def symmetries_of(rules):
    return rules.symmetries(rules.new_game().observe(1)["observation"], np.arange(5))


SHIFT = [1, 2, 3, 4, 0]  # it keeps the legal moves, but not the score


@pytest.mark.parametrize("taken", [-1, 1])
@pytest.mark.parametrize("more", [{}, {"planes": one_hot}])
def test_a_wrong_symmetry_is_refused_before_it_is_used(taken, more):
    def made(symmetry):
        return Rules(row(symmetries=lambda *pair: [symmetry(*pair)], **more), taken=taken)

    assert len(symmetries_of(made(lambda planes, policy: (planes[::-1], policy[::-1])))) == 1
    for wrong in (
        lambda planes, policy: (planes[::-1], policy),
        lambda planes, policy: (planes[:, ::-1], policy),
        lambda planes, policy: (planes, policy[::-1]),
        lambda planes, policy: (planes[SHIFT], policy[SHIFT]),
    ):
        rules = made(wrong)  # a match needs no symmetries
        with pytest.raises(ValueError, match=r"symmetries\(...\)\[0\] is no symmetry"):
            symmetries_of(rules)
    with pytest.raises(ValueError, match="must be pairs"):
        symmetries_of(made(lambda planes, policy: planes))


def test_a_symmetry_that_cannot_be_tested_is_left_out():
    game = row(
        planes=lambda state, player: state + 10 * np.arange(5),
        symmetries=lambda planes, policy: [(planes[::-1], policy[::-1]), (planes, policy)],
    )
    with pytest.warns(UserWarning, match=r"\[0\] cannot be tested"):
        assert len(symmetries_of(Rules(game))) == 1


def test_the_check_would_find_a_wrong_symmetry_of_a_built_in_game(monkeypatch):
    def rolled(_, planes, policy):
        return [(np.roll(planes, 1, 0), np.roll(policy, 3))]

    monkeypatch.setattr(BuiltInRules, "symmetries", rolled)
    with pytest.raises(ValueError, match="is no symmetry"):
        check("tictactoe", games=1)
