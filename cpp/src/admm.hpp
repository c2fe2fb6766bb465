#pragma once

#include "domain.hpp"
#include "parallel.hpp"
#include "svd.hpp"
#include "tbtlrr/solver.hpp"

namespace tbtlrr {

/// Algorithm 1 on the transformed slices `x`, given the dictionary's skinny T-TSVD. Fills the
/// factors, tensors and summary of `result`.
template <class S>
void run_admm(Tensor<S> x, const std::vector<Svd<S>>& dictionary, const Domain<S>& domain,
              const Options& options, const ExecutionScope& scope, Result<RealOf<S>>& result);

}  // namespace tbtlrr
