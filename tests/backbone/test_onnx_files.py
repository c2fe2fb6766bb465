"""Users' own networks, as exporters write them."""

import json
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import tbtlrr_native as tb
from samples import need
from tbtlrr_native._auto.backbone.network import standardised
from tbtlrr_native._auto.backbone.onnx_output import vector_of

FLAT = [Image.new("RGB", (30, 20), colour) for colour in ("red", "teal")]
COLOURS = np.array([standardised(picture)[0, 0] for picture in FLAT])


def save_network(path, operator="ReduceMean", shape=("n", 3, "h", "w"), axes=(2, 3), gain=1):
    """Its vector is the mean or the sum of each band, times a gain from a file beside it."""
    need(find_spec("onnxruntime"), "ONNX Runtime")
    onnx = import_module("onnx")
    helper, floats = onnx.helper, onnx.TensorProto.FLOAT
    nodes = [
        helper.make_node(operator, ["x"], ["bands"], axes=axes, keepdims=0),
        helper.make_node("Mul", ["bands", "gain"], ["y"]),
    ]
    x, y = (helper.make_tensor_value_info(n, floats, s) for n, s in (("x", shape), ("y", None)))
    weights = onnx.numpy_helper.from_array(np.full(3, gain, np.float32), "gain")
    graph = helper.make_graph(nodes, "bands", [x], [y], [weights])
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 11)], ir_version=8)
    path.parent.mkdir(exist_ok=True)
    onnx.save(model, path, save_as_external_data=True, location="weights", size_threshold=0)
    return path


@pytest.mark.parametrize(("shape", "axes"), [(["n", 3, "h", "w"], [2, 3]), ([2, 9, 7, 3], [1, 2])])
def test_channels_first_or_last(tmp_path, shape, axes):
    path = save_network(tmp_path / "m.onnx", shape=shape, axes=axes)
    assert_allclose(tb.embed_images(FLAT, backbone=path), COLOURS, rtol=1e-3, atol=1e-3)
    path.write_bytes(b"no graph")
    with pytest.raises(ValueError, match=r"cannot run the backbone .*m\.onnx"):
        tb.embed_images(FLAT, backbone=path)


def test_a_network_is_its_graph_and_its_weights(tmp_path):
    first, second = (save_network(tmp_path / f"{g}/m.onnx", gain=g) for g in (1, 2))
    assert first.read_bytes() == second.read_bytes()
    once = tb.embed_images(FLAT, backbone=first)
    assert_allclose(tb.embed_images(FLAT, backbone=second), 2 * once, rtol=1e-3)
    alone = tmp_path / "m.onnx"
    alone.write_bytes(second.read_bytes())
    with pytest.raises(OSError, match=r"keeps its weights in .*weights, which is missing"):
        tb.embed_images(FLAT, backbone=alone)


def test_the_input_size_is_given_or_read_beside_the_network(tmp_path):
    path = save_network(tmp_path / "m.onnx", "ReduceSum")
    given = tb.embed_images(FLAT, backbone=path, backbone_size=(4, 5))
    assert_allclose(given, 20 * COLOURS, rtol=1e-3)
    settings = {"crop_size": {"height": 2, "width": 3}, "image_mean": 0, "image_std": [1, 1, 1]}
    (tmp_path / "preprocessor_config.json").write_text(json.dumps(settings))
    assert_allclose(tb.embed_images(FLAT, backbone=path)[0], [6, 0, 0], atol=1e-2)


VECTOR = np.arange(48, dtype=np.float32)
TOKENS = np.vstack([VECTOR, np.zeros((196, 48), np.float32)])
MAP = VECTOR + np.linspace(-1, 1, 49, dtype=np.float32).reshape(7, 7, 1)


@pytest.mark.parametrize(
    "output",
    [
        VECTOR[None],
        VECTOR[None, :, None, None],
        TOKENS[None],
        TOKENS[:, None],
        TOKENS.T[None],
        MAP[None],
        MAP.transpose(2, 0, 1)[None],
        MAP.reshape(1, 49, 48),
    ],
    ids=lambda output: str(output.shape),
)
def test_outputs_of_every_layout(output):
    assert_allclose(vector_of([output], 1, (224, 224), False, True), VECTOR, atol=1e-5)


def test_an_output_of_no_known_layout_is_refused():
    with pytest.raises(ValueError, match=r"shape \(1, 84, 8400\)"):
        vector_of([np.ones((1, 84, 8400), np.float32)], 1, (224, 224), False, True)
