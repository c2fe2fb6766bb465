#pragma once

#include <optional>

#include "tbtlrr/transform.hpp"

namespace tbtlrr {

struct TrpcaOptions {
  /// Weight of the sparse term. The default is c / sqrt(max(rows, cols) * tubes), with c = 1 for
  /// the Fourier transform and c = 5 for the others. For a matrix, `trpca` takes the textbook's c =
  /// 1, while the dictionary of `solve` keeps 5.
  std::optional<double> lambda = {};
  Schedule schedule = {1e-4, 1.2, 1e10, 1e-4, 800};
};

/// A schedule that starts where the first singular value of x shows. It takes about a quarter of
/// the default's iterations, for a low-rank part that differs by about 2%.
template <class T>
TBTLRR_API Schedule quick_schedule(TensorView<T> x);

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

/// The same where `observed` is 1. Where it is 0, the low-rank part fills the entry in and the
/// sparse part is 0; x holds a first guess there, which matters only to a learned transform. The
/// default lambda is divided by the root of the share that is observed.
template <class T>
TBTLRR_API TrpcaResult<T> masked_trpca(TensorView<T> x, TensorView<T> observed,
                                       const Transform& transform = {},
                                       const TrpcaOptions& options = {},
                                       const Execution& execution = {});

/// `trpca` with the default lambda of `solve`: its low-rank part is the dictionary that `solve`
/// would compute for itself.
template <class T>
TBTLRR_API TrpcaResult<T> denoise_dictionary(TensorView<T> x, const Transform& transform = {},
                                             const TrpcaOptions& options = {},
                                             const Execution& execution = {});

}  // namespace tbtlrr
