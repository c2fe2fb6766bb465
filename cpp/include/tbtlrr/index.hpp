// Nearest neighbours among many unit vectors, through an inverted-file index (IVF; Sivic and
// Zisserman, 2003): the vectors are sorted into cells, and a query visits only the nearest cells.
#pragma once

#include "tbtlrr/neighbours.hpp"

namespace tbtlrr {

/// Cells that own their arrays.
struct Cells {
  Tensor<float> centres;
  std::vector<std::int32_t> of_points;

  CellsView view() const { return {centres.view(), of_points.data()}; }
};

/// By spherical k-means. There are none for so few points that an exact search is as quick.
TBTLRR_API Cells build_cells(TensorView<float> points, const Execution& execution = {});

struct SearchIndex {
  TensorView<float> points;  ///< A unit vector in each column.
  CellsView cells = {};      ///< Without any, the search is exact.
  /// Whether a vector and its negative are the same point, as they are in a subspace. The search
  /// is then exact.
  bool antipodal = false;
};

/// Each query's `count` nearest points. Its answer does not depend on the other queries.
TBTLRR_API Neighbours nearest_in(const SearchIndex& index, TensorView<float> queries, Index count,
                                 const Execution& execution = {});

/// Each point's nearest among the others: `count` of them, or all if there are fewer.
TBTLRR_API Neighbours nearest_others(const SearchIndex& index, Index count,
                                     const Execution& execution = {});

}  // namespace tbtlrr
