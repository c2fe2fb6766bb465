#pragma once

#include <optional>

#include "tbtlrr/transform.hpp"

namespace tbtlrr {

struct TrpcaOptions {
  /// Weight of the sparse term. The default is c / sqrt(max(rows, cols) * tubes), with c = 1 for
  /// the Fourier transform and c = 5 for the others.
  std::optional<double> lambda = {};
  Schedule schedule = {1e-4, 1.2, 1e10, 1e-4, 800};
};

template <class T>
struct TrpcaResult {
  Tensor<T> low_rank, sparse;
  Transform transform;  ///< The one that was used: a learned transform comes back as its matrix.
  Summary summary;
};

/// Tensor robust PCA: minimises ttnn(L) + lambda |S|_1 subject to x = L + S.
/// The default schedule suits data in [0, 1].
template <class T>
TBTLRR_API TrpcaResult<T> trpca(TensorView<T> x, const Transform& transform = {},
                                const TrpcaOptions& options = {}, const Execution& execution = {});

}  // namespace tbtlrr
