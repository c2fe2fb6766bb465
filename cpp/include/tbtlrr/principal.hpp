#pragma once

#include "tbtlrr/cut.hpp"

namespace tbtlrr {

/// The leading left singular vectors of the joined embeddings, in which each is scaled by the root
/// of its weight. They are found by subspace iteration on a sample (Halko, Martinsson and Tropp,
/// 2011).
struct PrincipalAxes {
  Tensor<float> axes;         ///< The joined length x at most `rank` x 1.
  Tensor<float> coordinates;  ///< Of each image along them, in a column. Its rows are orthogonal.
  std::vector<double> sigma;  ///< The length of each of those rows.
};

/// The embeddings' neighbours are not read.
TBTLRR_API PrincipalAxes principal_axes(const std::vector<EmbeddingView>& embeddings, Index rank,
                                        const CutOptions& options = {},
                                        const Execution& execution = {});

}  // namespace tbtlrr
