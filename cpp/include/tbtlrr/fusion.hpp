#pragma once

#include <vector>

#include "tbtlrr/neighbours.hpp"
#include "tbtlrr/solver.hpp"

namespace tbtlrr {

/// How the slices of Z become one matrix.
enum class Fusion {
  diagonal_ratio,  ///< The paper's: the slices of |Z|, weighted by `diagonal_ratio_weights`.
  mean,            ///< The same with equal weights.
  /// The mean absolute value of the transformed slices; under Fourier, of their real parts. Unlike
  /// the other two, it does not depend on the signs of the transform's rows.
  transformed,
};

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

/// A Z that owns its factors.
template <class T>
struct Coefficients {
  Factors<T> z;
  Transform transform;
  std::vector<Index> ranks;

  CoefficientView<T> view() const { return {z.left.view(), z.right.view(), transform, ranks}; }
};

/// The square root of Z * transpose(Z), which is Z itself where that is symmetric and positive. The
/// solver's Z has the dictionary on its left and the noisy images on its right; this has the
/// dictionary on both sides. Singular values under 1e-4 of the largest are dropped.
template <class T>
TBTLRR_API Coefficients<T> symmetrised(const CoefficientView<T>& z,
                                       const Execution& execution = {});

/// For each slice of |Z|, its trace over its sum; scaled to add up to 1.
template <class T>
TBTLRR_API std::vector<double> diagonal_ratio_weights(const CoefficientView<T>& z,
                                                      const Execution& execution = {});

/// The weighted sum of the slices of |Z|, as a tensor of one slice. It is not symmetrised.
template <class T>
TBTLRR_API Tensor<T> fuse(const CoefficientView<T>& z, const std::vector<double>& weights,
                          const Execution& execution = {});

/// The same by Fusion::transformed.
template <class T>
TBTLRR_API Tensor<T> fuse_transformed(const CoefficientView<T>& z, const Execution& execution = {});

/// The `count` strongest links of each column of that sum F to other images, as the cosines
/// F(i, j) / sqrt(F(i, i) F(j, j)). F is never stored: memory grows as n, and time as n^2.
template <class T>
TBTLRR_API Neighbours strongest_links(const CoefficientView<T>& z,
                                      const std::vector<double>& weights, Index count,
                                      const Execution& execution = {});

}  // namespace tbtlrr
