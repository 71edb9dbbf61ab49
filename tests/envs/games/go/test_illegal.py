import pytest
from miuct.envs.core.errors import IllegalMove
from miuct.envs.games.go.constants import WHITE
from support import diagram

KO = ".XO. XO.O .XO. ...."


@pytest.mark.parametrize(
    ("rows", "options", "actions", "message"),
    [
        ("O.. ... ...", {}, [0], r"black may not play A3 \(action 0\): a white stone is already"),
        (".X. X.. ...", {"mover": WHITE}, [0], "suicide"),
        (".XO OO. ...", {}, [0], "suicide"),
        (".XO OO. ...", {"game": "nogo"}, [0], "suicide"),
        ("OX. ... ...", {"game": "nogo"}, [3], "would capture"),
        (KO, {}, [6, 5], "retake the ko"),
        (KO, {"ko": "positional"}, [6, 16, 16, 5], "earlier position"),
    ],
)
def test_an_illegal_move_gives_its_reason(rows, options, actions, message):
    game = diagram(rows, **options)
    for action in actions[:-1]:
        game.play(action)
    with pytest.raises(IllegalMove, match=message):
        game.play(actions[-1])
