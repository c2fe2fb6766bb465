"""Work on images a run at a time: here for a NumPy array, and on the workers for a Dask array."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from .._support import Array
from .checking import is_lazy
from .scaling import value_range

_T = TypeVar("_T")


def run_length(image_shape: tuple[int, ...]) -> int:
    """How many images are few enough to copy."""
    return int(np.clip(4_000_000 // math.prod(image_shape), 1, 2000))


def chunks(images: Array, total: int | None = None) -> Iterator[slice]:
    """Splits the images, or `total` like them, into runs of that length."""
    step = run_length(images.shape[1:])
    return (
        slice(start, start + step)
        for start in range(0, len(images) if total is None else total, step)
    )


def import_dask() -> Any:
    try:
        for module in ("dask.array", "dask.distributed"):
            import_module(module)
    except ImportError as error:
        raise ImportError("this needs Dask: install tbtlrr-native with the extra [dask]") from error
    return import_module("dask")


def in_blocks(images: Array) -> Any:
    sizes = (run_length(images.shape[1:]), *images.shape[1:])
    return import_dask().array.from_array(images, sizes, name=False)


def _delayed_blocks(images: Any) -> Iterator[tuple[int, int, Any]]:
    """Where each block of whole images starts and stops, and the task that makes it."""
    whole = images.rechunk(dict.fromkeys(range(1, images.ndim), -1))
    start = 0
    for size, block in zip(whole.chunks[0], whole.to_delayed().flat, strict=True):
        if size:
            yield start, start + size, block
        start += size


def overall_range(images: Array) -> tuple[float, float]:
    if not is_lazy(images):
        return value_range(images)
    dask = import_dask()
    tasks = [dask.delayed(value_range)(block, start) for start, _, block in _delayed_blocks(images)]
    lows, highs = zip(*dask.compute(*tasks), strict=True)
    return min(lows), max(highs)


def map_runs(
    images: Array, indices: Array, work: Callable[[Array, int], _T], threads: int
) -> Iterator[_T]:
    """`work(run, threads)` for each run of the images at the rising `indices`, in order."""
    if not is_lazy(images):
        yield from (work(images[indices[run]], threads) for run in chunks(images, len(indices)))
        return
    dask = import_dask()
    # One task holds the model, so each worker gets it once, and again if the worker is replaced.
    shared = dask.delayed(partial(_identity, work))()
    tasks = []
    for start, stop, block in _delayed_blocks(images):
        first, last = np.searchsorted(indices, [start, stop])
        if first < last:
            tasks.append(dask.delayed(_apply_in_block)(block, indices[first:last] - start, shared))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        results = dask.compute(*tasks)
    yield from (result for block_results in results for result in block_results)


def _identity(value: _T) -> _T:
    return value


def _apply_in_block(block: Array, indices: Array, work: Callable[[Array, int], _T]) -> list[_T]:
    return list(
        map_runs(block, indices, work, 1)
    )  # Dask runs a task on each of a worker's threads.


def take(images: Array, indices: Array, convert: Callable[[Array], Array]) -> Array:
    """`convert` of the images at `indices`, which may be in any order."""
    order = np.argsort(indices)
    parts = map_runs(images, indices[order], partial(_without_threads, convert), 1)
    return np.concatenate(list(parts))[np.argsort(order)]


def _without_threads(convert: Callable[[Array], Array], images: Array, _: int) -> Array:
    return convert(images)
