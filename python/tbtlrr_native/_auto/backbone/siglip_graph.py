"""The forward passes of SigLIP's two halves as ONNX graphs, built from its weights."""

from collections.abc import Callable

import numpy as np

from ..._base import Array
from .transformer import Architecture, Builder

PATCH, SIDE = 16, 224
WIDTH = 768
PATCH_LAYERS = (9, 12)
TEXT_LENGTH = 64  # In tokens. It was trained on texts that are padded to this.
_LAYERS = 12
_ARCHITECTURE = Architecture(
    WIDTH,
    heads=12,
    activation="FastGelu",
    norms=("layer_norm1", "layer_norm2"),
    projections=("self_attn.q_proj", "self_attn.k_proj", "self_attn.v_proj", "self_attn.out_proj"),
    has_outlier_tokens=True,
)


def build_picture_graph(weight: Callable[[str], Array], quantise: bool) -> bytes:
    """From one picture's patches to (1, 3, WIDTH): its pooled vector, which is comparable with a
    text's, and the mean patch token of each of PATCH_LAYERS."""
    graph = Builder(lambda name: weight(f"vision_model.{name}"), _ARCHITECTURE, quantise)
    x = graph.embedded_patches("embeddings.patch_embedding")
    x = graph.apply("Add", x, graph.weight("embeddings.position_embedding.weight"))
    means = []
    for number in range(1, _LAYERS + 1):
        x = graph.layer(x, f"encoder.layers.{number - 1}")
        if number in PATCH_LAYERS:
            means.append(graph.apply("ReduceMean", graph.norm(x, "post_layernorm"), axes=[1]))
    pooled = _pooled(graph, graph.norm(x, "post_layernorm"))
    inputs = {"patches": [1, (SIDE // PATCH) ** 2, 3 * PATCH**2]}
    return graph.finished(inputs, graph.apply("Concat", pooled, *means, axis=1))


def _pooled(graph: Builder, x: str) -> str:
    """A learned query attends to the patches. One token costs little, so it stays in float32."""
    matrices = np.split(graph.weight("head.attention.in_proj_weight").T, 3, axis=1)
    biases = np.split(graph.weight("head.attention.in_proj_bias"), 3)
    query = graph.weight("head.probe") @ matrices[0] + biases[0]
    key, value = (graph.product(x, matrices[i], biases[i]) for i in (1, 2))
    x = graph.linear(graph.attention(query, key, value), "head.attention.out_proj", exact=True)
    return graph.apply(
        "Add", x, graph.feed_forward(graph.norm(x, "head.layernorm"), "head", exact=True)
    )


def build_text_graph(weight: Callable[[str], Array], quantise: bool) -> bytes:
    """From the embeddings of one text's tokens to its vector, (1, 1, WIDTH)."""
    graph = Builder(lambda name: weight(f"text_model.{name}"), _ARCHITECTURE, quantise)
    x = graph.apply("Add", "words", graph.weight("embeddings.position_embedding.weight"))
    for number in range(1, _LAYERS + 1):
        last = TEXT_LENGTH - 1 if number == _LAYERS else None
        x = graph.layer(x, f"encoder.layers.{number - 1}", last)
    vector = graph.linear(graph.norm(x, "final_layer_norm"), "head", exact=True)
    return graph.finished({"words": [1, TEXT_LENGTH, WIDTH]}, vector)
