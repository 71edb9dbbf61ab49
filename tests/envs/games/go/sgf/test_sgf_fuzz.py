import warnings

import pytest
from fuzzing import damaged, fuzz, joined, repeated
from hypothesis import strategies as st
from miuct.envs.games.go.rules import read_sgf
from miuct.envs.games.go.sgf.parsing import main_line
from miuct.envs.games.go.sgf.writing import sgf_bytes
from sgfmill import sgf_grammar

POINT = joined([*"abcde"], [*"abcde"])
ODD = ["", "tt", "zz", "AA", " aa ", "a", "aa:", "aa:bb:cc", "\\]", "(;", "\\", "9" * 400, "表"]
VALUES = {
    "B W": POINT,
    "AB AW AE AddBlack": POINT | joined(POINT, [":"], POINT),
    "SZ HA GM": st.sampled_from(["1", "2", "5", "5", "7", "9", "19", "5:5", "-1"]),
    "KM": repeated(st.sampled_from([*"03675.,-/ 目半子½６e", "375", "750"]), 4),
    "PL RU AP C": st.sampled_from(["B", "w", "2", "NoGo", "Japanese", "foxwq", "miuct:1"]),
    "CA": st.sampled_from(["utf-8", "utf-16", "sjis", "hz", "idna", "hex", "undefined", "utf-7"]),
}
RARE = st.sampled_from(ODD) | st.text(max_size=4)
PROPERTY = st.one_of(
    joined(
        keys.split(), ["["], st.integers(0, 9).flatmap(lambda n, v=v: v if n < 9 else RARE), ["]"]
    )
    for keys, v in VALUES.items()
)
MOVE = joined([";B[", ";W["], POINT, ["]", "]", "]\n"])
NODES = joined([";"], repeated(PROPERTY, 4), ["", "", "[bb]", ";"], repeated(MOVE, 6))
TREE = st.recursive(
    joined(["("], NODES, [")"]),
    lambda trees: joined(["("], NODES, repeated(trees, 2), [")"]),
    max_leaves=3,
)
ENCODINGS = st.sampled_from(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp932", "gbk"])
RECORD = st.builds(lambda text, name: text.encode(name, "replace"), TREE, ENCODINGS)
KEYS = {"B", "W", "AB", "KM", "C"}


def assert_parsed_as_by_sgfmill(content):
    try:
        theirs = list(sgf_grammar.main_sequence_iter(sgf_grammar.parse_sgf_game(content)))
    except ValueError:
        with pytest.raises(ValueError):
            main_line(content, 0, KEYS, [])
        return
    kept = [{k: [v.decode() for v in node[k]] for k in node.keys() & KEYS} for node in theirs]
    try:
        assert main_line(content, 0, KEYS, []) == [node for node in kept if node]
    except ValueError as error:
        assert "small letters" in str(error)


@fuzz(300, content=damaged(RECORD), up_to=st.none() | st.integers(0, 3))
def test_any_record_gives_a_game_or_our_error(content, up_to):
    if content.isascii() and 0 not in content[:2] and b"CA" not in content:
        assert_parsed_as_by_sgfmill(content)
    try:
        with warnings.catch_warnings(action="ignore"):
            game = read_sgf(content, up_to=up_to)
    except ValueError as error:
        assert str(error).startswith("cannot read the SGF record: ") and "\n" not in str(error)
        return
    with warnings.catch_warnings(action="error"):
        again = read_sgf(sgf_bytes(game.rules, game.moves, setup=game.setup, mover=game.mover))
    assert (again.moves, again.mover) == (game.moves, game.mover)
    assert (again.stones == game.stones).all()
    assert again.rules.komi == pytest.approx(game.rules.komi, abs=1e-4)
