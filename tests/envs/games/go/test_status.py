import pytest
from miuct.agents.gtp.process import GTPProcess
from miuct.envs.games.go.status import chains_by_status
from miuct.envs.games.go.vertices import vertex_of
from support import diagram

# Small letters are dead stones; the seki's stones are listed after the board.
POSITIONS = {
    "one eye": ("o.oX... oooX... XXXX... XXXXXXX OOOOOOO ....... .......", 0),
    "two eyes": (".O.OX.. OOOOX.. XXXXX.. XXXXXXX OOOOOOO ....... .......", 0),
    "seki": (".XXX.OX OOOOOOX XXXXXXX ...X... XXXXXXX OOOOOOO .O...O.", 10),
    "stranded": (
        "......... ....X.o.. X.......o .X..X.... XXXX..... OXOOX..X. OO.OX.... .O.OX.... ...OX...o",
        0,
    ),
}


@pytest.mark.parametrize(("rows", "in_seki"), POSITIONS.values(), ids=POSITIONS)
def test_life_and_death_agree_with_gnu_go(gnugo, rows, in_seki):
    game, points = diagram(rows.upper()), "".join(rows.split())
    size, found = game.rules.board_size, chains_by_status(game)
    ours = {status: {a for chain in found[status] for a in chain} for status in found}
    assert ours["dead"] == {action for action, stone in enumerate(points) if stone.islower()}
    assert len(ours["seki"]) == in_seki
    theirs = GTPProcess(gnugo.split(), 60)
    theirs.ask(f"boardsize {size}")
    for colour, actions in zip("bw", game.setup.values(), strict=True):
        for action in actions:
            theirs.ask(f"play {colour} {vertex_of(action, size)}")
    expected = set(theirs.ask("final_status_list dead").split())
    theirs.close()
    assert {vertex_of(action, size) for action in ours["dead"]} == expected


def test_nothing_dies_in_nogo():
    found = chains_by_status(diagram("O.X XXX .X.", "nogo"))
    assert found == {"alive": [[0], [2, 3, 4, 5, 7]], "dead": [], "seki": []}
