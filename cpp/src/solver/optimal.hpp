#pragma once

#include "solver/solution.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/solver.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {

/// Solver::optimal on the transformed slices `x`, given the dictionary's skinny T-TSVD. E starts
/// from the large entries of `noise`, which is transformed too; if that is empty, from zero.
template <class S>
Solution<S> run_optimal(Tensor<S> x, Tensor<S> noise, const std::vector<Svd<S>>& dictionary,
                        const Domain<S>& domain, const Options& options,
                        const ExecutionScope& scope);

}  // namespace tbtlrr
