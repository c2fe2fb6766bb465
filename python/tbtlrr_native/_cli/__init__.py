"""The `tbtlrr` command. Heavy imports wait until a command runs."""

import argparse
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="tbtlrr", description="Cluster images.")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("demo", help="cluster scikit-learn's digits and print the scores")
    parser.parse_args(argv)

    from sklearn.datasets import load_digits

    from .. import TBTLRR, metrics

    digits = load_digits()
    model = TBTLRR(10, random_state=0, verbose=sys.stderr.isatty()).fit(digits.images)
    for name, value in metrics.scores(digits.target, model.labels_).items():
        print(f"{name} {100 * value:.1f}")
    return 0
