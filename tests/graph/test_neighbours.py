import numpy as np
from numpy.testing import assert_array_equal

from tbtlrr_native._auto.graph import Cells, SearchIndex, unit_vectors


def nearest(points, queries, count, threads, **options):
    return SearchIndex(points, **options).nearest(queries, count, threads)


def test_nearest_matches_a_full_sort_with_ties_to_the_lower_index():
    rng = np.random.default_rng(0)
    points, queries = (rng.integers(-3, 4, (n, 9)).astype(np.float32) for n in (700, 250))
    indices, scores = nearest(points, queries, 11, 2)
    expected = np.argsort(-queries @ points.T, axis=1, kind="stable")[:, :11]
    assert_array_equal(indices, expected)
    assert_array_equal(scores, np.take_along_axis(queries @ points.T, expected, 1))


def test_points_among_themselves_get_what_a_copy_of_them_would():
    points = np.random.default_rng(0).normal(size=(500, 140)).astype(np.float32)
    assert_array_equal(nearest(points, points, 30, 2), nearest(points, points.copy(), 30, 1))


def test_unsigned_search_ranks_by_the_absolute_cosine():
    points = unit_vectors(np.random.default_rng(0).normal(size=(40, 5)).astype(np.float32))
    indices, _ = nearest(points, points, 40, 1, signed=False)
    assert_array_equal(indices, np.argsort(-np.abs(points @ points.T), axis=1))


def test_cells_find_nearly_all_neighbours_whatever_the_batch_and_the_threads():
    rng = np.random.default_rng(0)
    rows = np.sin(rng.normal(size=(5000, 6)) @ rng.normal(size=(6, 60)) / 2)
    points = unit_vectors(rows.astype(np.float32))
    cells = Cells.over(points, 2)
    assert_array_equal(Cells.over(points, 1).of_points, cells.of_points)
    indices, cosines = nearest(points, points, 9, 2, cells=cells)
    assert_array_equal(indices[:, 0], np.arange(5000))
    assert np.mean(cosines >= nearest(points, points, 9, 2)[1][:, -1:]) > 0.98
    assert_array_equal(nearest(points, points[4500:4503], 9, 1, cells=cells)[1], cosines[4500:4503])
    assert_array_equal(
        nearest(points, points[:5], 2000, 1, cells=cells), nearest(points, points[:5], 2000, 1)
    )


def test_a_point_is_never_its_own_neighbour_even_among_its_copies():
    points = np.eye(3, dtype=np.float32)[np.arange(30) % 3]
    indices, cosines = SearchIndex(points).nearest_others(4, 1)
    assert not (indices == np.arange(30)[:, None]).any()
    assert_array_equal(cosines, 1)
