import itertools

import numpy as np
import pytest
from scipy.sparse import csr_array

from tbtlrr_native._graph import Cutter


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("planted", [0, 0.3])
def test_partition_is_a_local_optimum_and_finds_a_planted_one(seed, planted):
    groups = np.arange(8) % 3
    weights = np.random.default_rng(seed).random((8, 8)) ** 6 + planted * (
        groups == groups[:, None]
    )
    weights += weights.T
    share = weights / weights.sum()
    gain = share - np.outer(share.sum(0), share.sum(0))

    def modularity(labels):
        return gain[np.equal.outer(labels, labels)].sum()

    labels, score = Cutter(0, 2).partition(csr_array(weights), 3, 16)
    assert score == pytest.approx(modularity(labels))
    rivals = [p for p in itertools.product(range(3), repeat=8) if len(set(p)) == 3]
    if not planted:  # The search is a heuristic, and promises less where there is no structure.
        rivals = [p for p in rivals if np.sum(labels != p) <= 1]
    assert score == pytest.approx(max(map(modularity, rivals)))
