#pragma once

#include "support/parallel.hpp"
#include "tbtlrr/trpca.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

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
