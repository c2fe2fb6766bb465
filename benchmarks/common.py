"""What the benchmark scripts share. A data folder holds NAME.npz with `images` and `labels`."""

import argparse
import gzip
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
T = TypeVar("T")
SEEDS = (0, 1, 2)


def parser(description: str | None, sets: Sequence[str] = ()) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("data", type=Path, help="folder of NAME.npz files")
    if sets:
        result.add_argument("--sets", nargs="+", default=list(sets), metavar="NAME")
    return result


def load(folder: Path, name: str) -> tuple[Array, Array, int]:
    """The images, the labels and the number of classes."""
    with np.load(folder / f"{name}.npz") as data:
        return data["images"], data["labels"], len(np.unique(data["labels"]))


def read_fashion(folder: Path) -> tuple[Array, Array]:
    def read(kind: str, offset: int) -> Array:
        files = (folder / f"{part}-{kind}-ubyte.gz" for part in ("train", "t10k"))
        return np.frombuffer(
            b"".join(gzip.decompress(f.read_bytes())[offset:] for f in files), "u1"
        )

    return read("images-idx3", 16).reshape(-1, 28, 28), read("labels-idx1", 8)


def timed(work: Callable[..., T], *args: Any, **kwargs: Any) -> tuple[T, float]:
    start = time.perf_counter()
    return work(*args, **kwargs), time.perf_counter() - start


def peak_memory_gb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def row(cells: Iterable[object]) -> None:
    texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)


def header(*names: str) -> None:
    row(names)
    print("|" + "---|" * len(names))
