"""Scores of a clustering against true labels, as fractions. Labels may be numbers or text.

>>> accuracy(["a", "a", "b", "b"], [1, 1, 1, 0])
0.75
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix

from ._base import Array

__all__ = ["accuracy", "ari", "nmi", "purity", "scores"]


def _codes(truth: ArrayLike, labels: ArrayLike) -> tuple[Array, Array]:
    first, second = np.asarray(truth), np.asarray(labels)
    if first.ndim != 1 or first.shape != second.shape or first.size == 0:
        raise ValueError(
            f"the labellings have shapes {first.shape} and {second.shape}, but they must be "
            "one-dimensional, of one length, and not empty"
        )
    if any(array.dtype.kind == "f" and np.isnan(array).any() for array in (first, second)):
        raise ValueError("a labelling contains NaN: leave out the unlabelled images")
    return np.unique(first, return_inverse=True)[1], np.unique(second, return_inverse=True)[1]


def accuracy(truth: ArrayLike, labels: ArrayLike) -> float:
    """ACC: the share that is right under the best one-to-one matching of clusters to classes."""
    counts = contingency_matrix(*_codes(truth, labels))
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / counts.sum())


def nmi(truth: ArrayLike, labels: ArrayLike) -> float:
    """Mutual information over the larger entropy. scikit-learn's default divides by their mean."""
    return float(normalized_mutual_info_score(*_codes(truth, labels), average_method="max"))


def ari(truth: ArrayLike, labels: ArrayLike) -> float:
    """The adjusted Rand index."""
    return float(adjusted_rand_score(*_codes(truth, labels)))


def purity(truth: ArrayLike, labels: ArrayLike) -> float:
    """The share of images that belong to their cluster's commonest class."""
    counts = contingency_matrix(*_codes(truth, labels))
    return float(counts.max(axis=0).sum() / counts.sum())


def scores(truth: ArrayLike, labels: ArrayLike) -> dict[str, float]:
    """All four, under the keys "ACC", "NMI", "ARI" and "purity"."""
    measures = {"ACC": accuracy, "NMI": nmi, "ARI": ari, "purity": purity}
    return {name: measure(truth, labels) for name, measure in measures.items()}
