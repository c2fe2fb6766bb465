"""One vector for a picture, from whatever a network puts out."""

import numpy as np

from ..._base import Array

_EXTRA_TOKENS = (1, 2, 5)  # The class token; with a distillation token; or with four registers.


def vector_of(
    outputs: list[Array], batch: int, size: tuple[int, int], channels_last: bool, finds_layout: bool
) -> Array:
    """Of the output with the fewest axes: itself, its class token, or its mean over the picture."""
    if not finds_layout:  # A map is laid out as the input is, and tokens begin with the class.
        output: Array = min(outputs, key=np.ndim)[0]
        if output.ndim == 3:
            return np.asarray(output.mean(axis=(0, 1) if channels_last else (1, 2)))
        return output[0] if output.ndim == 2 else output

    usable = [o for o in map(np.asarray, outputs) if o.dtype.kind == "f" and o.size > batch]
    whole = min(usable or outputs, key=np.ndim)
    is_batch_second = whole.shape[:1] != (batch,) and whole.shape[1:2] == (batch,)
    output = whole.take(0, int(is_batch_second)) if batch in whole.shape[:2] else whole
    output = output.squeeze()
    if output.ndim <= 1:
        return output.reshape(-1)
    grids = _grids(size)
    if output.ndim == 3:
        sides = [(0, 1), (1, 2)] if channels_last else [(1, 2), (0, 1)]
        for axes in (a for a in sides if _is_in_proportion(output.shape[a[0] : a[1] + 1], size)):
            return np.asarray(output.mean(axis=axes))
    elif output.ndim == 2:
        for tokens in (output, output.T):
            if len(tokens) in grids:
                return np.asarray(tokens.mean(axis=0))
            if any(len(tokens) - extra in grids for extra in _EXTRA_TOKENS):
                return np.asarray(tokens[0])
    raise ValueError(
        f"its output has shape {whole.shape}, which for a picture of {size[0]}x{size[1]} is not a "
        "vector, tokens or a map of features. Export it with its pooling"
    )


def _grids(size: tuple[int, int]) -> set[int]:
    """The numbers of patches that the usual strides give."""
    strides = (4, 7, 8, 14, 16, 28, 32, 64)
    return {(size[0] // s) * (size[1] // s) for s in strides} | {
        -(-size[0] // s) * -(-size[1] // s) for s in strides
    }


def _is_in_proportion(shape: tuple[int, ...], size: tuple[int, int]) -> bool:
    return abs(shape[0] * size[1] / size[0] - shape[1]) < 1 + (size[0] != size[1])
