#pragma once

#include <cstdint>

#include "tbtlrr/execution.hpp"
#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

/// count x queries x 1 tensors: column j lists query j's neighbours, most similar first.
struct Neighbours {
  Tensor<std::int32_t> indices;
  Tensor<float> similarities;
};

/// For each query, the `count` points with the largest inner product; ties go to the lower index.
/// Both are tensors of one slice with a vector in each column. The search is exact, and a query's
/// answer does not depend on the other queries.
TBTLRR_API Neighbours nearest(TensorView<float> points, TensorView<float> queries, Index count,
                              const Execution& execution = {});

}  // namespace tbtlrr
