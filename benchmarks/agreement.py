"""Relative error of TBTLRR's affinity matrix against NumPy, in float64."""

import numpy as np

import tbtlrr_native as tb
from array_baseline import Baseline
from common import header, load, parser, row

# Set, columns of each image, lam, beta, power.
CASES = [
    ("orl", 32, 1, 1, 4),
    ("orl", 32, 0.01, 100, 4),
    ("umist", 20, 0.01, 100, 8),
    ("umist", 32, 10, 1, 16),
    ("yaleb28", 60, 1, 1, 0.1),
    ("yaleb28", 60, 0.01, 100, 4),
]


def main() -> None:
    args = parser(__doc__).parse_args()
    header("set", "shape", "lam, beta, power", "non-zero E", "error")
    for name, columns, lam, beta, power in CASES:
        images, _, k = load(args.data, name)
        images = images[:, :, :columns]
        model = tb.TBTLRR(k, lam=lam, beta=beta, power=power).fit(images)
        expected = Baseline().affinity(images, lam, beta, power)
        error = np.linalg.norm(model.affinity_matrix_ - expected) / np.linalg.norm(expected)
        active = f"{np.mean(model.sparse_noise_ != 0):.0%}"
        row([name, images.shape, (lam, beta, power), active, f"{error:.0e}"])


if __name__ == "__main__":
    main()
