import numpy as np
from numpy.testing import assert_array_equal

from tbtlrr_native._graph import nearest


def test_nearest_matches_a_full_sort_with_ties_to_the_lower_index():
    rng = np.random.default_rng(0)
    points, queries = (rng.integers(-3, 4, (n, 9)).astype(np.float32) for n in (700, 250))
    indices, scores = nearest(points, queries, 11, 2)
    expected = np.argsort(-queries @ points.T, axis=1, kind="stable")[:, :11]
    assert_array_equal(indices, expected)
    assert_array_equal(scores, np.take_along_axis(queries @ points.T, expected, 1))
