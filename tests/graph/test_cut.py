"""The native cut, each of its rules, and the subspace score."""

import itertools
from dataclasses import dataclass, field

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import csr_array

import tbtlrr_native as tb
from samples import digits, embeddings, subspaces
from tbtlrr_native import _core
from tbtlrr_native._auto.graph import Cutter, Embedded, SearchIndex, native_graph, unit_vectors
from tbtlrr_native._auto.graph.ppca import PpcaMixtureScore
from tbtlrr_native.metrics import accuracy


@dataclass(frozen=True)
class TunedCutter(Cutter):
    changes: dict = field(default_factory=dict)

    @property
    def options(self):
        options = super().options
        for name, value in self.changes.items():
            setattr(options, name, value)
        return options


def embedded(rows):
    points = unit_vectors(np.asarray(rows, np.float32))
    return Embedded(points, SearchIndex(points).nearest_others(129, 2))


def cut(rows, k, threads=2, **changes):
    return TunedCutter(0, threads, None, changes).cut([embedded(rows)], k)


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

    labels, score = _core.partition(*native_graph(csr_array(weights)), 3, 16, 0, 2)
    assert score == pytest.approx(modularity(labels))
    rivals = [p for p in itertools.product(range(3), repeat=8) if len(set(p)) == 3]
    if not planted:  # The search is a heuristic, and promises less where there is no structure.
        rivals = [p for p in rivals if np.sum(labels != p) <= 1]
    assert score == pytest.approx(max(map(modularity, rivals)))


def test_a_graph_in_fragments_is_widened():
    rng, truth = np.random.default_rng(0), np.repeat(np.arange(3), 160)
    shots = rng.normal(size=(3, 60))[truth[::20]] + rng.normal(size=(24, 60))
    frames = shots.repeat(20, axis=0) + 0.05 * rng.normal(size=(480, 60))
    widened, narrow = cut(frames, 3), cut(frames, 3, fragmented_conductance=0)
    assert (widened.n_neighbors > 20, narrow.n_neighbors) == (True, 8)
    assert accuracy(truth, widened.labels) == 1


def test_refinement_corrects_what_the_neighbours_get_wrong():
    rows, truth = embeddings([150] * 4, width=100, noise=3.2)
    refined, plain = (accuracy(truth, cut(rows, 4, refine=r).labels) for r in (True, False))
    assert refined > plain + 0.03


@pytest.mark.parametrize("k", [3, 4, 6])
def test_no_cluster_is_spent_on_strays(k):
    rows = embeddings([80, 80, 1, 1, 1, 1, 1, 1], noise=0.8)[0]
    assert np.bincount(cut(rows, k).labels).min() > 2


def test_a_pair_that_stands_apart_gets_its_cluster():
    rows, truth = embeddings([8, 8, 8, 8, 2], noise=0.2)
    assert accuracy(truth, cut(rows, 5).labels) == 1


def test_cuts_agree_on_true_clusters_and_not_on_arbitrary_ones():
    assert cut(embeddings([100] * 4)[0], 4).stability.min() == pytest.approx(1)
    assert cut(embeddings([400])[0], 4).stability.mean() < 0.6


def test_the_cleaner_embedding_is_heavier_and_a_useless_one_gets_nothing():
    cutter, rows = Cutter(0, 2), (embeddings([60] * 4, noise=n)[0] for n in (1.6, 1.7, 9))
    gaps = [cutter.modularity_gap(embedded(part).neighbours, 4) for part in rows]
    clean, noisier, useless = cutter.weights(gaps, [])
    assert clean > noisier > useless == 0


@pytest.mark.parametrize("k", [10, None])
def test_threads_change_nothing(k):
    rows = digits(700)[0].reshape(700, -1)
    assert_array_equal(cut(rows, k, threads=1).groups, cut(rows, k, threads=3).groups)


def test_the_mixture_prefers_true_subspaces_and_moves_rows_back_to_them():
    rows, truth = subspaces()
    score, spoilt = PpcaMixtureScore.of(rows, 3), truth.copy()
    spoilt[:4] = (spoilt[:4] + 1) % 3
    assert score.prefers(truth, spoilt)
    assert not score.prefers(truth, truth)
    assert_array_equal(score.reassigned(spoilt), truth)


def test_refinement_does_not_drain_small_clusters_in_noise():
    rows, truth = embeddings([10] * 40, width=24, noise=1.1)
    labels = tb.AutoTBTLRR(40, random_state=0).fit_predict(rows)
    assert np.bincount(labels).max() < 50
    assert accuracy(truth, labels) > 0.65
