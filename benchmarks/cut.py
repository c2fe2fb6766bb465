"""AutoTBTLRR's clusters beside an earlier release's and its peers', as means over three seeds.

Each program's runs are kept in --results, so the script can be stopped and started again.
"""

import json
import subprocess
import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.cluster import AgglomerativeClustering, KMeans

import tbtlrr_native as tb
from common import ALIGNED, PHOTOS, SEEDS, Array, header, parser, row, thinned, unpacked

CONDITIONS = ("even", "thinned", "count unknown")
THINNING = 7  # Options were chosen under the thinnings 0 and 1.
Runs = dict[str, dict[str, Any]]


def auto(images: Array, k: int | str, seed: int) -> Array:
    return tb.AutoTBTLRR(k, random_state=seed).fit_predict(images)


def peer_vectors(images: Array) -> Array:
    """The pixels, or for photographs DINOv2's class token at unit length."""
    if images.dtype != object:
        return images.reshape(len(images), -1).astype(np.float32) / images.max()
    vectors = tb.embed_images(images)
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def kmeans(images: Array, k: int, seed: int) -> Array:
    return KMeans(k, n_init=10, random_state=seed).fit_predict(peer_vectors(images))


def umap_ward(images: Array, k: int, seed: int) -> Array:
    from umap import UMAP

    reducer = UMAP(n_components=10, min_dist=0, random_state=seed)
    return AgglomerativeClustering(k).fit_predict(reducer.fit_transform(peer_vectors(images)))


PROGRAMS: dict[str, Callable[..., Array]] = {
    "today": auto,
    "released": auto,
    "k-means": kmeans,
    "UMAP + Ward": umap_ward,
}


def measure(program: str, args: Namespace) -> Runs:
    """The peers run only at the true count, on the whole sets."""
    runs = {}
    for name in args.sets:
        path = args.results / program / f"{name}.json"
        if not path.exists():
            conditions = CONDITIONS if PROGRAMS[program] is auto else CONDITIONS[:1]
            with unpacked(args.data, name) as data:
                found = {c: _runs(PROGRAMS[program], c, *data) for c in conditions}
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(found))
        runs[name] = json.loads(path.read_text())
    return runs


def _runs(
    method: Callable[..., Array], condition: str, images: Array, truth: Array, k: int
) -> dict[str, list[float]]:
    kept = thinned(truth, THINNING) if condition == "thinned" else slice(None)
    count = "auto" if condition == "count unknown" else k
    found = [method(images[kept], count, seed) for seed in SEEDS]
    return {
        "ACC": [100 * tb.metrics.accuracy(truth[kept], labels) for labels in found],
        "smallest": [int(np.bincount(labels).min()) for labels in found],
        "count": [int(labels.max()) + 1 for labels in found],
        "classes": [k],
    }


def print_tables(results: dict[str, Runs], sets: list[str]) -> None:
    first = sets[0]
    columns = [(p, c) for c in CONDITIONS for p, runs in results.items() if c in runs[first]]
    header("set", *(f"{condition}: {program}" for program, condition in columns), "count")

    def means(name: str) -> list[float]:
        return [float(np.mean(results[p][name][c]["ACC"])) for p, c in columns]

    for title, kind in (("aligned", ALIGNED), ("photographs", PHOTOS)):
        names = [name for name in sets if name in kind]
        for name in names:
            run = results["today"][name]["count unknown"]
            row([name, *means(name), f"{np.median(run['count']):.0f} for {run['classes'][0]}"])
        if names:
            row([f"mean, {title}", *np.mean([means(name) for name in names], axis=0), ""])

    print()
    header("in any seed", "a cluster of one or two images", "a count under half of the true one")
    for program in (p for p in ("today", "released") if p in results):
        runs = results[program].items()
        strays = [name for name, of_set in runs if min(of_set["even"]["smallest"]) <= 2]
        unknown = ((name, of_set["count unknown"]) for name, of_set in runs)
        low = [name for name, run in unknown if 2 * min(run["count"]) < run["classes"][0]]
        row([program, ", ".join(strays) or "none", ", ".join(low) or "none"])


def main() -> None:
    options = parser(__doc__, [*ALIGNED, *PHOTOS])
    options.add_argument("--results", type=Path, default=Path("results/cut"))
    options.add_argument("--released", metavar="PYTHON", help="one that has the earlier release")
    options.add_argument("--peers", action="store_true", help="needs umap-learn")
    options.add_argument("--only", choices=PROGRAMS, help="measure this one, and print nothing")
    args = options.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if args.only:
        measure(args.only, args)
        return
    programs = ["today"]
    if args.released:
        words = [args.data, "--only", "released", "--results", args.results, "--sets", *args.sets]
        subprocess.run([args.released, __file__, *words], check=True)
        programs.append("released")
    programs += ["k-means", "UMAP + Ward"] * args.peers
    print_tables({program: measure(program, args) for program in programs}, args.sets)


if __name__ == "__main__":
    main()
