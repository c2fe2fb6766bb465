"""`cluster_affinity`: from any affinity to labels."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import coo_matrix, csr_array
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import kneighbors_graph

import tbtlrr_native as tb
from samples import digits

IMAGES, TRUTH = digits(300, classes=(0, 4, 6, 7))
ROWS = IMAGES.reshape(300, -1)
KERNEL = rbf_kernel(ROWS, gamma=0.2)
KINDS = {
    "kernel": KERNEL,
    "huge and signed": -1e300 * KERNEL,
    "tiny, in float32": (1e-30 * KERNEL).astype(np.float32),
    "directed neighbours": kneighbors_graph(ROWS, 10),
    "dense booleans": kneighbors_graph(ROWS, 10).toarray() > 0,
    "sparse integers": coo_matrix(kneighbors_graph(ROWS, 10, include_self=True), dtype=int),
    "blocks": np.equal.outer(TRUTH, TRUTH).tolist(),
}


@pytest.mark.parametrize("power", ["auto", 2])
@pytest.mark.parametrize("kind", KINDS)
def test_any_affinity_is_cut_either_way(kind, power):
    labels = tb.cluster_affinity(KINDS[kind], 4, power=power, random_state=0)
    assert tb.metrics.accuracy(TRUTH, labels) > 0.95


def test_sparse_and_dense_agree_and_neither_is_changed():
    dense = np.where(KERNEL > 0.3, KERNEL, 0) * np.linspace(1, 3, 300)
    sparse, before = csr_array(dense), dense.copy()
    assert_array_equal(*(tb.cluster_affinity(m, 9, random_state=0) for m in (dense, sparse)))
    tb.cluster_affinity(dense, 4, power=4)
    assert_array_equal(dense, before)
    assert_array_equal(sparse.toarray(), before)


def test_a_tensor_of_coefficients_gets_the_papers_fusion():
    model = tb.TBTLRR(9, random_state=0).fit(IMAGES[:150])
    assert_array_equal(
        tb.cluster_affinity(model.coefficients(), 9, power=4, random_state=0), model.labels_
    )


def test_a_row_without_links_is_warned_of():
    matrix = KERNEL.copy()
    matrix[17] = matrix[:, 17] = 0
    for given in matrix, csr_array(matrix):
        with pytest.warns(tb.InputWarning, match="The first is row 17"):
            assert tb.metrics.accuracy(TRUTH, tb.cluster_affinity(given, 4, random_state=0)) > 0.95
    assert tb.cluster_affinity([[1]], 1).tolist() == [0]


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (ROWS, {}, r"shape \(300, 64\)"),
        (np.ones(5), {}, r"shape \(5,\)"),
        (KERNEL * np.nan, {}, "NaN"),
        (csr_array(KERNEL * np.inf), {}, "infinity"),
        (KERNEL * 1j, {}, "real numbers"),
        (KERNEL[:3, :3], {}, "n_clusters is 4"),
        (KERNEL, {"sharpening": "exact"}, "sharpens nothing"),
        (
            KINDS["directed neighbours"],
            {"power": 2, "sharpening": "cosine"},
            "zeros on its diagonal",
        ),
    ],
)
def test_bad_input_is_named(matrix, options, message):
    with pytest.raises(ValueError, match=message):
        tb.cluster_affinity(matrix, 4, **options)
