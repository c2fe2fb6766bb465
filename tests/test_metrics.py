import numpy as np
import pytest

from tbtlrr_native import metrics


def test_scores_on_a_worked_example():
    # Two classes of three; the first is split into clusters of two and one.
    cluster_entropy = -sum(p * np.log(p) for p in (1 / 3, 1 / 6, 1 / 2))
    expected = {"ACC": 5 / 6, "NMI": np.log(2) / cluster_entropy, "ARI": 2.4 / 3.4, "purity": 1}
    assert metrics.scores(list("aaabbb"), [7, 7, -1, 3, 3, 3]) == pytest.approx(expected)


def test_accuracy_matches_optimally_and_not_greedily():
    truth, labels = np.repeat([[0, 0], [0, 1], [1, 0]], [3, 2, 2], axis=0).T
    assert metrics.accuracy(truth, labels) == pytest.approx(4 / 7)


@pytest.mark.parametrize(("truth", "labels"), [([1, 2], [1]), ([], []), ([np.nan], [1])])
def test_bad_labellings_are_refused(truth, labels):
    with pytest.raises(ValueError, match="labelling"):
        metrics.accuracy(truth, labels)
