#include "tbtlrr/projection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "linalg/svd.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {
namespace {

void require_real(const Transform& transform) {
  if (transform.kind == TransformKind::fourier) {
    throw std::invalid_argument("a projection needs a real transform, and Fourier is not one");
  }
}

/// The SVDs without `vh`. In double precision a Gram matrix resolves all that is above kRange.
std::vector<Svd<float>> left_svds(TensorView<float> slices) {
  constexpr double kRange = 1e-5;
  if (slices.rows > slices.cols) return slice_svds(slices, kRange);
  std::vector<Svd<float>> svds(slices.tubes);
  parallel_for(slices.tubes, [&](Index k, int) {
    Matrix<double> gram = Matrix<double>::Zero(slices.rows, slices.rows), wide;
    const Index step = slices.tubes > 1 ? 512 : slices.cols;  // A lone slice gets all the threads.
    for (Index first = 0; first < slices.cols; first += step) {
      const Index count = std::min(step, slices.cols - first);
      wide =
          Eigen::Map<const Matrix<float>>(&slices(0, first, k), slices.rows, count).cast<double>();
      gram += Dense<double>::gram(wide);
    }
    svds[k].u.resize(slices.rows, 0);
    if (!(gram.trace() > 1e-70)) return;
    const double scale = gram.trace();
    const auto pairs = leading_eigenpairs<double>(gram / scale, 0, kRange * kRange);
    svds[k] = {pairs.vectors.cast<float>(), (scale * pairs.values).cwiseSqrt(), {}};
  });
  double largest = 0;
  for (const auto& svd : svds) largest = std::max(largest, svd.rank() > 0 ? svd.sigma[0] : 0);
  for (auto& svd : svds) svd.truncate(kRange * largest);
  return svds;
}

/// The singular value at which the model stops spending coefficients.
double cutoff_keeping(const std::vector<Svd<float>>& svds, Index keep) {
  std::vector<double> all;
  for (const auto& svd : svds) all.insert(all.end(), svd.sigma.begin(), svd.sigma.end());
  if (all.empty()) return 1;
  std::sort(all.rbegin(), all.rend());
  const Index count = Index(all.size()), kept = std::min(keep, count - count / 10);
  const double cutoff = kept < count ? all[kept] : all.back() / 2;
  return std::min(cutoff, 0.99 * all[kept - 1]);  // Equal values are kept together.
}

}  // namespace

Projection fit_projection(TensorView<float> x, const ProjectionOptions& options,
                          const Execution& execution) {
  require_solvable("x", x);
  require_real(options.transform);
  require(options.keep >= 1, "options.keep", double(options.keep), "be at least 1");
  if (options.beta) require_positive("options.beta", *options.beta);
  const ExecutionScope scope(execution);

  Projection result;
  result.transform = resolve(options.transform, x);
  auto svds = left_svds(Domain<float>(result.transform, x.tubes).forward(x).view());
  const double cutoff =
      options.beta ? 1 / std::sqrt(2 * *options.beta) : cutoff_keeping(svds, options.keep);
  result.beta = 1 / (2 * cutoff * cutoff);
  Progress optimum;
  optimum.iteration = 1;
  for (auto& svd : svds) {
    // Each singular value is a problem of its own: minimise c + beta (sigma (1 - c))^2.
    for (const double sigma : svd.sigma) {
      const double coefficient = sigma > cutoff ? 1 - std::pow(cutoff / sigma, 2) : 0;
      optimum.objective += coefficient + result.beta * std::pow(sigma * (1 - coefficient), 2);
      if (sigma <= cutoff) continue;
      result.sigma.push_back(sigma);
      result.coefficients.push_back(coefficient);
    }
    svd.truncate(cutoff);
    result.ranks.push_back(svd.rank());
  }
  result.directions = Tensor<float>(x.rows, Index(result.sigma.size()), 1);
  float* next = result.directions.data();
  for (const auto& svd : svds) next = std::copy_n(svd.u.data(), svd.u.size(), next);
  if (!scope.report(optimum, result.summary)) result.summary.reason = StopReason::cancelled;
  return result;
}

Tensor<float> project(TensorView<float> x, const Transform& transform, TensorView<float> directions,
                      const std::vector<Index>& ranks, const Execution& execution) {
  require_solvable("x", x);
  require_real(transform);
  if (Index(ranks.size()) != x.tubes || directions.rows != x.rows || directions.tubes != 1 ||
      std::any_of(ranks.begin(), ranks.end(),
                  [&](Index rank) { return rank < 0 || rank > x.rows; }) ||
      std::accumulate(ranks.begin(), ranks.end(), Index(0)) != directions.cols) {
    throw std::invalid_argument("the directions and ranks do not fit a tensor of " + shape_text(x));
  }
  const ExecutionScope scope(execution);
  auto slices = Domain<float>(transform, x.tubes).forward(x);
  Tensor<float> result(directions.cols, x.cols, 1);
  parallel_for(x.tubes, [&](Index k, int) {
    if (ranks[k] == 0) return;
    const Index first = std::accumulate(ranks.begin(), ranks.begin() + k, Index(0));
    Dense<float>::multiply(slice(directions, 0).block(0, first, x.rows, ranks[k]).adjoint(),
                           slice(slices, k), result.data() + first, directions.cols);
  });
  return result;
}

}  // namespace tbtlrr
