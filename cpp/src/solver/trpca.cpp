#include "tbtlrr/trpca.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "solver/robust_pca.hpp"
#include "support/checks.hpp"

namespace tbtlrr {
namespace {

template <class T>
TrpcaResult<T> split(TensorView<T> x, const T* observed, double share_observed,
                     const Transform& transform, TrpcaOptions options, const Execution& execution) {
  require_valid("options", options);
  const ExecutionScope scope(execution);
  const Transform resolved = resolve(transform, x);
  const bool textbook = x.tubes == 1 || facts(resolved).is_fourier;
  if (!options.lambda) options.lambda = default_lambda(x, textbook) / std::sqrt(share_observed);
  return in_domain<T>(resolved, x.tubes, [&](const auto& domain) {
    auto parts = robust_pca(x, domain, options, scope, true, observed);
    return TrpcaResult<T>{domain.inverse(std::move(parts.low_rank)), std::move(parts.sparse),
                          resolved, std::move(parts.summary)};
  });
}

}  // namespace

template <class T>
TrpcaResult<T> trpca(TensorView<T> x, const Transform& transform, const TrpcaOptions& options,
                     const Execution& execution) {
  require_solvable("x", x);
  return split<T>(x, nullptr, 1, transform, options, execution);
}

template <class T>
TrpcaResult<T> denoise_dictionary(TensorView<T> x, const Transform& transform,
                                  const TrpcaOptions& options, const Execution& execution) {
  require_solvable("x", x);
  TrpcaOptions chosen = options;
  if (!chosen.lambda) chosen.lambda = default_lambda(x, facts(transform).is_fourier);
  return split<T>(x, nullptr, 1, transform, chosen, execution);
}

template <class T>
Schedule quick_schedule(TensorView<T> x) {
  require_solvable("x", x);
  Schedule schedule = TrpcaOptions().schedule;
  schedule.mu = std::max(2 / std::max(std::sqrt(sum_squares(x.data, x.size())), 1e-9), 1e-12);
  schedule.rho = 1.5;
  schedule.tolerance = 0.01;
  return schedule;
}

template <class T>
TrpcaResult<T> masked_trpca(TensorView<T> x, TensorView<T> observed, const Transform& transform,
                            const TrpcaOptions& options, const Execution& execution) {
  require_solvable("x", x);
  require_valid("observed", observed);
  const auto count = [&](T value) {
    return std::count(observed.data, observed.data + observed.size(), value);
  };
  const Index seen = count(1);
  if (shape_text(observed) != shape_text(x) || seen == 0 || seen + count(0) != x.size()) {
    throw std::invalid_argument("observed must be shaped like x, " + shape_text(x) +
                                ", and hold only 0 and at least one 1");
  }
  const T* mask = seen < x.size() ? observed.data : nullptr;
  return split(x, mask, double(seen) / double(x.size()), transform, options, execution);
}

#define TBTLRR_INSTANTIATE(T)                                                                      \
  template TrpcaResult<T> trpca(TensorView<T>, const Transform&, const TrpcaOptions&,              \
                                const Execution&);                                                 \
  template TrpcaResult<T> denoise_dictionary(TensorView<T>, const Transform&, const TrpcaOptions&, \
                                             const Execution&);                                    \
  template Schedule quick_schedule(TensorView<T>);                                                 \
  template TrpcaResult<T> masked_trpca(TensorView<T>, TensorView<T>, const Transform&,             \
                                       const TrpcaOptions&, const Execution&);
TBTLRR_INSTANTIATE(float)
TBTLRR_INSTANTIATE(double)

}  // namespace tbtlrr
