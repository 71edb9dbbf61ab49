"""Playouts on boards up to 9×9, one game in each lane.

Each turn of a loop tries one point in every lane. A lane whose point proves illegal bars it and
draws again on the next turn, which keeps the choice uniform among the policy's legal moves.
"""

from typing import Any

from .....compiled.bits import bit_count
from .....compiled.jit import Array, Record, inline
from .....compiled.lanes import (
    WIDTH,
    Lanes,
    broadcast,
    choose,
    lane_numbers,
    load,
    merged,
    set_lanes,
    store,
)
from .....compiled.random import next_lanes
from ..constants import BLACK
from .bit_counting import count, pick
from .bitboards import Points, flood_both, grow, neighbours, occupied, whole_board
from .lane_life import leaders, sure_to_win
from .lane_rules import area_result, ko_after, not_enclosed, not_eyes, plainly_illegal, try_stone
from .pool import FIRST_ENEMY, FIRST_OWN, MOVES, NEXT, NOTES, RANDOM, RESULT, load_set, store_set
from .position import COLOUR, ENEMY, OWN, PASSES

# Go's longest games carry over to the next run, rather than keep all other lanes waiting.
STRAGGLERS = WIDTH // 4 if WIDTH > 8 else 1
# Turns between looks for Go playouts whose winner is certain. A look costs up to a turn.
LOOK_EVERY = 9
# Empty points on a NoGo board below which some lane's flood usually needs a second step, and a
# third. They change only the speed, and are tuned for 8 lanes; with more, it always takes three.
CROWDED = (81, 81) if WIDTH > 8 else (43, 29)


@inline
def _load_random(pool: Array) -> Lanes:
    return (
        load(pool, RANDOM),
        load(pool, RANDOM + 1),
        load(pool, RANDOM + 2),
        load(pool, RANDOM + 3),
    )


@inline
def _clear_new_lanes(pool: Array) -> None:
    under_way = load(pool, MOVES) != 0
    for which in range(FIRST_OWN, NOTES + 3):
        store_set(pool, which, load_set(pool, which) & under_way)


@inline
def _record_first_play(pool: Array, stone: Points, moves: Lanes) -> None:
    ours, theirs = load_set(pool, FIRST_OWN), load_set(pool, FIRST_ENEMY)
    fresh, our_turn = stone & ~(ours | theirs), (moves & 1) == 0
    store_set(pool, FIRST_OWN, ours | fresh & our_turn)
    store_set(pool, FIRST_ENEMY, theirs | fresh & ~our_turn)


@inline
def _goes_on(live: Lanes, awaited: int) -> bool:
    lanes = set_lanes(live)
    return (lanes >> awaited) & 1 != 0 or bit_count(lanes) > STRAGGLERS


@inline
def _try_go_stone(
    board: Points, own: Points, enemy: Points, stone: Points, eyes: Points
) -> tuple[Points, Points, Lanes, Lanes]:
    """The stones captured, the ko, whether it is suicide, and whether it will stay so.

    A stone inside the enemy's walls stays suicide while each wall has an eye elsewhere. Knowing
    that saves a fifth of all tries, and costs little: such a stone needs no flood of its own.
    """
    placed, around = own | stone, neighbours(stone) & board
    walls = around & enemy
    enclosed = occupied(stone) & ~occupied(around & ~enemy)
    near = neighbours(board & ~(placed | enemy))
    seed = choose(enclosed, neighbours(eyes & ~stone), near)
    within = choose(enclosed, enemy, placed)
    own_alive, enemy_alive = flood_both(
        (seed, near), (within, enemy), (stone & ~enclosed, walls), 3
    )
    # A fixed number of steps, since how far the flood above runs depends on the other lanes.
    near_eyes = grow(grow(grow(seed & within, within), within), within)
    captures = occupied(walls & ~enemy_alive)
    captured = enemy & ~enemy_alive & captures
    suicide = occupied(stone & ~own_alive) & ~captures
    return captured, ko_after(captured, enclosed), suicide, enclosed & ~occupied(walls & ~near_eyes)


@inline
def _certain_results(
    rules: Record, own: Points, enemy: Points, is_black: Lanes, live: Lanes, awaited: int
) -> tuple[Lanes, Lanes]:
    """Lanes that the mover is sure to win, and to lose. Sought only if they might end the run."""
    board = whole_board(rules.size)
    ahead, behind = leaders(rules, board, own, enemy, is_black)
    sure = live & (ahead | behind)
    if _goes_on(live & ~sure, awaited):
        return broadcast(0), broadcast(0)
    stones, others = choose(ahead, own, enemy) & sure, choose(ahead, enemy, own)
    sure = sure & sure_to_win(rules, board, stones, others, is_black ^ ~ahead)
    return sure & ahead, sure & behind


