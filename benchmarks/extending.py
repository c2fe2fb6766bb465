"""What a penalty in Python costs, and an exported model as C++ reads it against Python's own."""

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import tbtlrr_native as tb
from common import header, load, parser, row, timed
from tbtlrr_native import _core
from tbtlrr_native._base import Array


class Nuclear:
    def value(self, singular_values: Array) -> float:
        return float(singular_values.sum())

    def prox(self, singular_values: Array, step: float) -> Array:
        return np.maximum(singular_values - step, 0)


def in_turns(first: Callable[[], Any], second: Callable[[], Any]) -> tuple[Any, Any, str]:
    """Both results, and the median of the first one's time over the second's."""
    ratios = []
    for _ in range(9):
        (one, seconds), (other, other_seconds) = timed(first), timed(second)
        ratios.append(seconds / other_seconds)
    return one, other, f"{statistics.median(ratios):.2f}"


def penalty(images: Array, name: str, **options: Any) -> None:
    own, native, ratio = in_turns(
        lambda: tb.solve(images, penalty=Nuclear(), **options), lambda: tb.solve(images, **options)
    )
    row([name, ratio, f"{abs(own.coefficients() - native.coefficients()).max():.0e}"])


def exported_model(images: Array, n_clusters: int) -> None:
    model = tb.TBTLRR(n_clusters, beta="auto", power="auto", random_state=0).fit(images[::2])
    with tempfile.TemporaryDirectory() as folder:
        tb.export_model(model, path := Path(folder) / "model.tbtlrr")
        native = _core.Model(path.read_bytes())
    new = images[1::2].copy()
    in_cpp, in_python, ratio = in_turns(
        lambda: _core.predict(native, new[..., None], 0)[0], lambda: model.predict(new)
    )
    row([len(new), np.sum(in_cpp != in_python), ratio])


def main() -> None:
    folder = parser(__doc__).parse_args().data
    faces = load(folder, "orl")[0]
    header("Python's penalty on orl", "Time over the built-in one's", "Largest difference in Z")
    penalty(faces, "Defaults")
    penalty(faces, "With a given dictionary", dictionary=faces)
    header("Unseen mnist images", "Labels that differ", "C++'s time over Python's")
    images, _, count = load(folder, "mnist")
    exported_model(images, count)


if __name__ == "__main__":
    main()
