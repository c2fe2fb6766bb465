"""DINOv2's forward pass as an ONNX graph, built from its weights."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from ..._base import Array
from .network import import_extra

PATCH = 14
WIDTH = 384
MIDDLE_LAYER = 9
_LAYERS, _HEADS, _TRAINED_GRID = 12, 6, 37
_EXTRAS = "com.microsoft"
# Weights keep to 7 bits, because with 8 a processor without VNNI overflows its 16-bit sums.
_LARGEST_WEIGHT = 63


class _Builder:
    def __init__(self, weights: Mapping[str, Array], quantise: bool) -> None:
        self.onnx, self.weights, self.quantise = import_extra("onnx"), weights, quantise
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def apply(self, operator: str, *inputs: str | Array, domain: str = "", **options: Any) -> str:
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        output = f"value{len(self.nodes)}"
        # Before 1.22, the runtime names new nodes after old ones, and so needs those to differ.
        node = self.onnx.helper.make_node(
            operator, names, [output], output, domain=domain, **options
        )
        self.nodes.append(node)
        return output

    def _constant(self, value: Array) -> str:
        name = f"constant{len(self.constants)}"
        self.constants.append(self.onnx.numpy_helper.from_array(np.ascontiguousarray(value), name))
        return name

    def part(self, x: str, axis: int, start: int, stop: int = 2**31) -> str:
        return self.apply("Slice", x, *(np.array([n], np.int64) for n in (start, stop, axis)))

    def linear(self, x: str, *names: str, gain: str | None = None) -> str:
        """The layers of these `names` side by side, with a layer scale folded into them."""
        matrix, bias = (
            np.concatenate([self.weights[f"{name}.{kind}"] for name in names]).T
            * (self.weights[gain] if gain else 1)
            for kind in ("weight", "bias")
        )
        if not self.quantise:
            return self.apply("Add", self.apply("MatMul", x, matrix), bias)
        steps = np.maximum(np.abs(matrix).max(axis=0) / _LARGEST_WEIGHT, np.float32(1e-20))
        levels = np.round(matrix / steps).astype(np.int8)
        return self.apply("DynamicQuantizeMatMul", x, levels, steps, "", bias, domain=_EXTRAS)

    def norm(self, x: str, name: str) -> str:
        gain, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        return self.apply("LayerNormalization", x, gain, bias, epsilon=1e-6)

    def layer(self, x: str, name: str, class_token_only: bool) -> str:
        roles = (f"{name}.attention.attention.{role}" for role in ("query", "key", "value"))
        joined = self.linear(self.norm(x, f"{name}.norm1"), *roles)
        query, key, value = (self.part(joined, 2, i * WIDTH, (i + 1) * WIDTH) for i in range(3))
        if class_token_only:
            x, query = self.part(x, 1, 0, 1), self.part(query, 1, 0, 1)
        mixed = self.apply(
            "MultiHeadAttention", query, key, value, domain=_EXTRAS, num_heads=_HEADS
        )
        mixed = self.linear(
            mixed, f"{name}.attention.output.dense", gain=f"{name}.layer_scale1.lambda1"
        )
        x = self.apply("Add", x, mixed)
        hidden = self.linear(self.norm(x, f"{name}.norm2"), f"{name}.mlp.fc1")
        hidden = self.apply("Gelu", hidden, domain=_EXTRAS)
        return self.apply(
            "Add", x, self.linear(hidden, f"{name}.mlp.fc2", gain=f"{name}.layer_scale2.lambda1")
        )


def build_graph(weights: Mapping[str, Array], quantise: bool) -> bytes:
    """From one picture's patches and their positions to (1, 2, WIDTH): the last layer's class
    token, and the mean patch token of the middle layer."""
    graph, projection = _Builder(weights, quantise), "embeddings.patch_embeddings.projection"
    kernels = weights[f"{projection}.weight"].transpose(2, 3, 1, 0).reshape(-1, WIDTH)
    x = graph.apply("Add", graph.apply("MatMul", "patches", kernels), weights[f"{projection}.bias"])
    first = weights["embeddings.cls_token"] + weights["embeddings.position_embeddings"][:, :1]
    x = graph.apply("Concat", first, graph.apply("Add", x, _positions(graph)), axis=1)
    for number in range(1, _LAYERS + 1):
        x = graph.layer(x, f"encoder.layer.{number - 1}", class_token_only=number == _LAYERS)
        if number == MIDDLE_LAYER:
            middle = graph.apply(
                "ReduceMean", graph.norm(graph.part(x, 1, 1), "layernorm"), axes=[1]
            )
    tokens = graph.apply("Concat", graph.norm(x, "layernorm"), middle, axis=1)

    helper, kinds = graph.onnx.helper, graph.onnx.TensorProto
    inputs = [
        helper.make_tensor_value_info("patches", kinds.FLOAT, [1, "count", len(kernels)]),
        helper.make_tensor_value_info("down", kinds.FLOAT, ["rows", None]),
        helper.make_tensor_value_info("across", kinds.FLOAT, ["columns", None]),
    ]
    outputs = [helper.make_tensor_value_info(tokens, kinds.FLOAT, [1, 2, WIDTH])]
    whole = helper.make_graph(graph.nodes, "dinov2", inputs, outputs, graph.constants)
    versions = [helper.make_opsetid("", 17), helper.make_opsetid(_EXTRAS, 1)]
    return bytes(helper.make_model(whole, opset_imports=versions, ir_version=8).SerializeToString())


def _positions(graph: _Builder) -> str:
    """The trained grid of positions, resized by the matrices `down` and `across`."""
    trained = graph.weights["embeddings.position_embeddings"][0, 1:].reshape(_TRAINED_GRID, -1)
    rows = graph.apply("MatMul", "down", trained)
    rows = graph.apply("Reshape", rows, np.array([-1, _TRAINED_GRID, WIDTH], np.int64))
    return graph.apply(
        "Reshape", graph.apply("MatMul", "across", rows), np.array([1, -1, WIDTH], np.int64)
    )


@cache
def _bicubic(size: int) -> Array:
    """size x _TRAINED_GRID: PyTorch's bicubic resizing, which DINOv2 applies to its positions."""
    centres = (np.arange(size) + 0.5) * _TRAINED_GRID / size - 0.5
    taps = np.floor(centres)[:, None] + np.arange(-1, 3)
    t = np.abs(taps - centres[:, None])
    shares = np.where(t <= 1, (1.25 * t - 2.25) * t**2 + 1, -0.75 * (((t - 5) * t + 8) * t - 4))
    places = np.eye(_TRAINED_GRID)[taps.clip(0, _TRAINED_GRID - 1).astype(int)]
    return np.asarray(np.einsum("st,stg->sg", shares, places), np.float32)


def graph_inputs(pixels: Array) -> dict[str, Array]:
    """For standardised (height, width, 3) pixels, with each side a multiple of PATCH."""
    rows, columns = pixels.shape[0] // PATCH, pixels.shape[1] // PATCH
    patches = pixels.reshape(rows, PATCH, columns, -1).swapaxes(1, 2).reshape(1, rows * columns, -1)
    return {"patches": patches, "down": _bicubic(rows), "across": _bicubic(columns)}
