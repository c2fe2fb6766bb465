"""The paper's experiments. Writes tables and figures; run it again to resume."""

from itertools import product
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, parallel_config

from common import parser
from paper_experiments import figures, plan, tables
from paper_experiments.runs import NOISES, Experiments

EXPERIMENTS = (
    "table", "denoising", "surface", "grid", "ablation", "decay", "convergence", "slices",
    "affinity", "noise", "variant",
)  # fmt: skip


def main() -> None:
    options = parser(__doc__, plan.SETS)
    add = options.add_argument
    add("--methods", nargs="+", choices=plan.SETTINGS, default=list(plan.SETTINGS))
    add("--only", nargs="*", choices=EXPERIMENTS, default=EXPERIMENTS)
    add("--levels", nargs="+", type=float, default=plan.NOISE_LEVELS, help="of noise")
    add("--output", type=Path, default=Path("results/paper"))
    add("--jobs", type=int, default=-1, help="worker processes, each on one thread")
    args = options.parse_args()
    run = Experiments(args.data, args.output)
    studied = [name for name in args.sets if name in plan.STUDY_SETS]
    pictured = [name for name in args.sets if name == "umist"]
    compared = [method for method in args.methods if method in plan.METHODS]
    noisy = compared + [plan.SOLVED, plan.UNTUNED] * (plan.SOLVED in args.methods)

    cases: dict[str, Any] = {
        "table": product(args.sets, args.methods),
        "denoising": product(args.sets, ("learned", "fourier")),
        "surface": ((name, lam) for name in args.sets for lam in plan.grid_lams(name)),
        "grid": product(args.sets),
        "ablation": product(studied, plan.ABLATIONS),
        "decay": product(studied),
        "convergence": product(studied),
        "slices": product(pictured),
        "affinity": product(pictured, compared),
        "noise": product(studied, noisy, NOISES, args.levels),
        "variant": product({"mnist"} & {*args.sets}, ("table", "grid"), plan.VARIANTS),
    }
    with (
        parallel_config("loky", inner_max_num_threads=1),
        Parallel(args.jobs, batch_size=1) as pool,
    ):
        for name in (name for name in EXPERIMENTS if name in args.only):
            pool(delayed(getattr(run, name))(*case) for case in cases[name])
    tables.write_all(args.output)
    figures.draw_all(args.output)
    print(f"Results are in {args.output}")


if __name__ == "__main__":
    main()
