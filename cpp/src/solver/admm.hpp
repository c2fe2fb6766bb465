#pragma once

#include "linalg/svd.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/solver.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

template <class S>
struct Solution {
  std::vector<Matrix<S>> z, l;     ///< The transformed slices of Z-bar and L-bar.
  Tensor<S> dense_noise;           ///< In the transform domain.
  Tensor<RealOf<S>> sparse_noise;  ///< In the original domain; empty if it stayed zero.
  Summary summary;
};

/// Algorithm 1 on the transformed slices `x`, given the dictionary's skinny T-TSVD.
template <class S>
Solution<S> run_admm(Tensor<S> x, const std::vector<Svd<S>>& dictionary, const Domain<S>& domain,
                     const Options& options, const ExecutionScope& scope);

}  // namespace tbtlrr
