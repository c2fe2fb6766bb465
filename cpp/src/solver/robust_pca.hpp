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
