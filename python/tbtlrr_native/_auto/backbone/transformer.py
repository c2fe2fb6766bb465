"""Builds a transformer's forward pass (Vaswani et al., 2017) as an ONNX graph, from its weights."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base import Array
from .network import import_extra

_EXTRAS = "com.microsoft"
# Weights keep to 7 bits, because with 8 a processor without VNNI overflows its 16-bit sums.
_LARGEST_WEIGHT = 63
_GELU_DIP = np.array([0.17], np.float32)  # How far below zero GELU goes.

Shape = Sequence[int | str | None]


class Architecture(NamedTuple):
    """Of layers that normalise first. The names are those in the network's file."""

    width: int
    heads: int
    activation: str  # ONNX Runtime's operator.
    norms: tuple[str, str]
    projections: tuple[str, str, str, str]  # The query's, key's, value's and output's.
    layer_scales: tuple[str, str] | None = None
    # Whether a few tokens have huge hidden values, which would leave the others few of the 8 bits.
    has_outlier_tokens: bool = False


class Builder:
    def __init__(
        self, weight: Callable[[str], Array], architecture: Architecture, quantise: bool
    ) -> None:
        self.weight, self.architecture, self.quantise = weight, architecture, quantise
        self._onnx = import_extra("onnx")
        opset = self._onnx.helper.make_opsetid
        versions = [opset("", 17), opset(_EXTRAS, 1)]
        self._model = self._onnx.ModelProto(opset_import=versions, ir_version=8)
        self._graph = self._model.graph

    def apply(self, operator: str, *inputs: str | Array, domain: str = "", **options: Any) -> str:
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        output = f"value{len(self._graph.node)}"
        # Before 1.22, the runtime names new nodes after old ones, and so needs those to differ.
        make_node = self._onnx.helper.make_node
        self._graph.node.append(
            make_node(operator, names, [output], output, domain=domain, **options)
        )
        return output

    def _constant(self, value: Array) -> str:
        name = f"constant{len(self._graph.initializer)}"
        tensor = self._onnx.numpy_helper.from_array(np.ascontiguousarray(value), name)
        self._graph.initializer.append(tensor)
        return name

    def part(self, x: str, axis: int, start: int, stop: int = 2**31) -> str:
        return self.apply("Slice", x, *(np.array([n], np.int64) for n in (start, stop, axis)))

    def product(self, x: str, matrix: Array, bias: Array, exact: bool = False) -> str:
        if exact or not self.quantise:
            return self.apply("Add", self.apply("MatMul", x, matrix), bias)
        steps = np.maximum(np.abs(matrix).max(axis=0) / _LARGEST_WEIGHT, np.float32(1e-20))
        levels = np.round(matrix / steps).astype(np.int8)
        return self.apply("DynamicQuantizeMatMul", x, levels, steps, "", bias, domain=_EXTRAS)

    def linear(self, x: str, *names: str, gain: str | None = None, exact: bool = False) -> str:
        return self.product(x, *self._joined(names, gain), exact)

    def _joined(self, names: Sequence[str], gain: str | None) -> tuple[Array, Array]:
        """The layers of these `names` side by side, with a layer scale folded into them."""
        matrix, bias = (
            np.concatenate([self.weight(f"{name}.{kind}") for name in names]).T
            * (self.weight(gain) if gain else 1)
            for kind in ("weight", "bias")
        )
        return matrix, bias

    def embedded_patches(self, name: str) -> str:
        """The input "patches", as `patches_of` gives it, through this convolution."""
        kernels = self.weight(f"{name}.weight").transpose(2, 3, 1, 0)
        matrix = kernels.reshape(-1, self.architecture.width)
        return self.product("patches", matrix, self.weight(f"{name}.bias"), exact=True)

    def norm(self, x: str, name: str) -> str:
        gain, bias = self.weight(f"{name}.weight"), self.weight(f"{name}.bias")
        return self.apply("LayerNormalization", x, gain, bias, epsilon=1e-6)

    def attention(self, query: str | Array, key: str, value: str) -> str:
        heads = self.architecture.heads
        return self.apply("MultiHeadAttention", query, key, value, domain=_EXTRAS, num_heads=heads)

    def feed_forward(self, x: str, name: str, gain: str | None = None, exact: bool = False) -> str:
        hidden = self.linear(x, f"{name}.mlp.fc1", exact=exact)
        hidden = self.apply(self.architecture.activation, hidden, domain=_EXTRAS)
        if exact or not (self.quantise and self.architecture.has_outlier_tokens):
            return self.linear(hidden, f"{name}.mlp.fc2", gain=gain, exact=exact)
        # Each token gets a scale of its own (Dettmers et al., 2022).
        matrix, bias = self._joined([f"{name}.mlp.fc2"], gain)
        scale = self.apply("Max", self.apply("ReduceMax", hidden, axes=[2]), _GELU_DIP)
        scaled = self.product(self.apply("Div", hidden, scale), matrix, np.zeros_like(bias))
        return self.apply("Add", self.apply("Mul", scaled, scale), bias)

    def layer(self, x: str, name: str, only_token: int | None = None) -> str:
        """With `only_token`, the others are attended to but not put out."""
        width, _, _, norms, projections, scales, _ = self.architecture
        *roles, output = (f"{name}.{projection}" for projection in projections)
        gains = [f"{name}.{scale}" for scale in scales] if scales else [None, None]
        joined = self.linear(self.norm(x, f"{name}.{norms[0]}"), *roles)
        query, key, value = (self.part(joined, 2, i * width, (i + 1) * width) for i in range(3))
        if only_token is not None:
            x, query = (self.part(each, 1, only_token, only_token + 1) for each in (x, query))
        x = self.apply(
            "Add", x, self.linear(self.attention(query, key, value), output, gain=gains[0])
        )
        change = self.feed_forward(self.norm(x, f"{name}.{norms[1]}"), name, gains[1])
        return self.apply("Add", x, change)

    def finished(self, inputs: Mapping[str, Shape], output: str) -> bytes:
        describe, kind = self._onnx.helper.make_tensor_value_info, self._onnx.TensorProto.FLOAT
        self._graph.name = "transformer"
        self._graph.input.extend(describe(name, kind, shape) for name, shape in inputs.items())
        self._graph.output.append(describe(output, kind, None))
        return bytes(self._model.SerializeToString())


def patches_of(pixels: Array, side: int) -> Array:
    """(1, patches, values), from (height, width, 3) pixels whose sides are multiples of `side`."""
    rows, columns = pixels.shape[0] // side, pixels.shape[1] // side
    return pixels.reshape(rows, side, columns, -1).swapaxes(1, 2).reshape(1, rows * columns, -1)
