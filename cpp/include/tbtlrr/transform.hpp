#pragma once

#include <vector>

#include "tbtlrr/execution.hpp"
#include "tbtlrr/tensor.hpp"

namespace tbtlrr {

enum class TransformKind {
  learned,   ///< The left singular vectors of the data's mode-3 unfolding.
  dct,       ///< The orthonormal DCT-II.
  fourier,   ///< The unnormalised DFT, which makes the t-product a circular convolution.
  identity,  ///< Slices are treated one by one.
  matrix,    ///< Transform::matrix.
};

/// The transform along the tubes that defines the t-product.
struct Transform {
  TransformKind kind = TransformKind::learned;
  /// For TransformKind::matrix: tubes x tubes, orthogonal, row-major. It multiplies each tube.
  std::vector<double> matrix = {};
};

/// The learned transform of `x`, as a TransformKind::matrix with its strongest row first. A row's
/// sign makes its transformed slice add up to a positive number; where that sum is zero, its
/// largest entry is positive. Other signs give the same denoising, but another fused Z.
template <class T>
TBTLRR_API Transform learn_transform(TensorView<T> x, const Execution& execution = {});

/// The tubes x tubes Gram matrix of x / max|x|, whose eigenvectors are the learned transform.
template <class T>
TBTLRR_API Tensor<double> tube_gram(TensorView<T> x, const Execution& execution = {});

}  // namespace tbtlrr
