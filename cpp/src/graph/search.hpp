// What the exact search and the search through cells share.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "linalg/dense.hpp"
#include "tbtlrr/neighbours.hpp"

namespace tbtlrr {

/// Up to so many points, cells would save little: the scores of the points among themselves are all
/// kept, and so computed only once.
constexpr Index kExactUpTo = 3200;

/// Checks the shapes alone.
void require_searchable(TensorView<float> points, TensorView<float> queries, Index count);

/// Members x queries: how well each member of a cell suits each of some queries.
using CellScore = std::function<Matrix<float>(const std::vector<Index>& members,
                                              const std::vector<Index>& queries)>;

/// `nearest_in_cells` by any score. The queries' vectors only choose the cells.
Neighbours best_in_cells(Index points, CellsView cells, TensorView<float> queries, Index count,
                         Index candidates, const CellScore& score, const Execution& execution);

/// Picks the highest scores; ties go to the lower name. It keeps its scratch space between calls.
class Selector {
 public:
  /// Fills one query's column of `result`. Without `names`, a score is named by its place.
  void write(const float* scores, const std::int32_t* names, Index size, Index query,
             Neighbours& result);

 private:
  std::vector<float> maxima_;
  std::vector<std::int32_t> places_;
  std::vector<std::uint64_t> keys_;
};

}  // namespace tbtlrr
