#include "tbtlrr/solver.hpp"

#include <stdexcept>

#include "admm.hpp"
#include "checks.hpp"
#include "robust_pca.hpp"

namespace tbtlrr {
namespace {

void require_valid(const Options& options) {
  if (options.sparse_noise != SparseNoise::none) require_positive("options.lambda", options.lambda);
  if (options.dense_noise != DenseNoise::none) require_positive("options.beta", options.beta);
  require_valid("options.denoising", options.denoising);
  require_valid("options.schedule", options.schedule);
}

template <class T>
Result<T> solve_with(TensorView<T> x, const TensorView<T>* given, const Options& options,
                     const Execution& execution) {
  require_solvable("x", x);
  require_valid(options);
  const ExecutionScope scope(execution);
  Result<T> result;
  result.transform = resolve(options.transform, x);
  in_domain<T>(result.transform, x.tubes, [&](const auto& domain) {
    decltype(domain.forward(x)) atoms;
    if (given == nullptr && options.dictionary == DictionarySource::denoised) {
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
    run_admm(domain.forward(x), dictionary, domain, options, scope, result);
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
