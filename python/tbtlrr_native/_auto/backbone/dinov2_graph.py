"""DINOv2's forward pass as an ONNX graph, built from its weights."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..._base import Array
from .transformer import Architecture, Builder, Shape, patches_of

PATCH = 14
WIDTH = 384
MIDDLE_LAYER = 9
_LAYERS, _TRAINED_GRID = 12, 37
_POSITIONS = "embeddings.position_embeddings"
_ARCHITECTURE = Architecture(
    WIDTH,
    heads=6,
    activation="Gelu",
    norms=("norm1", "norm2"),
    projections=(
        "attention.attention.query",
        "attention.attention.key",
        "attention.attention.value",
        "attention.output.dense",
    ),
    layer_scales=("layer_scale1.lambda1", "layer_scale2.lambda1"),
)


def build_graph(weight: Callable[[str], Array], quantise: bool) -> bytes:
    """From one picture's patches and their positions to (1, 2, WIDTH): the last layer's class
    token, and the mean patch token of the middle layer."""
    graph = Builder(weight, _ARCHITECTURE, quantise)
    x = graph.embedded_patches("embeddings.patch_embeddings.projection")
    first = weight("embeddings.cls_token") + weight(_POSITIONS)[:, :1]
    x = graph.apply("Concat", first, graph.apply("Add", x, _positions(graph)), axis=1)
    for number in range(1, _LAYERS + 1):
        x = graph.layer(x, f"encoder.layer.{number - 1}", 0 if number == _LAYERS else None)
        if number == MIDDLE_LAYER:
            patches = graph.norm(graph.part(x, 1, 1), "layernorm")
            middle = graph.apply("ReduceMean", patches, axes=[1])
    inputs: dict[str, Shape] = {
        "patches": [1, "count", 3 * PATCH**2],
        "down": ["rows", None],
        "across": ["columns", None],
    }
    return graph.finished(inputs, graph.apply("Concat", graph.norm(x, "layernorm"), middle, axis=1))


def _positions(graph: Builder) -> str:
    """The trained grid of positions, resized by the matrices `down` and `across`."""
    trained = graph.weight(_POSITIONS)[0, 1:].reshape(_TRAINED_GRID, -1)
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
    return {
        "patches": patches_of(pixels, PATCH),
        "down": _bicubic(rows),
        "across": _bicubic(columns),
    }