@inline
def play_go(rules: Record, pool: Array, awaited: int, record: bool, policy: Any) -> int:
    _clear_new_lanes(pool)
    board, random = whole_board(rules.size), _load_random(pool)
    own, enemy, stone = load_set(pool, OWN), load_set(pool, ENEMY), load_set(pool, NEXT)
    barred = load_set(pool, NOTES)
    eyes = load_set(pool, NOTES + 1)
    futile = load_set(pool, NOTES + 2)
    passes, moves, limit = load(pool, PASSES), load(pool, MOVES), broadcast(rules.max_moves)
    live, next_look = passes < 2, 1
    while _goes_on(live, awaited):
        captured, ko, suicide, lasting = _try_go_stone(board, own, enemy, stone, eyes)
        played = live & ~suicide
        if record:
            _record_first_play(pool, stone & played, moves)
        eyes_hold = ~(played & occupied(stone & eyes))
        eyes, futile = eyes & eyes_hold, (futile | stone & lasting) & eyes_hold
        own, enemy = choose(played, enemy & ~captured, own), choose(played, own | stone, enemy)
        barred = choose(played, ko, barred | stone)
        passes = choose(played, (passes + 1) & ~occupied(stone), passes)
        moves = moves + (played & 1)
        live = live & (passes < 2) & (moves < limit)

        next_look -= not record
        if not next_look:
            is_black = (load(pool, COLOUR) == BLACK) ^ ((moves & 1) != 0)
            won, lost = _certain_results(rules, own, enemy, is_black, live, awaited)
            # The winner gets the whole board, which makes it quick to score.
            own, enemy = own & ~lost | board & won, enemy & ~won | board & lost
            live, next_look = live & ~(won | lost), LOOK_EVERY

        empty, sensible = board & ~(own | enemy), not_eyes(board, own, enemy)
        eyes = eyes | empty & ~sensible
        bits, random = next_lanes(random)
        candidates = empty & sensible & ~barred & (not_enclosed(board, enemy) | ~futile) & live
        stone = pick(policy(board, own, enemy, stone & played, candidates, bits & 255), bits)

    store(pool, PASSES, choose(live, passes, broadcast(2)))
    store(pool, MOVES, moves)
    for word in range(4):
        store(pool, RANDOM + word, random[word])
    store_set(pool, OWN, own)
    store_set(pool, ENEMY, enemy)
    store_set(pool, NEXT, stone)
    store_set(pool, NOTES, barred)
    store_set(pool, NOTES + 1, eyes)
    store_set(pool, NOTES + 2, futile)
    same_mover = (moves & 1) == 0
    own, enemy = choose(same_mover, own, enemy), choose(same_mover, enemy, own)
    empty = board & ~(own | enemy) & ~live
    store(pool, RESULT, area_result(rules, empty, own, enemy, load(pool, COLOUR)))
    return set_lanes(live)


@inline
def play_nogo(rules: Record, pool: Array, awaited: int, record: bool, policy: Any) -> int:
    """NoGo's games differ little in length, so every lane plays to the end."""
    board, random = whole_board(rules.size), _load_random(pool)
    own, enemy, stone = load_set(pool, OWN), load_set(pool, ENEMY), load_set(pool, NEXT)
    # The points not yet known to be illegal for each side. An illegal point stays so.
    ours = theirs = board & ~(own | enemy)
    moves, live = load(pool, MOVES), load(pool, PASSES) < 2
    room = int(merged(count(ours) & (lane_numbers() == 0)))  # about the same in every lane
    while set_lanes(live):
        room -= 1
        fixed_steps = (room < CROWDED[0]) + (room < CROWDED[1])
        captured, suicide = try_stone(board, own, enemy, stone, fixed_steps)
        played = live & ~(suicide | occupied(captured))
        own, enemy = choose(played, enemy, own), choose(played, own | stone, enemy)
        ours, theirs = choose(played, theirs, ours) & ~stone, choose(played, ours & ~stone, theirs)
        moves = moves + (played & 1)

        ours = ours & ~plainly_illegal(board, own, enemy) & live
        live = occupied(ours)
        bits, random = next_lanes(random)
        stone = pick(policy(board, own, enemy, theirs, ours, bits & 255), bits)

    store(pool, PASSES, broadcast(2))
    store(pool, MOVES, moves)
    store(pool, RESULT, (moves & 1) * 2 - 1)
    if record:  # no stone is ever taken, so the new ones are the first plays
        same_mover = (moves & 1) == 0
        store_set(pool, FIRST_OWN, choose(same_mover, own, enemy) & ~load_set(pool, OWN))
        store_set(pool, FIRST_ENEMY, choose(same_mover, enemy, own) & ~load_set(pool, ENEMY))
    return 0
