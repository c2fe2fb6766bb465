"""Work on images a run at a time: in this process, or on Dask's workers."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from .checking import is_lazy
from .pictures import Pictures, Stack, pixels_of
from .progress import Progress
from .scaling import value_range
from .types import Array

_T = TypeVar("_T")
Work: TypeAlias = Callable[[Stack, int], _T]  # Takes a run and a number of threads.
LONGEST_RUN = 4000
_PICTURES_PER_TASK = 256


def run_length(image_shape: tuple[int, ...]) -> int:
    """How many images are few enough to copy."""
    return int(np.clip(4_000_000 // math.prod(image_shape), 1, LONGEST_RUN))


def chunks(images: Stack, total: int | None = None, longest: int = LONGEST_RUN) -> Iterator[slice]:
    """Splits the images, or `total` like them, into runs of that length."""
    step = min(run_length(images.shape[1:]), longest)
    count = len(images) if total is None else total
    return (slice(start, start + step) for start in range(0, count, step))


def import_dask() -> Any:
    try:
        for module in ("dask.array", "dask.distributed"):
            import_module(module)
    except ImportError as error:
        raise ImportError("this needs Dask: install tbtlrr-native with the extra [dask]") from error
    return import_module("dask")


def in_blocks(images: Array) -> Any:
    """A Dask array that copies nothing. Workers map a memory-mapped file for themselves."""
    dask, mapped = import_dask(), images
    while isinstance(mapped.base, np.ndarray):
        mapped = mapped.base
    blocks = []
    for part in (images[run] for run in chunks(images)):
        task: Callable[[], Array] = partial(_identity, part)
        if isinstance(mapped, np.memmap) and mapped.filename:
            start = mapped.offset + part.ctypes.data - mapped.ctypes.data
            task = partial(_mapped, mapped.filename, part.shape, part.dtype, start, part.strides)
        blocks.append(dask.array.from_delayed(dask.delayed(task)(), part.shape, part.dtype))
    return dask.array.concatenate(blocks)


def _mapped(
    file: str, shape: tuple[int, ...], dtype: DTypeLike, start: int, strides: tuple[int, ...]
) -> Array:
    return np.ndarray(shape, dtype, np.memmap(file, mode="r"), start, strides)


def _delayed_blocks(images: Any) -> Iterator[tuple[int, int, Any]]:
    """Where each block of whole images starts and stops, and the task that makes it."""
    whole = images.rechunk(dict.fromkeys(range(1, images.ndim), -1))
    start = 0
    for size, block in zip(whole.chunks[0], whole.to_delayed().flat, strict=True):
        if size:
            yield start, start + size, block
        start += size


def map_runs(
    images: Stack, indices: Array, work: Work[_T], threads: int, longest: int = LONGEST_RUN
) -> Iterator[_T]:
    """`work` for each run of the images at the rising `indices`, in order."""
    if not (images.on_workers if isinstance(images, Pictures) else is_lazy(images)):
        runs = chunks(images, len(indices), longest)
        yield from (work(images[indices[run]], threads) for run in runs)
        return
    dask = import_dask()
    # One task holds the model, so each worker gets it once, and again if the worker is replaced.
    shared = dask.delayed(partial(_identity, work))()
    tasks = [
        dask.delayed(_map_in_block)(block, within, shared, longest)
        for block, within in _tasks(images, indices)
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        results = dask.compute(*tasks)
    yield from (result for block_results in results for result in block_results)


def _tasks(images: Stack, indices: Array) -> Iterator[tuple[Any, Array]]:
    """Delayed blocks, each with the indices that are wanted within it."""
    if isinstance(images, Pictures):
        for start in range(0, len(indices), _PICTURES_PER_TASK):
            part = images[indices[start : start + _PICTURES_PER_TASK]]
            yield import_dask().delayed(partial(_identity, part))(), np.arange(len(part))
        return
    for start, stop, block in _delayed_blocks(images):
        first, last = np.searchsorted(indices, [start, stop])
        if first < last:
            yield block, indices[first:last] - start


def _identity(value: _T) -> _T:
    return value


def _map_in_block(block: Stack, indices: Array, work: Work[_T], longest: int) -> list[_T]:
    # One thread, because Dask runs a task on each of a worker's.
    return [work(block[indices[run]], 1) for run in chunks(block, len(indices), longest)]


def take(
    images: Stack,
    indices: Array,
    work: Work[Array] = pixels_of,
    threads: int = 1,
    progress: Progress | None = None,
    longest: int = LONGEST_RUN,
) -> Array:
    """What `work` gives for the images at `indices`, which may be in any order."""
    order, filled, result = np.argsort(indices), 0, np.empty(0)
    for part in map_runs(images, indices[order], work, threads, longest):
        if filled == 0:
            result = np.empty((len(indices), *part.shape[1:]), part.dtype)
        result[order[filled : filled + len(part)]] = part
        filled += len(part)
        if progress is not None:
            progress.step(len(part))
    return result


def overall_range(
    images: Stack, threads: int = 1, *, allow_nan: bool = True
) -> tuple[float, float]:
    if isinstance(images, Pictures):
        full = (0, np.iinfo(images.dtype).max) if images.dtype.kind == "u" else None
        low, high = math.inf, -math.inf
        for found in map_runs(images, np.arange(len(images)), _range_of, threads, 32):
            low, high = min(low, found[0]), max(high, found[1])
            if (low, high) == full:  # No other file can widen it, so none need be decoded.
                break
        return low, high
    measure = partial(value_range, allow_nan=allow_nan)
    if is_lazy(images):
        dask = import_dask()
        tasks = [dask.delayed(measure)(block, start) for start, _, block in _delayed_blocks(images)]
        low, high = measure(np.array(dask.compute(*tasks)))
    else:
        low, high = measure(images)
    if math.isnan(low):
        raise ValueError("every value of the input is missing: it contains only NaN")
    return low, high


def _range_of(images: Stack, threads: int) -> tuple[float, float]:
    return value_range(pixels_of(images, threads))
