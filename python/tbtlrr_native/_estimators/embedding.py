from typing import Any

import numpy as np

from .._auto.backbone import BackboneOption, Embedder, backbone_from
from .._base import Array, Pictures, Progress, check_choice, overall_range, thread_count
from .._io import check_size
from .inputs import open_input


def embed_images(
    images: Any,
    *,
    backbone: BackboneOption = "dinov2",
    backbone_size: int | tuple[int, int] | None = None,
    cache: bool = True,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Array:
    """The backbone's (n, features) table in float32: for DINOv2, its 384-wide class token.

    For "best", that token is followed by SigLIP's 768-wide vector, each at unit length.

    `images` and the options are as for `AutoTBTLRR`. Rows are in the order of a list, or of
    `load_images(...).names`. An image's row does not depend on the other images.
    """
    check_choice("cache", cache, (True, False))
    network = backbone_from(backbone, check_size(backbone_size, "backbone_size"))
    embedder, threads = Embedder(network, cache), thread_count(n_jobs)
    stack = open_input(images, threads, verbose).images
    if stack.ndim == 2:
        raise ValueError(f"the input has shape {stack.shape}, which is a table, not images")
    if not isinstance(stack, Pictures):
        overall_range(stack, allow_nan=False)
    with Progress(verbose) as progress:
        records = embedder.of(stack, np.arange(len(stack)), threads, progress)
    return np.ascontiguousarray(network.vectors(records["tokens"]))
