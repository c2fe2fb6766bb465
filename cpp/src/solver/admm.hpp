#pragma once

#include "solver/solution.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/solver.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

/// Algorithm 1 on the transformed slices `x`, given the dictionary's skinny T-TSVD.
template <class S>
Solution<S> run_admm(Tensor<S> x, const std::vector<Svd<S>>& dictionary, const Domain<S>& domain,
                     const Options& options, const ExecutionScope& scope);

}  // namespace tbtlrr
