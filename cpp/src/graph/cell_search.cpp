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

using Members = std::vector<std::vector<std::int32_t>>;
constexpr Index kBatch = 4096, kRun = 64;  // Queries whose scores are kept, and those of one task.

struct Visit {
  Index query, place;  ///< Where the cell's scores for that query go.
};

Members members_of(CellsView cells, Index points) {
  require(cells.of_points != nullptr, "the number of points", double(points),
          "go with their cells");
  Members members(cells.centres.cols);
  for (Index i = 0; i < points; ++i) {
    const Index cell = cells.of_points[i];
    if (cell < 0 || cell >= cells.centres.cols)
      require(false, "a cell", double(cell), "have a centre");
    members[cell].push_back(std::int32_t(i));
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

void score_cell(TensorView<float> points, const std::vector<std::int32_t>& members,
                TensorView<float> queries, const std::vector<Visit>& visits, float* scores,
                std::int32_t* names) {
  const Index size = Index(members.size()), length = points.rows;
  if (size == 0 || visits.empty()) return;
  Matrix<float> cell(size, length), gathered(length, kRun), products(size, kRun);
  for (Index first = 0; first < length; first += kRun) {  // In pieces that stay in the cache.
    const Index count = std::min(kRun, length - first);
    for (Index i = 0; i < size; ++i) {
      const float* point = &points(first, members[i], 0);
      for (Index p = 0; p < count; ++p) cell.data()[i + size * (first + p)] = point[p];
    }
  }
  // Only here, so that a few queries do not pay for a pass over all the points.
  require_solvable("points", TensorView<float>{cell.data(), size, length, 1});
  for (Index first = 0; first < Index(visits.size()); first += kRun) {
    const Index count = std::min(kRun, Index(visits.size()) - first);
    for (Index j = 0; j < count; ++j) {
      std::copy_n(&queries(0, visits[first + j].query, 0), length, &gathered(0, j));
    }
    Dense<float>::assign(products, cell, Operand<float>(gathered).block(0, 0, length, count));
    for (Index j = 0; j < count; ++j) {
      std::copy_n(&products(0, j), size, scores + visits[first + j].place);
      std::copy_n(members.data(), size, names + visits[first + j].place);
    }
  }
}

}  // namespace

Neighbours nearest_in_cells(TensorView<float> points, CellsView cells, TensorView<float> queries,
                            Index count, Index candidates, const Execution& execution) {
  require_valid("queries", queries);
  require_searchable(points, queries, count);
  require_valid("cells.centres", cells.centres);
  const Members members = members_of(cells, points.cols);
  const Index wanted = std::clamp(candidates, count, points.cols),
              reach = most_cells(members, wanted);

  Neighbours result{{count, queries.cols, 1}, {count, queries.cols, 1}};
  for (Index first = 0; first < queries.cols; first += kBatch) {
    const Index size = std::min(kBatch, queries.cols - first);
    const TensorView<float> batch{&queries(0, first, 0), queries.rows, size, 1};
    const Neighbours closest = nearest(cells.centres, batch, reach, execution);
    std::vector<std::vector<Visit>> visits(members.size());
    std::vector<Index> starts(size + 1);
    for (Index j = 0; j < size; ++j) {
      Index place = starts[j];
      for (Index i = 0; place < starts[j] + wanted; ++i) {
        const Index cell = closest.indices(i, j, 0);
        visits[cell].push_back({j, place});
        place += Index(members[cell].size());
      }
      starts[j + 1] = place;
    }
    const ExecutionScope scope(execution);
    Tensor<float> scores(starts[size], 1, 1);
    Tensor<std::int32_t> names(starts[size], 1, 1);
    parallel_for(Index(members.size()), [&](Index cell, int) {
      score_cell(points, members[cell], batch, visits[cell], scores.data(), names.data());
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
