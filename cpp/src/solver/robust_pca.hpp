#pragma once

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"
#include "tbtlrr/trpca.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

/// The textbook's weight, or five times that, as the paper's authors have it.
template <class T>
double default_lambda(TensorView<T> x, bool textbook) {
  return (textbook ? 1 : 5) / std::sqrt(double(std::max(x.rows, x.cols) * x.tubes));
}

void require_valid(const std::string& name, const TrpcaOptions& options);

/// Whether x is nearly all zeros, and the default weight has left less than half of its energy in
/// the low-rank part. TRPCA cannot tell such data from sparse noise.
template <class T>
bool is_lost_to_denoising(TensorView<T> x, const TrpcaOptions& options, double low_rank_squares) {
  return !options.lambda && low_rank_squares < sum_squares(x.data, x.size()) / 2 &&
         double(std::count(x.data, x.data + x.size(), T(0))) > 0.9 * double(x.size());
}

template <class S>
struct RobustPca {
  Tensor<S> low_rank;        ///< In the transform domain.
  Tensor<RealOf<S>> sparse;  ///< Empty unless asked for.
  Summary summary;
};

template <class S>
RobustPca<S> robust_pca(TensorView<RealOf<S>> x, const Domain<S>& domain,
                        const TrpcaOptions& options, const ExecutionScope& scope, bool keep_sparse,
                        const RealOf<S>* observed = nullptr);

}  // namespace tbtlrr
