// Transformed tensor algebra for T = float or double. Misuse throws std::invalid_argument.
//
// Functions of one tensor learn TransformKind::learned from that tensor. The t-product and the
// identity have no one tensor to learn from: give them the result of learn_transform.
#pragma once

#include <optional>

#include "tbtlrr/penalty.hpp"
#include "tbtlrr/transform.hpp"

namespace tbtlrr {

template <class T>
TBTLRR_API Tensor<T> t_product(TensorView<T> a, TensorView<T> b, const Transform& transform,
                               const Execution& execution = {});

template <class T>
TBTLRR_API Tensor<T> t_transpose(TensorView<T> x, const Transform& transform = {});

template <class T>
TBTLRR_API Tensor<T> t_identity(Index size, Index tubes, const Transform& transform);

/// x = u * s * transpose(v) under `transform`, with as many columns as the tubal rank.
template <class T>
struct TSvd {
  Tensor<T> u, s, v;
  Transform transform;
};

/// The skinny T-TSVD. Singular values up to `tolerance` times the largest count as zero; the
/// default is the rounding level of T.
template <class T>
TBTLRR_API TSvd<T> t_svd(TensorView<T> x, const Transform& transform = {},
                         std::optional<double> tolerance = {}, const Execution& execution = {});

/// A min(rows, cols) x tubes x 1 tensor: column k has the singular values of transformed slice k,
/// largest first.
template <class T>
TBTLRR_API Tensor<T> singular_values(TensorView<T> x, const Transform& transform = {},
                                     const Execution& execution = {});

/// The largest rank of a transformed slice; `tolerance` is as for t_svd.
template <class T>
TBTLRR_API Index tubal_rank(TensorView<T> x, const Transform& transform = {},
                            std::optional<double> tolerance = {}, const Execution& execution = {});

/// The sum of the transformed slices' nuclear norms, divided by the tube length for Fourier.
template <class T>
TBTLRR_API double ttnn(TensorView<T> x, const Transform& transform = {},
                       const Execution& execution = {});

/// argmin over y of threshold * ttnn(y) + |y - x|^2 / 2.
template <class T>
TBTLRR_API Tensor<T> shrink_singular_values(TensorView<T> x, double threshold,
                                            const Transform& transform = {},
                                            const Execution& execution = {});

/// The same step for any penalty on Z.
template <class T>
TBTLRR_API Tensor<T> shrink(TensorView<T> x, const Penalty& penalty, double threshold,
                            const Transform& transform = {}, const Execution& execution = {});

/// For each entry, argmin over e of alpha * sqrt(|e|) + (e - x)^2 / 2.
template <class T>
TBTLRR_API Tensor<T> half_threshold(TensorView<T> x, double alpha);

/// For each entry, argmin over e of alpha * |e| + (e - x)^2 / 2.
template <class T>
TBTLRR_API Tensor<T> soft_threshold(TensorView<T> x, double alpha);

}  // namespace tbtlrr
