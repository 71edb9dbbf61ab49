import json
import re
import shutil
import subprocess
import sys

import kalah
import numpy as np
import onnxruntime
import pytest
import torch
from miuct.agents import PUCT
from miuct.agents.networks.network import FunctionNetwork, Network
from miuct.envs import Rules
from miuct.envs.core.errors import BadGame
from miuct.envs.core.interface import SECOND
from miuct.envs.core.observation import read
from miuct.evaluation import play_match, train
from miuct.evaluation.regret.solver import Solution
from miuct.evaluation.selfplay import games, learner, optimiser, replay
from miuct.evaluation.selfplay.export import Exporter
from miuct.evaluation.selfplay.model import Model
from support import MIUCT, SLOW, random_game, seen, wait_until

SMALL = {"method": "self-play", "game": "tictactoe", "channels": 16, "blocks": 1, "playouts": 8}
IGNORANT = FunctionNetwork(lambda _, masks: (masks, np.zeros(len(masks))))
pytestmark = pytest.mark.filterwarnings("ignore:.*repeat an earlier")


def given(game):
    return game.rules.features(seen(game)["observation"][None].astype(np.float32)).ravel()


def description(path):
    metadata = onnxruntime.InferenceSession(path).get_modelmeta().custom_metadata_map
    return json.loads(metadata["miuct"])


@pytest.fixture(scope="module", params=SLOW)
def trained(tmp_path_factory):
    """A run on two workers that is killed, and then goes on here."""
    folder = tmp_path_factory.mktemp("run")
    flags = [f"--{name}={value}" for name, value in SMALL.items()]
    command = [*MIUCT, "train", *flags, "--opponent=random", "--workers=2", f"--out={folder}"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: (folder / "positions-000002.npz").exists() or process.poll(), 300)
        finally:
            process.kill()
    first, steps = (
        (folder / "positions-000000.npz").read_bytes(),
        description(folder / "network.onnx")["steps"],
    )
    path = train(folder, **SMALL, opponent="random", steps=9000, workers=1)
    assert 0 < steps < 9000 and (folder / "positions-000000.npz").read_bytes() == first
    return path


def test_it_learns_and_says_what_it_is(trained):
    bare = PUCT(1, network=trained)  # the policy alone
    result = play_match(bare, "random", game="tictactoe", games=200, workers=1)
    assert result.ci_low > 0.75
    about = description(trained)
    assert (about["format"], about["rules"]) == (1, {"game": "tictactoe"}) and about[
        "steps"
    ] >= 9000
    assert (trained.parent / "curve.csv").read_text().splitlines()[1].startswith("0,")
    assert not re.search(rb"\.py\b", trained.read_bytes())  # no path of the machine that made it


def test_the_file_equals_the_weights_and_plays_without_pytorch(trained):
    model = Model(Rules("tictactoe"), 16, 1).eval()
    model.load_state_dict(torch.load(trained.parent / "state.pt")["mean"])
    shown = [seen(random_game(Rules("tictactoe"), 3, seed)) for seed in range(50)]
    planes = np.array([s["observation"] for s in shown], np.float32)
    masks = np.array([s["action_mask"] for s in shown], bool)
    wanted = model(torch.tensor(planes), torch.tensor(masks))
    unrounded = Exporter(model, Rules("tictactoe")).content({})
    for file, error in ((unrounded, 1e-5), (trained, 0.06)):  # the second has 8-bit weights
        feed = {"observations": planes, "masks": masks}
        found = onnxruntime.InferenceSession(file).run(None, feed)
        for ours, theirs in zip(found, wanted, strict=True):
            assert abs(ours - theirs.detach().numpy()).mean() < error
    program = (
        "import sys; sys.modules['torch'] = sys.modules['onnx'] = None; from miuct.cli import main;"
        "sys.exit(main(['analyse', 'gumbel:network=network.onnx', '--game=tictactoe']))"
    )
    subprocess.run([sys.executable, "-c", program], cwd=trained.parent, check=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"game": "othello"}, "is for Tic-tac-toe, not Othello"),
        ({"channels": 8}, "has 16 channels, not 8"),
        ({"blocks": 99}, "blocks must be"),
        ({"opponent": "self"}, "fixed agent"),
        ({"method": "selfplay"}, "did you mean 'self-play'"),
        ({"method": "ppo"}, "only for the method self-play"),
    ],
)
def test_refusals_leave_the_run_alone(trained, change, message):
    before = trained.read_bytes()
    with pytest.raises(ValueError, match=message):
        train(trained.parent, **SMALL | change)
    assert trained.read_bytes() == before


