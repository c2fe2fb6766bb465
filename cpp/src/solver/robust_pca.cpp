// TRPCA by ADMM. Each iteration passes over memory twice: by slices for the low-rank step, and by
// chunks of tubes for the inverse transform, the sparse and dual steps and the forward transform.
#include "solver/robust_pca.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "linalg/svd.hpp"
#include "support/checks.hpp"

namespace tbtlrr {
namespace {

/// The textbook's weight, or five times that, as the paper's authors have it.
template <class T>
double default_lambda(TensorView<T> x, bool textbook) {
  return (textbook ? 1 : 5) / std::sqrt(double(std::max(x.rows, x.cols) * x.tubes));
}

template <class S>
class Iteration {
  using T = RealOf<S>;

 public:
  Iteration(TensorView<T> x, const T* observed, const Domain<S>& domain)
      : x_(x),
        observed_(observed),
        domain_(domain),
        positions_(x.rows * x.cols),
        chunk_(domain.chunk_size()),
        work_(domain.forward(x)),
        state_(x.rows, x.cols, x.tubes),
        low_rank_(domain.slices()),
        previous_(domain.slices()) {
    for (int worker = 0; worker < worker_count(); ++worker)
      buffers_.emplace_back(chunk_, 1, x.tubes);
    for (auto& part : low_rank_) part = {Matrix<S>(x.rows, 0), Matrix<S>(0, x.cols)};
  }

  /// At least the largest singular value. Only before the first step.
  double spectral_bound() {
    double squares = 0;
    for (Index k = 0; k < domain_.slices(); ++k)
      squares = std::max(squares, sum_squares(slice(work_, k)));
    return std::sqrt(squares);
  }

  /// Sets what opening iterations leave if both parts stay zero in them: a multiple of x.
  void skip_zero_iterations(double multiple, double ratio) {
    parallel_for(ceil_div(positions_, chunk_), [&](Index task, int) {
      const Index first = task * chunk_, count = std::min(chunk_, positions_ - first);
      for (Index k = 0; k < x_.tubes; ++k) {
        const T* data = x_.data + first + k * positions_;
        std::transform(data, data + count, state(first, count, k),
                       [=](T value) { return value * T(multiple); });
      }
    });
    parallel_for(domain_.slices(),
                 [&](Index k, int) { slice(work_, k) *= T(1 + multiple * ratio); });
  }

  /// Returns the TTNN of the new low-rank part.
  double update_low_rank(double threshold) {
    std::swap(low_rank_, previous_);
    parallel_for(domain_.slices(), [&](Index k, int) {
      low_rank_[k] = map_singular_values<S>(slice(work_, k), threshold, [=](double sigma) {
        return std::max(sigma - threshold, 0.0);
      });
      if (rank(k) > 0) expand(k);
    });
    // The learned transform puts the slices that vanish last, where they need not be read.
    live_ = domain_.slices();
    while (live_ > 0 && rank(live_ - 1) == 0) --live_;
    parallel_for(live_, [&](Index k, int) {
      if (rank(k) == 0) expand(k);
    });
    double norm = 0;
    for (Index k = 0; k < live_; ++k) norm += domain_.weight(k) * low_rank_[k].sigma.sum();
    return norm;
  }

  kernels::TrpcaTotals update_sparse_and_dual(const kernels::TrpcaStep<T>& step) {
    const auto advance = kernels::real<T>().trpca_step;
    std::vector<kernels::TrpcaTotals> parts(ceil_div(positions_, chunk_));
    parallel_for(Index(parts.size()), [&](Index task, int worker) {
      const Index first = task * chunk_, count = std::min(chunk_, positions_ - first);
      T* buffer = buffers_[worker].data();
      kernels::TrpcaTotals totals;
      domain_.inverse(work_.data() + first, positions_, count, live_, buffer, chunk_);
      for (Index k = 0; k < x_.tubes; ++k) {
        const Index start = first + k * positions_;
        advance(step, x_.data + start, observed_ ? observed_ + start : nullptr,
                state(first, count, k), buffer + k * chunk_, count, totals);
      }
      domain_.forward(buffer, chunk_, count, work_.data() + first, positions_);
      parts[task] = totals;
    });
    kernels::TrpcaTotals totals;
    for (const auto& part : parts) {
      totals.peak = std::max(totals.peak, part.peak);
      totals.residual_squares += part.residual_squares;
      totals.sparse_sum += part.sparse_sum;
    }
    return totals;
  }

  /// From the factors, so that no copy of the low-rank part has to be carried along.
  double low_rank_change() const {
    std::vector<LowRank<S>> change(low_rank_.size());
    SliceProducts<S> product;
    for (std::size_t k = 0; k < change.size(); ++k) {
      const Index now = low_rank_[k].left.cols(), before = previous_[k].left.cols();
      auto& [left, right, sigma] = change[k];
      left.resize(x_.rows, now + before);
      left.leftCols(now) = low_rank_[k].left;
      left.rightCols(before) = -previous_[k].left;
      right.resize(now + before, x_.cols);
      right.topRows(now) = low_rank_[k].right;
      right.bottomRows(before) = previous_[k].right;
      product.left.push_back(left);
      product.right.push_back(right);
    }
    return domain_.peak(product);
  }

  Tensor<S> release_low_rank() {
    parallel_for(domain_.slices(), [&](Index k, int) { expand(k); });
    return std::move(work_);
  }

  Tensor<T> sparse(T limit) {
    Tensor<T> result(x_.rows, x_.cols, x_.tubes);
    parallel_for(ceil_div(positions_, chunk_), [&](Index task, int) {
      const Index first = task * chunk_, count = std::min(chunk_, positions_ - first);
      for (Index k = 0; k < x_.tubes; ++k) {
        kernels::real<T>().soft_threshold(state(first, count, k), count, limit,
                                          result.data() + first + k * positions_);
      }
    });
    for (Index i = 0; observed_ && i < result.size(); ++i) result.data()[i] *= observed_[i];
    return result;
  }

