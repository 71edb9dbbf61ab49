"""ONNX files as others write them. The onnx package builds and saves these."""

import hashlib
import itertools
import pickle

import numpy as np
import onnx
import pytest
from miuct.agents.networks.guide import network_of
from miuct.agents.networks.onnx_network import OnnxNetwork
from miuct.envs import Rules
from onnx import numpy_helper, parser

RULES, GENERATOR = Rules("connect_four"), np.random.default_rng(0)
PLANES = GENERATOR.integers(2, size=(3, 6, 7, 2)).astype(np.float32)
MASKS = GENERATOR.random((3, 7)) < 0.7


def weights(seed):
    generator = np.random.default_rng(seed)
    return np.float32(generator.random((84, 7))), np.float32(generator.normal(size=(84, 1)) / 9)


def model(
    seed=0, names="obs mask p v", mask_type="bool", batch="n", flips=(1, 1), ending="Identity"
):
    """Its priors' weights are an initialiser, and its values' a constant inside a branch."""
    x, m, p, v = names.split()
    inputs = [f"float[{batch},6,7,2] {x}", f"{mask_type}[{batch},7] {m}"][:: flips[0]]
    outputs = [f"float[{batch},7] {p}", f"float[] {v}"][:: flips[1]]
    built = parser.parse_model(f"""
        <ir_version: 9, opset_import: ["": 18]>
        net ({", ".join(inputs)}) => ({", ".join(outputs)}) {{
            flat = Flatten({x})
            allowed = Cast<to=1>({m})
            scores = MatMul(flat, for_priors)
            {p} = Mul(scores, allowed)
            size = Size(flat)
            yes = Cast<to=9>(size)
            sum = If(yes) <
                then_branch = one () => (float[] a) {{
                    w = Constant<value = float[1] {{0}}>()
                    a = MatMul(flat, w)
                }},
                else_branch = two () => (float[] b) {{ b = ReduceMax(flat) }}
            >
            value_ = Tanh(sum)
            {v} = {ending}(value_)
        }}""")
    for_priors, for_values = weights(seed)
    built.graph.initializer.append(numpy_helper.from_array(for_priors, "for_priors"))
    constant = built.graph.node[6].attribute[0].g.node[0].attribute[0].t
    constant.CopyFrom(numpy_helper.from_array(for_values, "for_values"))
    return built


def save(built, path, **apart):
    path.parent.mkdir(exist_ok=True)
    apart = apart and {"save_as_external_data": True, "size_threshold": 0, **apart}
    onnx.save(built, path, convert_attribute=True, **apart)
    return path


def assert_is_of(seed, network):
    network.check(RULES)
    for count in (1, 3):
        flat, masks = PLANES[:count].reshape(count, -1), MASKS[:count]
        priors, values = network.evaluate(PLANES[:count], masks, np.zeros(count, bool))
        assert np.allclose(priors, flat @ weights(seed)[0] * masks)
        assert np.allclose(2 * values - 1, np.tanh(flat @ weights(seed)[1])[:, 0], atol=1e-6)


@pytest.mark.parametrize("names", ["obs mask pi v", "Board Legal Policy Value", "x y a b"])
def test_inputs_and_outputs_in_any_order_and_by_any_names(names, tmp_path):
    orders = itertools.product((1, -1), repeat=2)
    for flips, batch, ending in itertools.product(orders, ("n", 1, 2), ("Identity", "Squeeze")):
        built = model(names=names, flips=flips, batch=batch, ending=ending)
        assert_is_of(0, network_of(save(built, tmp_path / "net.onnx")))


@pytest.mark.parametrize("kind", ["int8", "uint8", "int16", "int32", "int64", "float16", "double"])
def test_a_mask_of_any_type(kind, tmp_path):
    assert_is_of(0, network_of(save(model(mask_type=kind), tmp_path / "net.onnx")))


@pytest.mark.parametrize(
    "apart", [{"location": "model.onnx.data"}, {"all_tensors_to_one_file": False}]
)
def test_weights_come_from_beside_the_model(apart, tmp_path, monkeypatch):
    old = save(model(1), tmp_path / "old" / "best.onnx", **apart)
    new = save(model(2), tmp_path / "new" / "best.onnx", **apart)
    assert old.read_bytes() == new.read_bytes()
    monkeypatch.chdir(new.parent)
    network = network_of(old)
    assert network.digest() != network_of(new).digest()
    for file in set(old.parent.iterdir()) - {old}:
        file.unlink()
    assert_is_of(1, pickle.loads(pickle.dumps(network)))
    with pytest.raises(FileNotFoundError, match="is missing; put that file beside it"):
        network_of(old)


def test_the_usual_file_of_weights_keeps_its_digest_and_its_pickles(tmp_path):
    path = save(model(), tmp_path / "net.onnx", location="net.onnx.data")
    content, data = path.read_bytes(), (tmp_path / "net.onnx.data").read_bytes()
    assert network_of(path).digest() == hashlib.sha256(content + data).hexdigest()[:16]
    assert_is_of(0, OnnxNetwork("net.onnx", content, data))
    (tmp_path / "net.onnx.data").write_bytes(data[:-1])
    with pytest.raises(ValueError, match="too short"):
        network_of(path)


@pytest.mark.parametrize("location", ["../weights", "{}/weights", "link"])
def test_no_weights_come_from_outside_the_folder(location, tmp_path):
    built = onnx.load(
        save(model(), tmp_path / "a.onnx", location="weights"), load_external_data=False
    )
    built.graph.initializer[0].external_data[0].value = location.format(tmp_path)
    (folder := tmp_path / "inner").mkdir()
    (folder / "net.onnx").write_bytes(built.SerializeToString())
    (folder / "link").symlink_to(tmp_path / "weights")
    with pytest.raises(ValueError, match="outside its folder"):
        network_of(folder / "net.onnx")


@pytest.mark.parametrize("name", ["snapshot/model.onnx", "link.onnx", "plain.onnx"])
def test_the_model_and_its_weights_may_be_links(name, tmp_path):
    """In Hugging Face's cache, both lead to files that are named by their digests."""
    plain = save(model(), tmp_path / "saved" / "model.onnx", location="model.onnx_data")
    for folder in ("blobs", "snapshot"):
        (tmp_path / folder).mkdir()
    for file in plain.parent.iterdir():
        digest = hashlib.sha256(content := file.read_bytes()).hexdigest()
        (tmp_path / "blobs" / digest).write_bytes(content)
        (tmp_path / "snapshot" / file.name).symlink_to(f"../blobs/{digest}")
    (tmp_path / "link.onnx").symlink_to("snapshot/model.onnx")
    (tmp_path / "plain.onnx").symlink_to(plain)
    assert_is_of(0, network := network_of(tmp_path / name))
    assert network.digest() == network_of(plain).digest()
