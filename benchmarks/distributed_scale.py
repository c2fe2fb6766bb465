"""AutoTBTLRR on shifted copies of Fashion-MNIST, on two Dask workers of 2 GB each."""

from functools import partial
from pathlib import Path

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

import tbtlrr_native as tb
from common import Array, header, parser, peak_memory_gb, read_fashion, row, timed

SHIFTS = [(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1), (0, 2)]
BLOCK = 35_000


def block(folder: Path, start: int, shift: tuple[int, int]) -> Array:
    return np.roll(read_fashion(folder)[0][start : start + BLOCK], shift, (1, 2)) / np.float32(255)


def own_peak_gb() -> float:
    """From /proc, because a spawned process inherits its parent's getrusage peak."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--copies", type=int, nargs="+", default=[1, 10], choices=range(1, 11))
    args = options.parse_args()
    truth = read_fashion(args.data)[1]
    header("images", "ACC", "seconds", "worker peak GB", "client peak GB")
    limits = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "2GB"}
    with (
        LocalCluster(dashboard_address="127.0.0.1:0", **limits) as cluster,
        Client(cluster) as client,
    ):
        for copies in args.copies:
            tasks = [
                dask.delayed(partial(block, args.data, start, shift))()
                for shift in SHIFTS[:copies]
                for start in range(0, len(truth), BLOCK)
            ]
            images = da.concatenate([da.from_delayed(t, (BLOCK, 28, 28), "f4") for t in tasks])
            labels, seconds = timed(tb.AutoTBTLRR(10, random_state=0).fit_predict, images)
            score = 100 * tb.metrics.accuracy(np.tile(truth, copies), labels)
            worker = max(client.run(own_peak_gb).values())
            row([len(labels), score, seconds, f"{worker:.2f}", f"{peak_memory_gb():.2f}"])


if __name__ == "__main__":
    main()