@pytest.mark.parametrize(
    ("rules", "count"),
    [
        (("go", 5), 8),
        (("nogo", 4), 8),
        (("othello",), 8),
        (("tictactoe",), 8),
        (("connect_four",), 2),
    ],
)
def test_a_game_played_through_a_symmetry_is_that_symmetry_of_it(rules, count):
    rules = Rules(*rules)
    symmetries = replay.symmetries_of(rules)
    assert len(symmetries) == count
    game, matched = random_game(rules, 20, 1), 0
    for cells, actions in symmetries:
        start = given(rules.new_game())
        if np.array_equal(start[cells], start):  # Othello starts in only half of its own images
            image = rules.new_game().after([np.argsort(actions)[a] for _, a in game.moves])
            assert np.array_equal(given(image), given(game)[cells])
            assert np.array_equal(image.mask, game.mask[actions])
            matched += 1
    assert matched >= count / 2


@pytest.mark.parametrize("shape", [(8, 20), (20, 8)])
def test_muon_in_float32_steps_as_pytorchs_does(shape):
    torch.manual_seed(0)
    ours, theirs = (start := torch.randn(shape)).clone(), start.clone()
    settings = {"lr": 0.1, "momentum": 0.9, "adjust_lr_fn": "match_rms_adamw"}
    both = optimiser._Muon([ours], **settings), torch.optim.Muon([theirs], **settings)
    for _ in range(4):
        ours.grad = theirs.grad = torch.randn(shape)
        for each in both:
            each.step()
    assert (ours - theirs).norm() < 0.03 * (theirs - start).norm()  # bfloat16 has 8 bits
    torch.testing.assert_close(*(each.state_dict()["state"] for each in both))


@pytest.mark.parametrize("game", [kalah, "openspiel:dots_and_boxes", "openspiel:chess"])
def test_the_search_tells_a_network_who_is_to_move(game):
    class Listening(Network):
        def call(self, planes, masks, movers):
            told.update(zip(map(bytes, planes), movers.tolist(), strict=True))
            return None, np.zeros(len(masks))

    rules = Rules(game)
    for length in range(4):
        root, told = random_game(rules, length, 1), {}
        PUCT(int(root.mask.sum()), network=Listening(), reduction=0, game=rules).act(seen(root))
        children = [root.before_move(length).after([a]) for a in np.flatnonzero(root.mask)]
        known = {bytes(np.float32(seen(g)["observation"])): g.mover for g in [root, *children]}
        assert len(shared := told.keys() & known.keys()) > 1
        assert all(told[planes] == (known[planes] == SECOND) for planes in shared)


def test_a_users_symmetries_must_only_rearrange(monkeypatch):
    monkeypatch.setattr(
        kalah, "symmetries", lambda planes, policy: [(planes * 2, policy)], raising=False
    )
    with pytest.raises(BadGame, match="rearrangement"):
        replay.symmetries_of(Rules(kalah))


class Foregone:
    """The players move in runs of two and of one, and the second always wins."""

    ACTIONS = 3

    def start():
        return np.array([0])

    def legal(state, player, mask):
        mask[:2] = state[0] < 12

    def play(state, player, action):
        state[0] += 1
        return int(state[0] % 3 == 2)

    def result(state, player):
        return -1


@pytest.mark.filterwarnings("ignore:.*lost all of")
@pytest.mark.parametrize("proves", [False, True])
def test_targets_are_for_the_mover_through_extra_turns(proves, monkeypatch):
    def true_values(observations, masks):
        return masks, 2 * observations[:, 0, 1] - 1

    if not proves:
        monkeypatch.setattr(games.Endings, "of", lambda *_: None)
    examples = games.play_itself(Rules(Foregone), FunctionNetwork(true_values), 10, [0])
    assert np.allclose(examples.values, 2 * examples.planes[:, 0, 1] - 1)
    assert np.array_equal(examples.movers, examples.planes[:, 0, 1])
    assert set(examples.values.round()) == {-1, 1}
    has_policy = examples.movers | (not proves)  # no move is better where all are proven to lose
    assert np.allclose(examples.policies, np.outer(has_policy, [0.5, 0.5, 0]), atol=0.2)


def test_tic_tac_toe_is_taught_its_exact_values():
    rules = Rules("tictactoe")
    examples = games.play_itself(rules, IGNORANT, 8, [0])
    for planes, mask, policy, value in zip(*examples[:4], strict=True):
        game = rules.game_shown(read({"observation": planes, "action_mask": mask}))
        values = Solution(game).values(game)
        assert value == max(values.values())
        assert all(values[action] == max(values.values()) for action in np.flatnonzero(policy))
    assert set(examples.values) == {-1, 0, 1}


def test_a_line_is_read_alike_in_every_direction():
    torch.manual_seed(0)
    lines, planes = Model(Rules("othello"), 4, 1).lines, torch.rand(2, 3, 8, 8)
    for turn in (lambda x: x.flip(2), lambda x: x.transpose(2, 3)):
        torch.testing.assert_close(lines(turn(planes)), turn(lines(planes)))
    changed = planes.clone()
    changed[..., 0, 0] += 1
    reached = (lines(changed) - lines(planes)).abs().amax((0, 1)) > 1e-5
    assert reached.nonzero().tolist() == [
        [row, column] for row in range(4) for column in range(4) if row in (0, column) or not column
    ]


