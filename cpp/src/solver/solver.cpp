#include "tbtlrr/solver.hpp"

#include <stdexcept>

#include "solver/admm.hpp"
#include "solver/robust_pca.hpp"
#include "support/checks.hpp"
#include "tensor/proximal.hpp"

namespace tbtlrr {
namespace {

void require_valid(const Options& options) {
  if (facts(options.sparse_noise).is_present) require_positive("options.lambda", options.lambda);
  if (facts(options.dense_noise).is_present) require_positive("options.beta", options.beta);
  require_valid("options.denoising", options.denoising);
  require_valid("options.schedule", options.schedule);
}

/// Takes the solution back to the original domain.
template <class S, class T>
void write_result(Solution<S> solution, const std::vector<Svd<S>>& dictionary,
                  const Domain<S>& domain, Result<T>& result) {
  Tensor<S>& slices = solution.dense_noise;
  const Index rows = slices.rows(), cols = slices.cols();
  result.dense_noise = domain.inverse(slices.view());
  parallel_for(domain.slices(), [&](Index k, int) {
    const Vector<T> sigma = dictionary[k].sigma.template cast<T>();
    Dense<S>::assign(slice(slices, k), Matrix<S>(dictionary[k].u * sigma.asDiagonal()),
                     solution.z[k]);
    Dense<S>::add(slice(slices, k), Matrix<S>(solution.l[k] * sigma.asDiagonal()),
                  dictionary[k].vh);
  });
  result.recovered = domain.inverse(slices.view());
  result.sparse_noise = solution.sparse_noise.size() > 0 ? std::move(solution.sparse_noise)
                                                         : Tensor<T>(rows, cols, domain.tubes());
  std::vector<Operand<S>> u_adjoint, v, z, l;
  Index rank = 1;
  for (Index k = 0; k < domain.slices(); ++k) {
    result.ranks.push_back(dictionary[k].rank());
    rank = std::max(rank, dictionary[k].rank());
    u_adjoint.push_back(adjoint(dictionary[k].u));
    v.push_back(adjoint(dictionary[k].vh));
    z.push_back(solution.z[k]);
    l.push_back(solution.l[k]);
  }
  result.z = {domain.inverse(v, cols, rank), domain.inverse(z, rank, cols)};
  result.l = {domain.inverse(l, rows, rank), domain.inverse(u_adjoint, rank, rows)};
  result.summary = std::move(solution.summary);
}

template <class T>
Result<T> solve_with(TensorView<T> x, const TensorView<T>* given, const Options& options,
                     const Execution& execution) {
  require_solvable("x", x);
  require_valid(options);
  require_valid(options.penalty, x.tubes);
  const ExecutionScope scope(execution);
  Result<T> result;
  result.transform = resolve(options.transform, x);
  in_domain<T>(result.transform, x.tubes, [&](const auto& domain) {
    decltype(domain.forward(x)) atoms;
    if (given == nullptr && is_denoised(options.dictionary)) {
      auto parts = robust_pca(x, domain, options.denoising, scope, false);
      result.denoising = std::move(parts.summary);
      atoms = std::move(parts.low_rank);
    } else {
      atoms = domain.forward(given == nullptr ? x : *given);
    }
    if (result.denoising.reason == StopReason::cancelled) {
      result.summary.reason = StopReason::cancelled;
      return;
    }
    const double rank_tolerance = std::max(1e-7, 4.0 * std::numeric_limits<T>::epsilon());
    const auto dictionary = slice_svds(atoms.view(), rank_tolerance);
    atoms = {};
    write_result(run_admm(domain.forward(x), dictionary, domain, options, scope), dictionary,
                 domain, result);
  });
  return result;
}

}  // namespace

template <class T>
Result<T> solve(TensorView<T> x, const Options& options, const Execution& execution) {
  return solve_with<T>(x, nullptr, options, execution);
}

template <class T>
Result<T> solve(TensorView<T> x, TensorView<T> dictionary, const Options& options,
                const Execution& execution) {
  if (dictionary.rows != x.rows || dictionary.cols != x.cols || dictionary.tubes != x.tubes) {
    throw std::invalid_argument("the dictionary is " + shape_text(dictionary) +
                                ", but it must be shaped like x, " + shape_text(x));
  }
  require_solvable("the dictionary", dictionary);
  return solve_with(x, &dictionary, options, execution);
}

#define TBTLRR_INSTANTIATE(T)                                                \
  template Result<T> solve(TensorView<T>, const Options&, const Execution&); \
  template Result<T> solve(TensorView<T>, TensorView<T>, const Options&, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
