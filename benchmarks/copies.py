"""Plants near-copies in each set of photographs, and counts those found. Seed 0, in per cent."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageEnhance

import tbtlrr_native as tb
from common import PHOTOS, parser, table, unpacked

PLANTED = 120


def _plant(source: Path, target: Path, kind: int, random: np.random.Generator) -> None:
    picture = Image.open(source).convert("RGB")
    size, quality = np.array(picture.size), 85
    if kind == 0:
        picture = picture.resize(
            np.maximum(16, size * random.uniform(0.4, 0.8)).astype(int).tolist()
        )
    elif kind == 1:
        quality = int(random.integers(25, 60))
    elif kind == 3:
        picture, quality = picture.transpose(Image.Transpose(random.integers(7))), 70
    else:  # Up to 3% off each edge, and up to 8% brighter or darker.
        start, end = random.uniform(0, 0.03, (2, 2)) * size
        picture = picture.resize(picture.size, box=(*start, *(size - end)))
        picture = ImageEnhance.Brightness(picture).enhance(random.uniform(0.92, 1.08))
    picture.save(target, quality=quality)


def found_copies(folder: Path, name: str) -> list[float]:
    with unpacked(folder, name) as (paths, _, k), tempfile.TemporaryDirectory() as scratch:
        random, n = np.random.default_rng(1), len(paths)
        sources = random.permutation(n)[:PLANTED]
        planted = [Path(scratch, f"{number}.jpg") for number in range(PLANTED)]
        for number, (source, target) in enumerate(zip(sources, planted, strict=True)):
            _plant(paths[source], target, number % 4, random)
        found = (
            tb.AutoTBTLRR(k, backbone="dinov2", random_state=0)
            .fit([*paths, *planted])
            .duplicate_of_
        )
    right = found[n:] == found[sources]
    # A set's own near-copies count against precision.
    precision = right.sum() / np.sum(found != np.arange(len(found)))
    kept_original = np.mean(found[sources][right] < n)
    return [100 * precision, 100 * kept_original, *100 * right.reshape(-1, 4).mean(axis=0)]


def main() -> None:
    args = parser(__doc__, PHOTOS[:6]).parse_args()
    warnings.simplefilter("ignore", tb.SeparationWarning)
    columns = "precision", "original kept", "recall: resized", "recompressed", "reframed", "turned"
    table(columns, ((name, found_copies(args.data, name)) for name in args.sets))


if __name__ == "__main__":
    main()
