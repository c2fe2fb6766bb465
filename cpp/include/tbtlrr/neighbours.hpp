#pragma once

#include <cstdint>
#include <vector>

#include "tbtlrr/partition.hpp"

namespace tbtlrr {

/// count x queries x 1 tensors: column j lists query j's neighbours, most similar first.
struct NeighboursView {
  TensorView<std::int32_t> indices;
  TensorView<float> similarities;
};

/// The same, owning its tensors.
struct Neighbours {
  Tensor<std::int32_t> indices;
  Tensor<float> similarities;

  NeighboursView view() const { return {indices.view(), similarities.view()}; }
};

/// For each query, the `count` points with the largest inner product; ties go to the lower index.
/// Both are tensors of one slice with a vector in each column. The search is exact, and a query's
/// answer does not depend on the other queries.
TBTLRR_API Neighbours nearest(TensorView<float> points, TensorView<float> queries, Index count,
                              const Execution& execution = {});

/// Points sorted into cells, such as those of k-means.
struct CellsView {
  TensorView<float> centres;                ///< A vector in each column.
  const std::int32_t* of_points = nullptr;  ///< Each point's cell.
};

/// The same, but only among the cells whose centres are most similar to the query: as many as hold
/// `candidates` points, or `count` if that is more.
TBTLRR_API Neighbours nearest_in_cells(TensorView<float> points, CellsView cells,
                                       TensorView<float> queries, Index count, Index candidates,
                                       const Execution& execution = {});

/// A graph that owns its arrays.
struct SparseGraph {
  std::vector<std::int64_t> offsets = {0};
  std::vector<std::int32_t> neighbours;
  std::vector<double> weights;

  GraphView view() const {
    return {Index(offsets.size()) - 1, offsets.data(), neighbours.data(), weights.data()};
  }
};

/// Weights for the first `count` entries of each list: their margins over the next entry, or over a
/// cosine of -1 if the list ends there. Each column adds up to 1.
TBTLRR_API Tensor<double> margin_weights(TensorView<float> similarities, Index count);

/// The symmetric graph that `partition` takes, from each image's list of other images. The last on
/// a list gets no link, and the others get their `margin_weights`.
TBTLRR_API SparseGraph margin_graph(const Neighbours& lists);

}  // namespace tbtlrr
