import sys

import psutil
import pytest
from miuct.agents import GTPAgent, Resignation
from miuct.agents.gtp.process import GTPProcess
from miuct.envs import Rules
from miuct.envs.games.go.constants import COLOUR_NAMES
from miuct.envs.games.go.game import GoGame
from miuct.envs.games.go.vertices import action_of, vertex_of
from miuct.evaluation import GameError, load_games, play_match
from support import ROOT, diagram, is_running, random_game, seen


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log; $(touch injected)"
    yield path
    engines = [int(line) for line in path.read_text().splitlines() if line.isdigit()]
    assert not any(psutil.pid_exists(pid) and is_running(psutil.Process(pid)) for pid in engines)


def fake(log, fault, *replies, **options):
    return GTPAgent(
        [sys.executable, ROOT / "tests/helpers/fake_engine.py", fault, log, *replies], **options
    )


def test_moves_are_sent_in_order_and_only_once(log):
    game = random_game(Rules("go", 5), 0, 0)
    with fake(log, "none", "c3", "PASS", "E1", komi=0.5) as agent:
        for action in (0, 1, 2, None, 25, None, 4, None):
            game.play(agent.act(seen(game)) if action is None else action)
    assert log.read_text().splitlines()[1:] == [
        *("boardsize 5", "clear_board", "komi 0.5", "play black A5", "play white B5"),
        *("play black C5", "genmove white", "play black pass", "genmove white"),
        *("play black E5", "genmove white", "quit"),
    ]


def test_set_up_stones_are_sent_too(log):
    with fake(log, "stays", "A1") as agent:  # after quit, so it must be killed
        assert agent.act(seen(diagram("X.O ... ..."))) == 6
    assert log.read_text().splitlines()[4:7] == ["play black A3", "play white C3", "genmove black"]


@pytest.mark.parametrize(
    ("game", "reply"), [("go", "resign"), ("nogo", "resign"), ("nogo", "pass")]
)
def test_resigning_loses(log, game, reply):
    result = play_match(fake(log, "none", reply), "random", game=game, games=2, workers=1)
    assert (result.wins, result.losses) == (0, 2)


@pytest.mark.parametrize(
    ("fault", "replies", "message"),
    [
        ("hang", [], "did not answer 'genmove black' within 2 s.*last words"),
        ("crash", [], "exited with status 3.*last words"),
        ("rubbish", [], "not GTP.*Segmentation fault"),
        ("refuse", [], "refused 'boardsize 9'.*no"),
        ("none", ["Z99"], "'Z99', not a move"),
        ("none", ["A1", "A1"], "move 3.*illegal move A1.*last words"),
    ],
)
def test_faults_are_reported_and_count_for_nobody(log, tmp_path, fault, replies, message):
    agent = fake(log, fault, *replies, timeout=2 if fault == "hang" else 60)
    with pytest.raises(GameError, match=f"game 0.*{message}"):
        play_match(agent, "uct:playouts=9", games=1, store=tmp_path / "games.db")
    assert load_games(tmp_path / "games.db") == []


def test_a_missing_program_is_named():
    with pytest.raises(FileNotFoundError, match="no-such-engine"):
        GTPAgent("no-such-engine --gtp")


def test_gnu_go_beats_random_play_also_after_a_long_opening(gnugo):
    spec = f'gtp:command="{gnugo} --seed {{seed}}"'
    assert play_match(spec, "random", board_size=7, games=4, opening=10, workers=1).wins == 4


def test_gnu_go_agrees_on_the_legal_moves(gnugo):
    engine = GTPProcess(gnugo.split(), 60)
    engine.ask("boardsize 5")
    for seed in range(10):
        engine.ask("clear_board")
        whole = random_game(Rules("go", 5), 70, seed)
        for count, (colour, action) in enumerate(whole.moves):
            mask, name = whole.before_move(count).mask, COLOUR_NAMES[colour]
            ours = {vertex_of(a, 5) for a in range(25) if mask[a]}
            assert ours == set(engine.ask(f"all_legal {name}").split())
            engine.ask(f"play {name} {vertex_of(action, 5)}")
    engine.close()


@pytest.mark.parametrize("game", ["go", "nogo"])
def test_a_long_opening_is_sent_in_turns(log, game):
    positions = [random_game(Rules(game, 5), moves, moves) for moves in (8, 9, 12, 15, 40, 41)]
    positions = [position for position in positions if position.mask.any()]
    positions += [random_game(Rules(game, 5), 0, 0)]
    if game == "go":
        positions[-1].play(25)
    agent = fake(log, "none")
    for position in positions:
        with pytest.raises(Resignation):
            agent.act(seen(position))
        commands = [line.split() for line in log.read_text().rpartition("komi")[2].splitlines()]
        replayed = GoGame(position.rules)
        for name, colour, *vertex in commands[1:]:
            assert colour == COLOUR_NAMES[replayed.mover] and not replayed.over
            if name == "play":
                replayed.play(action_of(*vertex, 5))
        assert (replayed.stones == position.stones).all() and replayed.mover == position.mover
    agent.close()
