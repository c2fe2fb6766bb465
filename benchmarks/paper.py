"""The paper's experiments. Writes CSV files and figures; run it again to resume."""

from itertools import product
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, parallel_config

from common import parser
from paper_experiments import figures, plan
from paper_experiments.runs import NOISES, Experiments

EXPERIMENTS = ("table", "ablation", "noise", "surface", "affinity", "decay", "defaults")


def main() -> None:
    options = parser(__doc__)
    add = options.add_argument
    add("--quick", action="store_true", help="orl and umist, smaller grids, noise on orl")
    add("--sets", nargs="+", metavar="NAME")
    add("--methods", nargs="+", choices=plan.SETTINGS, default=list(plan.SETTINGS))
    add("--only", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS)
    add("--settings", type=int, choices=range(1, 5), help="solver settings to try per method")
    add("--powers", nargs="+", type=float, default=(), help="of the affinity, to try")
    add("--levels", nargs="+", type=float, help="of noise; default: 0.05 to 0.35, or 0.2 if quick")
    add("--output", type=Path, help="default: results/quick or results/full")
    add("--jobs", type=int, default=-1, help="worker processes, each on one thread")
    args = options.parse_args()
    output = args.output or Path("results", "quick" if args.quick else "full")
    grid = plan.QUICK if args.quick else plan.FULL
    run = Experiments(args.data, output, grid, args.settings, args.powers)
    sets = args.sets or (plan.SETS[:2] if args.quick else plan.SETS)
    studied = [name for name in sets if name in plan.STUDY_SETS]
    noisy = studied[:1] if args.quick else studied

    cases: dict[str, Any] = {
        "table": product(sets, [*args.methods, "AutoTBTLRR"]),
        "ablation": product(studied, plan.ABLATIONS),
        "noise": product(noisy, args.methods, NOISES, args.levels or run.plan.noise_levels),
        "surface": product(sets),
        "affinity": product({"umist"} & set(sets), args.methods, (0.1, 0.35)),
        "decay": product(studied),
        "defaults": product(sets, args.methods),
    }
    with (
        parallel_config("loky", inner_max_num_threads=1),
        Parallel(args.jobs, batch_size=1) as pool,
    ):
        for name in (name for name in EXPERIMENTS if name in args.only):
            pool(delayed(getattr(run, name))(*case) for case in cases[name])
    figures.draw_all(output)
    print(f"Results are in {output}")


if __name__ == "__main__":
    main()
