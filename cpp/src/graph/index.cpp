#include "tbtlrr/index.hpp"

#include <cmath>

#include "graph/search.hpp"
#include "linalg/columns.hpp"
#include "support/checks.hpp"

namespace tbtlrr {
namespace {

// A query is compared with this many times the root of the number of points, and at least as many
// as among 10,000. More miss fewer neighbours. Saved models rely on this figure.
constexpr double kCandidatesPerRoot = 6;

std::vector<std::int32_t> nearest_centres(const Tensor<float>& centres, TensorView<float> points,
                                          const Execution& execution) {
  const Neighbours found = nearest(centres.view(), points, 1, execution);
  return {found.indices.data(), found.indices.data() + points.cols};
}

Neighbours nearest_up_to_sign(TensorView<float> points, TensorView<float> queries, Index count,
                              const Execution& execution) {
  Tensor<float> both(points.rows, 2 * points.cols, 1);
  float* negatives = std::copy_n(points.data, points.size(), both.data());
  std::transform(points.data, points.data + points.size(), negatives, std::negate<>());
  Neighbours found = nearest(both.view(), queries, count, execution);
  for (Index i = 0; i < found.indices.size(); ++i) {
    found.indices.data()[i] %= std::int32_t(points.cols);
  }
  return found;
}

}  // namespace

Cells build_cells(TensorView<float> points, const Execution& execution) {
  require_solvable("points", points);
  require_searchable(points, points, 1);
  if (points.cols <= kExactUpTo) return {};
  // So that a query visits about 20 cells.
  const Index cell_size = std::max<Index>(32, std::lround(std::sqrt(points.cols) / 3.2));
  std::vector<Index> seeds;
  for (Index j = 0; j < points.cols; j += cell_size) seeds.push_back(j);
  Cells cells{columns_of(points, seeds), {}};
  cells.of_points = nearest_centres(cells.centres, points, execution);
  for (int round = 0; round < 2; ++round) {
    Tensor<float> sums(points.rows, cells.centres.cols(), 1);
    for (Index j = 0; j < points.cols; ++j) {
      Eigen::Map<Eigen::VectorXf>(&sums(0, cells.of_points[j], 0), points.rows) +=
          Eigen::Map<const Eigen::VectorXf>(&points(0, j, 0), points.rows);
    }
    for (Index cell = 0; cell < sums.cols(); ++cell) normalise(&sums(0, cell, 0), sums.rows());
    cells.centres = std::move(sums);
    cells.of_points = nearest_centres(cells.centres, points, execution);
  }
  return cells;
}

Neighbours nearest_in(const SearchIndex& index, TensorView<float> queries, Index count,
                      const Execution& execution) {
  require_searchable(index.points, queries, count);
  if (index.antipodal) return nearest_up_to_sign(index.points, queries, count, execution);
  if (index.cells.centres.cols == 0) return nearest(index.points, queries, count, execution);
  const double root = std::sqrt(std::max<Index>(index.points.cols, 10'000));
  const Index candidates = std::max<Index>(std::lround(kCandidatesPerRoot * root), 4 * count);
  return nearest_in_cells(index.points, index.cells, queries, count, candidates, execution);
}

Neighbours nearest_others(const SearchIndex& index, Index count, const Execution& execution) {
  require(count >= 1, "count", double(count), "be at least 1");
  const Index n = index.points.cols;
  count = std::min(count, n - 1);
  const Neighbours found = nearest_in(index, index.points, count + 1, execution);
  Neighbours others{{count, n, 1}, {count, n, 1}};
  for (Index j = 0; j < n; ++j) {
    // Ties can push a point off its own list, which then loses its last entry.
    for (Index from = 0, to = 0; to < count; ++from) {
      if (from == to && found.indices(from, j, 0) == j) continue;
      others.indices(to, j, 0) = found.indices(from, j, 0);
      others.similarities(to++, j, 0) = found.similarities(from, j, 0);
    }
  }
  return others;
}

}  // namespace tbtlrr
