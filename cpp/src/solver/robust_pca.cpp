// TRPCA by ADMM (Lu et al., 2020). With D = Y / mu for the multiplier Y, an iteration is
//
//   L = shrink_singular_values(X - S + D, 1 / mu)
//   S = soft_threshold(X - L + D, lambda / mu)
//   D = (D + X - L - S) * ratio,  where ratio = mu / next mu.
//
// Call the argument of the second line the state, and let C be the state clipped to +-lambda / mu.
// Soft thresholding leaves S = state - C, and then the third line is D = C * ratio. So the state
// alone holds both S and D, the residual X - L - S is C - D, and the next tensor to shrink is
// X - S + C * ratio. `trpca_step` does all of that in one pass.
//
// An iteration passes over memory twice: by slices for L, and by chunks of tubes for the inverse
// transform, that step and the forward transform.
#include "solver/robust_pca.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "solver/opening.hpp"
#include "support/checks.hpp"

namespace tbtlrr {
namespace {

template <class S>
class Iteration {
  using T = RealOf<S>;
  using Run = Eigen::Map<Vector<T>>;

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

  /// Sets what the first iterations leave if both parts stay zero in them: a multiple of x.
  void skip_zero_iterations(double multiple) {
    for_each_chunk([&](Index first, Index count, T*) {
      for (Index k = 0; k < x_.tubes; ++k)
        state(first, count, k) = data(first, count, k) * T(multiple);
    });
  }

  /// Only before the first step.
  Opening<S> opening(double gain, double threshold) const {
    return {work_.view(), gain, threshold};
  }

  /// Returns the TTNN of the new low-rank part.
  double update_low_rank(double threshold, const std::optional<Opening<S>>& opening) {
    std::swap(low_rank_, previous_);
    const auto shrunk = [=](double sigma) { return std::max(sigma - threshold, 0.0); };
    parallel_for(domain_.slices(), [&](Index k, int) {
      low_rank_[k] = opening ? opening->low_rank(k, threshold)
                             : map_singular_values<S>(slice(work_, k), threshold, shrunk);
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

  /// If `feeds`, also transforms the next tensor to shrink.
  kernels::TrpcaTotals update_sparse_and_dual(const kernels::TrpcaStep<T>& step, bool feeds) {
    const auto advance = kernels::real<T>().trpca_step;
    std::vector<kernels::TrpcaTotals> parts(ceil_div(positions_, chunk_));
    for_each_chunk([&](Index first, Index count, T* buffer) {
      kernels::TrpcaTotals totals;
      domain_.inverse(work_.data() + first, positions_, count, live_, buffer, chunk_,
                      {{x_.data + first, state(first, count, 0).data()}, {positions_, count}});
      for (Index k = 0; k < x_.tubes; ++k) {
        const Index start = first + k * positions_;
        advance(step, x_.data + start, observed_ ? observed_ + start : nullptr,
                state(first, count, k).data(), buffer + k * chunk_, count, totals);
      }
      if (feeds) domain_.forward(buffer, chunk_, count, work_.data() + first, positions_);
      parts[first / chunk_] = totals;
    });
    kernels::TrpcaTotals totals;
    for (const auto& part : parts) {
      totals.peak = std::max(totals.peak, part.peak);
      totals.residual_squares += part.residual_squares;
      totals.sparse_sum += part.sparse_sum;
    }
    return totals;
  }

  /// Transforms the next tensor to shrink, after a step that did not.
  void feed(const kernels::TrpcaStep<T>& step) {
    for_each_chunk([&](Index first, Index count, T* buffer) {
      for (Index k = 0; k < x_.tubes; ++k) {
        const auto whole = state(first, count, k);
        const auto clipped = whole.cwiseMax(-step.limit).cwiseMin(step.limit);
        Run(buffer + k * chunk_, count) =
            data(first, count, k) - (whole - clipped) + clipped * step.ratio;
      }
      domain_.forward(buffer, chunk_, count, work_.data() + first, positions_);
    });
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
    for_each_chunk([&](Index first, Index count, T*) {
      for (Index k = 0; k < x_.tubes; ++k) {
        kernels::real<T>().soft_threshold(state(first, count, k).data(), count, limit,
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
  Run state(Index first, Index count, Index k) {
    return {state_.data() + first * x_.tubes + k * count, count};
  }
  Eigen::Map<const Vector<T>> data(Index first, Index count, Index k) const {
    return {x_.data + first + k * positions_, count};
  }
  /// Calls body(first position, count, a buffer for that many tubes).
  template <class Body>
  void for_each_chunk(Body&& body) {
    parallel_for(ceil_div(positions_, chunk_), [&](Index task, int worker) {
      const Index first = task * chunk_;
      body(first, std::min(chunk_, positions_ - first), buffers_[worker].data());
    });
  }

  TensorView<T> x_;
  const T* observed_;  ///< Null if every entry is.
  const Domain<S>& domain_;
  Index positions_, chunk_, live_ = 0;
  Tensor<S> work_;  ///< The slices to shrink, which the shrinking replaces by L's.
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
  std::optional<Opening<S>> opening;
  bool has_begun = false;
  double mu = schedule.mu, mu_sum = 0;
  for (int count = 1; count <= schedule.max_iterations; ++count) {
    const double next_mu = std::min(mu * schedule.rho, schedule.mu_max), ratio = mu / next_mu;
    step = {step.limit, T(std::min(lambda / mu, 1e30)), step.ratio, T(ratio)};
    mu_sum += mu;
    if (mu_sum < idle_sum) {
      if (!scope.report({Stage::denoising, count, mu, idle_residual, 0}, result.summary)) break;
      if (mu_sum + next_mu >= idle_sum) iteration.skip_zero_iterations(mu_sum / mu);
      mu = next_mu;
      continue;
    }
    if (!std::exchange(has_begun, true) && !observed)
      opening = iteration.opening(mu_sum / mu, 1 / mu);
    const double norm = iteration.update_low_rank(1 / mu, opening);
    const auto totals = iteration.update_sparse_and_dual(step, !opening);
    if (opening) opening->advance(1 / mu, ratio);
    if (opening && (totals.sparse_sum > 0 || !opening->covers(1 / next_mu))) {
      opening.reset();
      iteration.feed(step);
    }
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

#define TBTLRR_INSTANTIATE(S)                                                                    \
  template RobustPca<S> robust_pca(TensorView<RealOf<S>>, const Domain<S>&, const TrpcaOptions&, \
                                   const ExecutionScope&, bool, const RealOf<S>*);
TBTLRR_FOR_EACH_SCALAR(TBTLRR_INSTANTIATE)

}  // namespace tbtlrr