@pytest.mark.slow
def test_bfloat16_gives_the_loss_of_float32(tmp_path, monkeypatch):
    rules, losses = Rules("connect_four"), []
    batch = [*map(torch.from_numpy, games.play_itself(rules, IGNORANT, 8, [0]))]
    for is_native in (False, True):
        monkeypatch.setattr(learner, "_has_bfloat16", lambda is_native=is_native: is_native)
        losses.append(learner.Learner(tmp_path, rules, {"blocks": 1}, 0)._loss(*batch).item())
    assert losses[0] != losses[1] == pytest.approx(losses[0], rel=0.01)


@pytest.mark.slow
def test_a_run_from_before_the_lines_keeps_its_layers(tmp_path, monkeypatch):
    settings = SMALL | {"game": "connect_four", "opponent": "random", "workers": 1}
    with monkeypatch.context() as older:
        older.setattr(learner, "FORMAT", learner.FORMAT_WITHOUT_MOVERS)
        train(tmp_path, **settings, steps=1)
    train(tmp_path, **settings, steps=1500)
    state = torch.load(tmp_path / "state.pt")
    assert state["format"] == 1 and state["run"]["steps"] >= 1500
    assert state["weights"]["body.0.weight"].shape == (16, 3, 3, 3)  # as in release 0.2


@pytest.mark.parametrize("rules", [("go", 5), ("nogo", 2), (kalah,), ("openspiel:chess",)], ids=str)
def test_the_model_fits_any_planes(rules):
    game = Rules(*rules).new_game()
    planes, masks = (np.array([seen(game)[key]] * 2) for key in ("observation", "action_mask"))
    inputs = torch.tensor(game.rules.features(planes)).float(), torch.tensor(masks).bool()
    priors, values = Model(game.rules, 4, 1)(*inputs)
    assert values.shape == (2,) and np.array_equal(priors[0] > 0, game.mask)


@pytest.mark.parametrize("name", ["go", "nogo"])
def test_the_warm_up_teaches_legal_moves_and_who_owns_the_board(name):
    examples = games.play_rave(Rules(name, 5), [0])
    assert np.allclose(examples.policies.sum(1), 1, atol=0.01)
    assert not examples.policies[~examples.masks].any() and abs(examples.values).max() <= 1
    stones = (examples.planes[..., 0] - examples.planes[..., 1]).reshape(examples.owners.shape)
    assert (examples.owners == stones)[stones != 0].mean() > 0.6


@pytest.mark.slow
def test_equal_planes_get_the_value_of_their_mover(tmp_path):
    rules = Rules("openspiel:dots_and_boxes")
    settings = SMALL | {"game": rules, "opponent": "random", "workers": 1}
    train(tmp_path, **settings, steps=100)
    path = train(tmp_path, **settings, steps=6000)
    pair = [
        rules.new_game().after(moves)
        for moves in ([5, 2, 6, 7, 10, 11, 3, 0, 4, 1, 8], [5, 2, 10, 7, 8, 11, 6, 1, 3, 0, 4])
    ]
    planes, masks = (
        np.array([seen(g)[key] for g in pair]) for key in ("observation", "action_mask")
    )
    assert np.array_equal(*planes) and description(path)["format"] == 2
    movers = np.array([game.mover == SECOND for game in pair])
    feed = {"observations": planes, "masks": masks.astype(bool), "movers": movers}
    values = onnxruntime.InferenceSession(path).run(["values"], feed)[0]
    results = [game.after([game.mask.argmax()]).result for game in pair] * np.where(movers, -1, 1)
    assert set(results) == {-1, 1} and (values * results > 0.3).all(), values


@pytest.mark.slow
def test_learning_stops_when_the_time_is_up(tmp_path):
    train(tmp_path, **SMALL | {"game": "connect_four"}, opponent="random", workers=1, minutes=1e-9)
    run = torch.load(tmp_path / "state.pt")["run"]
    assert run["steps"] > 64 and run["updates"] == 1  # 64 positions are worth one update


@pytest.mark.slow
def test_a_network_that_is_not_the_states_is_kept(trained, tmp_path):
    folder = shutil.copytree(trained.parent, tmp_path / "run")
    (folder / "network.onnx").write_bytes(b"another network")
    with pytest.warns(UserWarning, match="it is kept as network-"):
        train(folder, **SMALL, opponent="random", steps=1, workers=1)
    assert [path.read_bytes() for path in folder.glob("network-*")] == [b"another network"]
    assert (folder / "network.onnx").read_bytes() == trained.read_bytes()
