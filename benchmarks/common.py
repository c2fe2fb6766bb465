"""What the benchmark scripts share. A data folder holds NAME.npz with `images` and `labels`."""

import argparse
import gzip
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
T = TypeVar("T")
SEEDS = (0, 1, 2)


def parser(description: str | None, sets: Sequence[str] = ()) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("data", type=Path, help="folder of NAME.npz or NAME.zip files")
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


ALIGNED = (
    "orl", "umist", "yaleb28", "notting_hill", "mnist", "gtsrb", "coil20", "yaleb38", "fashion",
)  # fmt: skip
PHOTOS = (
    "imagenette", "caltech101", "cifar10", "trashnet", "eurosat", "neu_steel", "blood_cells",
    "clothing", "seedlings", "uc_merced",
)  # fmt: skip
HELD_OUT = (*ALIGNED[1::2], *PHOTOS[1::2])  # The options of the cut were chosen on the others.


@contextmanager
def unpacked(folder: Path, name: str) -> Iterator[tuple[Array, Array, int]]:
    """As `load`. Where the set is NAME.zip, with a folder for each class, the images are paths."""
    if (folder / f"{name}.npz").exists():
        yield load(folder, name)
        return
    with tempfile.TemporaryDirectory() as scratch:
        shutil.unpack_archive(folder / f"{name}.zip", scratch)
        paths = sorted(Path(scratch).rglob("*.[jJ][pP]*[gG]"))
        classes, truth = np.unique([path.parent.name for path in paths], return_inverse=True)
        yield np.array(paths, object), truth, len(classes)


def thinned(truth: Array, seed: int = 0) -> Array:
    """The classes keep from all down to a tenth of their images, and at least three."""
    classes = [np.flatnonzero(truth == label) for label in np.unique(truth)]
    shares = np.random.default_rng(seed).permutation(np.geomspace(1, 0.1, len(classes)))
    parts = [c[: max(3, round(len(c) * s))] for c, s in zip(classes, shares, strict=True)]
    return np.sort(np.concatenate(parts))


def table(columns: Sequence[str], rows: Iterable[tuple[str, Sequence[float]]]) -> None:
    """A row for each set as it comes, and then their means."""
    header("set", *columns)
    values = []
    for name, cells in rows:
        row([name, *cells])
        values.append(cells)
    row(["mean", *np.mean(values, axis=0)])
