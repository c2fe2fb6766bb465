#pragma once

#include "linalg/svd.hpp"
#include "tbtlrr/execution.hpp"

namespace tbtlrr {

/// What either solver finds.
template <class S>
struct Solution {
  std::vector<Matrix<S>> z, l;     ///< The transformed slices of Z-bar and L-bar.
  Tensor<S> dense_noise;           ///< In the transform domain.
  Tensor<RealOf<S>> sparse_noise;  ///< In the original domain; empty if it stayed zero.
  Summary summary;
  double optimality_gap = 1;
};

}  // namespace tbtlrr
