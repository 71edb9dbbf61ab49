"""Games as plain classes, written as users write them, and their exact values."""

import copy
from typing import ClassVar

LINES = [(0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6)]


class TicTacToe:
    ACTIONS, PLAYERS = 9, 2

    def __init__(self):
        self.cells, self.player, self.winner = [None] * 9, 0, None

    def current_player(self):
        return self.player

    def legal_actions(self):
        return [cell for cell, mark in enumerate(self.cells) if mark is None]

    def apply_action(self, action):
        cells = self.cells
        cells[action] = self.player
        if any(cells[a] == cells[b] == cells[c] == self.player for a, b, c in LINES):
            self.winner = self.player
        self.player = 1 - self.player

    def is_terminal(self):
        return self.winner is not None or None not in self.cells

    def returns(self):
        return {None: [0, 0], 0: [1, -1], 1: [-1, 1]}[self.winner]

    def clone(self):
        twin = copy.copy(self)
        twin.cells = self.cells[:]
        return twin

    def observation_tensor(self, player):
        return [[mark == owner for mark in self.cells] for owner in (None, 1, 0)]

    def action_to_string(self, player, action):
        return f"{'xo'[player]}({action // 3},{action % 3})"

    def __str__(self):
        marks = "".join({None: ".", 0: "x", 1: "o"}[mark] for mark in self.cells)
        return "\n".join([marks[:3], marks[3:6], marks[6:]])


class Nim:
    """It has no clone, and its `returns` means something only at the end."""

    ACTIONS, PLAYERS = 3, 2

    def __init__(self, stones=7):
        self.stones, self.player = stones, 0

    def current_player(self):
        return self.player

    def legal_actions(self):
        return range(min(3, self.stones))

    def apply_action(self, action):
        self.stones, self.player = self.stones - action - 1, 1 - self.player

    def is_terminal(self):
        return self.stones == 0

    def returns(self):
        return [1, -1] if self.player else [-1, 1]


class Pig:
    """OpenSpiel's, where a player whose points would win must hold."""

    ACTIONS, PLAYERS, RANGE = 2, 2, (-1, 1)

    def __init__(self, goal=6, faces=3, horizon=7):
        self.goal, self.faces, self.left = goal, faces, horizon
        self.banks, self.points, self.turn, self.is_rolling = (0, 0), 0, 0, False

    def current_player(self):
        return -1 if self.is_rolling else self.turn

    def legal_actions(self):
        return [1] if self.banks[self.turn] + self.points >= self.goal else [0, 1]

    def chance_outcomes(self):
        return [(face, 1 / self.faces) for face in range(self.faces)]

    def apply_action(self, action):
        was_rolling, self.is_rolling = self.is_rolling, not self.is_rolling and action == 0
        self.left -= not was_rolling
        if was_rolling and action:
            self.points += action + 1
        elif not self.is_rolling:
            gain = 0 if was_rolling else self.points
            self.banks = tuple(b + gain * (p == self.turn) for p, b in enumerate(self.banks))
            self.points, self.turn = 0, 1 - self.turn

    def is_terminal(self):
        return max(self.banks) >= self.goal or self.left <= 0

    def returns(self):
        lead = (self.banks[0] >= self.goal) - (self.banks[1] >= self.goal)
        return [lead, -lead]

    def clone(self):
        return copy.copy(self)


class Coins:
    """Players take turns to take the coin at either end of a row."""

    ACTIONS = 2

    def __init__(self, players=3, row=(3, 9, 1, 2, 8, 20, 4)):
        self.PLAYERS, self.row, self.purses, self.turn = players, list(row), [0] * players, 0

    def current_player(self):
        return self.turn

    def legal_actions(self):
        return [0, 1]

    def apply_action(self, action):
        self.purses[self.turn] += self.row.pop(-action)
        self.turn = (self.turn + 1) % self.PLAYERS

    def is_terminal(self):
        return not self.row

    def returns(self):
        return self.purses


class Bets:
    """Chance deals a hand, and the player then takes 1, or bets on 4. It may be endless."""

    ACTIONS, PLAYERS = 2, 1
    WINNING: ClassVar = {0: 0.05, 7: 0.6}

    def __init__(self, rounds=2):
        self.rounds, self.hand, self.has_bet, self.purse = rounds, None, False, 0.0

    def current_player(self):
        return -1 if self.hand is None or self.has_bet else 0

    def legal_actions(self):
        return [0, 1]

    def chance_outcomes(self):
        if self.hand is None:
            return [(0, 0.75), (3, 0.0), (7, 0.25)]
        return [(0, 1 - self.WINNING[self.hand]), (1, self.WINNING[self.hand])]

    def apply_action(self, action):
        if self.hand is None:
            self.hand = action
        elif action and not self.has_bet:
            self.has_bet = True
        else:
            self.purse += 4 * action if self.has_bet else 1
            self.rounds, self.hand, self.has_bet = self.rounds - 1, None, False

    def is_terminal(self):
        return self.rounds == 0

    def returns(self):
        return [self.purse]

    def clone(self):
        return copy.copy(self)


def after(state, *moves):
    state = state.clone() if hasattr(state, "clone") else copy.deepcopy(state)
    for move in moves:
        state.apply_action(move)
    return state


def gains(state, move, discount=1, horizon=99):
    """What each player can expect from a move on, by expectimax and max-n. OpenSpiel's too."""
    child = after(state, move)
    reward = [now - before for now, before in zip(child.returns(), state.returns(), strict=True)]
    if child.is_terminal() or (child.current_player() != -1 and horizon == 1):
        return reward
    if child.current_player() == -1:
        ways = [(p, gains(child, o, discount, horizon)) for o, p in child.chance_outcomes() if p]
    else:
        options = [gains(child, a, discount, horizon - 1) for a in child.legal_actions()]
        ways = [(discount, max(options, key=lambda option: option[child.current_player()]))]
    return [
        r + sum(weight * way[player] for weight, way in ways) for player, r in enumerate(reward)
    ]


def assert_finds_the_best(analysis, state, tolerance, **limits):
    mover = state.current_player()
    exact = {move: gains(state, move, **limits)[mover] for move in state.legal_actions()}
    assert exact[analysis.action] > max(exact.values()) - 1e-9 > min(exact.values())
    assert abs(analysis.moves[0].mean - exact[analysis.action]) < tolerance, exact