 private:
  Index rank(Index k) const { return low_rank_[k].left.cols(); }
  void expand(Index k) { Dense<S>::assign(slice(work_, k), low_rank_[k].left, low_rank_[k].right); }
  /// The state is stored chunk by chunk, so that it is read in order.
  T* state(Index first, Index count, Index k) {
    return state_.data() + first * x_.tubes + k * count;
  }

  TensorView<T> x_;
  const T* observed_;  ///< Null if every entry is.
  const Domain<S>& domain_;
  Index positions_, chunk_, live_ = 0;
  Tensor<S> work_;
  Tensor<T> state_;
  std::vector<Tensor<T>> buffers_;
  std::vector<LowRank<S>> low_rank_, previous_;
};

}  // namespace

void require_valid(const std::string& name, const TrpcaOptions& options) {
  if (options.lambda) require_positive(name + ".lambda", *options.lambda);
  require_valid(name + ".schedule", options.schedule);
}

template <class S>
RobustPca<S> robust_pca(TensorView<RealOf<S>> x, const Domain<S>& domain,
                        const TrpcaOptions& options, const ExecutionScope& scope, bool keep_sparse,
                        const RealOf<S>* observed) {
  using T = RealOf<S>;
  const Schedule& schedule = options.schedule;
  const double lambda = options.lambda.value_or(default_lambda(x, kIsComplex<S>));
  const double peak = max_abs(x.data, x.size());
  const double tolerance =
      std::max(schedule.tolerance, 200 * std::numeric_limits<T>::epsilon() * peak);

  Iteration<S> iteration(x, observed, domain);
  RobustPca<S> result;
  result.summary.reason = StopReason::iteration_limit;
  kernels::TrpcaStep<T> step{};
  // The multiplier starts as x times the sum of the mus. Until that passes a threshold, an
  // iteration changes nothing else, so it is reported without being run.
  const double idle_sum =
      observed || peak <= tolerance ? 0 : std::min(1 / iteration.spectral_bound(), lambda / peak);
  const double idle_residual = std::sqrt(sum_squares(x.data, x.size()) / double(x.size()));
  double mu = schedule.mu, mu_sum = 0;
  for (int count = 1; count <= schedule.max_iterations; ++count) {
    const double next_mu = std::min(mu * schedule.rho, schedule.mu_max);
    step = {step.limit, T(std::min(lambda / mu, 1e30)), step.ratio, T(mu / next_mu),
            x.rows * x.cols};
    mu_sum += mu;
    if (mu_sum < idle_sum) {
      if (!scope.report({Stage::denoising, count, mu, idle_residual, 0}, result.summary)) break;
      if (mu_sum + next_mu >= idle_sum) iteration.skip_zero_iterations(mu_sum / mu, mu / next_mu);
      mu = next_mu;
      continue;
    }
    const double norm = iteration.update_low_rank(1 / mu);
    const auto totals = iteration.update_sparse_and_dual(step);
    const Progress progress{Stage::denoising, count, mu,
                            std::sqrt(totals.residual_squares / double(x.size())),
                            norm + lambda * totals.sparse_sum};
    if (!scope.report(progress, result.summary)) break;
    if (totals.peak <= tolerance && iteration.low_rank_change() <= tolerance) {
      result.summary.reason = StopReason::converged;
      break;
    }
    mu = next_mu;
  }
  if (keep_sparse) result.sparse = iteration.sparse(step.limit);
  result.low_rank = iteration.release_low_rank();
  return result;
}

namespace {

template <class T>
TrpcaResult<T> split(TensorView<T> x, const T* observed, double share_observed,
                     const Transform& transform, TrpcaOptions options, const Execution& execution) {
  require_valid("options", options);
  const ExecutionScope scope(execution);
  const Transform resolved = resolve(transform, x);
  const bool textbook = x.tubes == 1 || resolved.kind == TransformKind::fourier;
  if (!options.lambda) options.lambda = default_lambda(x, textbook) / std::sqrt(share_observed);
  return in_domain<T>(resolved, x.tubes, [&](const auto& domain) {
    auto parts = robust_pca(x, domain, options, scope, true, observed);
    return TrpcaResult<T>{domain.inverse(parts.low_rank.view()), std::move(parts.sparse), resolved,
                          std::move(parts.summary)};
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
  if (!chosen.lambda) chosen.lambda = default_lambda(x, transform.kind == TransformKind::fourier);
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

#define TBTLRR_INSTANTIATE(S)                                                                    \
  template RobustPca<S> robust_pca(TensorView<RealOf<S>>, const Domain<S>&, const TrpcaOptions&, \
                                   const ExecutionScope&, bool, const RealOf<S>*);
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

#define TBTLRR_INSTANTIATE_PUBLIC(T)                                                               \
  template TrpcaResult<T> trpca(TensorView<T>, const Transform&, const TrpcaOptions&,              \
                                const Execution&);                                                 \
  template TrpcaResult<T> denoise_dictionary(TensorView<T>, const Transform&, const TrpcaOptions&, \
                                             const Execution&);                                    \
  template Schedule quick_schedule(TensorView<T>);                                                 \
  template TrpcaResult<T> masked_trpca(TensorView<T>, TensorView<T>, const Transform&,             \
                                       const TrpcaOptions&, const Execution&);
TBTLRR_INSTANTIATE_PUBLIC(float)
TBTLRR_INSTANTIATE_PUBLIC(double)

}  // namespace tbtlrr
