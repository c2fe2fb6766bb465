#pragma once

#include <vector>

#include "tbtlrr/solver.hpp"

namespace tbtlrr {

/// Z = left * right under `transform`, without Z ever being formed.
template <class T>
struct CoefficientView {
  TensorView<T> left, right;
  Transform transform;
  /// Optional, saves time: the factors' width in each transformed slice.
  std::vector<Index> ranks = {};
};

template <class T>
CoefficientView<T> coefficients(const Result<T>& result) {
  return {result.z.left.view(), result.z.right.view(), result.transform, result.ranks};
}

/// For each slice of |Z|, its trace over its sum; scaled to add up to 1.
template <class T>
TBTLRR_API std::vector<double> diagonal_ratio_weights(const CoefficientView<T>& z,
                                                      const Execution& execution = {});

/// The weighted sum of the slices of |Z|, as a tensor of one slice. It is not symmetrised.
template <class T>
TBTLRR_API Tensor<T> fuse(const CoefficientView<T>& z, const std::vector<double>& weights,
                          const Execution& execution = {});

}  // namespace tbtlrr
