// Search in an inverted-file index. Each query chooses its cells. Each cell then meets all of its
// queries in one matrix product.
#include <algorithm>
#include <numeric>

#include "graph/search.hpp"
#include "linalg/dense.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

using Members = std::vector<std::vector<Index>>;
constexpr Index kBatch = 4096, kRun = 64;  // Queries whose scores are kept, and those of one task.

/// The queries that visit one cell, and where its scores for each go.
struct Visits {
  std::vector<Index> queries, places;
};

Members members_of(CellsView cells, Index points) {
  require(cells.of_points != nullptr, "the number of points", double(points),
          "go with their cells");
  Members members(cells.centres.cols);
  for (Index i = 0; i < points; ++i) {
    const Index cell = cells.of_points[i];
    if (cell < 0 || cell >= cells.centres.cols)
      require(false, "a cell", double(cell), "have a centre");
    members[cell].push_back(i);
  }
  return members;
}

/// The most cells that can be needed to hold so many points.
Index most_cells(const Members& members, Index points) {
  std::vector<Index> sizes;
  for (const auto& cell : members) sizes.push_back(Index(cell.size()));
  std::sort(sizes.begin(), sizes.end());
  std::partial_sum(sizes.begin(), sizes.end(), sizes.begin());
  return std::lower_bound(sizes.begin(), sizes.end(), points) - sizes.begin() + 1;
}

/// Members x queries: their inner products.
Matrix<float> inner_products(TensorView<float> points, const std::vector<Index>& members,
                             TensorView<float> queries, const std::vector<Index>& asking) {
  const Index size = Index(members.size()), length = points.rows, total = Index(asking.size());
  Matrix<float> cell(size, length), gathered(length, kRun), products(size, total);
  for (Index first = 0; first < length; first += kRun) {  // In pieces that stay in the cache.
    const Index count = std::min(kRun, length - first);
    for (Index i = 0; i < size; ++i) {
      const float* point = &points(first, members[i], 0);
      for (Index p = 0; p < count; ++p) cell.data()[i + size * (first + p)] = point[p];
    }
  }
  // Only here, so that a few queries do not pay for a pass over all the points.
  require_solvable("points", TensorView<float>{cell.data(), size, length, 1});
  for (Index first = 0; first < total; first += kRun) {
    const Index count = std::min(kRun, total - first);
    for (Index j = 0; j < count; ++j) {
      std::copy_n(&queries(0, asking[first + j], 0), length, &gathered(0, j));
    }
    Dense<float>::assign(products.middleCols(first, count), cell,
                         Operand<float>(gathered).block(0, 0, length, count));
  }
  return products;
}

}  // namespace

Neighbours nearest_in_cells(TensorView<float> points, CellsView cells, TensorView<float> queries,
                            Index count, Index candidates, const Execution& execution) {
  require_valid("queries", queries);
  require_searchable(points, queries, count);
  require_valid("cells.centres", cells.centres);
  const auto score = [&](const std::vector<Index>& members, const std::vector<Index>& asking) {
    return inner_products(points, members, queries, asking);
  };
  return best_in_cells(points.cols, cells, queries, count, candidates, score, execution);
}

Neighbours best_in_cells(Index points, CellsView cells, TensorView<float> queries, Index count,
                         Index candidates, const CellScore& score, const Execution& execution) {
  const Members members = members_of(cells, points);
  const Index wanted = std::clamp(candidates, count, points), reach = most_cells(members, wanted);

  Neighbours result{{count, queries.cols, 1}, {count, queries.cols, 1}};
  for (Index first = 0; first < queries.cols; first += kBatch) {
    const Index size = std::min(kBatch, queries.cols - first);
    const TensorView<float> batch{&queries(0, first, 0), queries.rows, size, 1};
    const Neighbours closest = nearest(cells.centres, batch, reach, execution);
    std::vector<Visits> visits(members.size());
    std::vector<Index> starts(size + 1);
    for (Index j = 0; j < size; ++j) {
      Index place = starts[j];
      for (Index i = 0; place < starts[j] + wanted; ++i) {
        const Index cell = closest.indices(i, j, 0);
        visits[cell].queries.push_back(first + j);
        visits[cell].places.push_back(place);
        place += Index(members[cell].size());
      }
      starts[j + 1] = place;
    }
    const ExecutionScope scope(execution);
    Tensor<float> scores(starts[size], 1, 1);
    Tensor<std::int32_t> names(starts[size], 1, 1);
    parallel_for(Index(members.size()), [&](Index cell, int) {
      const auto& [asking, places] = visits[cell];
      if (members[cell].empty() || asking.empty()) return;
      const Matrix<float> found = score(members[cell], asking);
      for (Index j = 0; j < found.cols(); ++j) {
        std::copy_n(found.col(j).data(), found.rows(), scores.data() + places[j]);
        std::transform(members[cell].begin(), members[cell].end(), names.data() + places[j],
                       [](Index member) { return std::int32_t(member); });
      }
    });
    parallel_for(ceil_div(size, kRun), [&](Index task, int) {
      Selector selector;
      for (Index j = task * kRun; j < std::min(size, (task + 1) * kRun); ++j) {
        selector.write(scores.data() + starts[j], names.data() + starts[j],
                       starts[j + 1] - starts[j], first + j, result);
      }
    });
  }
  return result;
}

}  // namespace tbtlrr
