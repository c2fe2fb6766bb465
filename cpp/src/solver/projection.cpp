#include "tbtlrr/projection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "linalg/columns.hpp"
#include "linalg/svd.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tensor/domain.hpp"

namespace tbtlrr {
namespace {

void require_real(const Transform& transform) {
  if (facts(transform).is_fourier) {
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
double cutoff_for(std::vector<double> sigma, const ProjectionOptions& options) {
  if (options.beta) return cutoff_of(*options.beta);
  if (sigma.empty()) return 1;
  std::sort(sigma.rbegin(), sigma.rend());
  const Index count = Index(sigma.size()), kept = std::min(options.keep, count - count / 10);
  const double cutoff = kept < count ? sigma[kept] : sigma.back() / 2;
  return std::min(cutoff, 0.99 * sigma[kept - 1]);  // Equal values are kept together.
}

void require_valid(const ProjectionOptions& options) {
  require(options.keep >= 1, "options.keep", double(options.keep), "be at least 1");
  if (options.beta) require_positive("options.beta", *options.beta);
}

void require_consistent(const Projection& projection) {
  const Index count = projection.directions.cols();
  const auto& ranks = projection.ranks;
  require(Index(projection.sigma.size()) == count &&
              std::all_of(ranks.begin(), ranks.end(), [](Index rank) { return rank >= 0; }) &&
              std::accumulate(ranks.begin(), ranks.end(), Index(0)) == count,
          "the number of directions", double(count), "agree with sigma and the ranks");
}

}  // namespace

Projection fit_projection(TensorView<float> x, const ProjectionOptions& options,
                          const Execution& execution) {
  require_solvable("x", x);
  require_real(options.transform);
  require_valid(options);
  const ExecutionScope scope(execution);

  Projection whole;
  whole.transform = resolve(options.transform, x);
  const auto svds = left_svds(Domain<float>(whole.transform, x.tubes).forward(x).view());
  for (const auto& svd : svds) {
    whole.ranks.push_back(svd.rank());
    whole.sigma.insert(whole.sigma.end(), svd.sigma.begin(), svd.sigma.end());
  }
  whole.directions = Tensor<float>(x.rows, Index(whole.sigma.size()), 1);
  float* next = whole.directions.data();
  for (const auto& svd : svds) next = std::copy_n(svd.u.data(), svd.u.size(), next);

  Projection result = narrow_projection(whole, options);
  const Progress optimum = std::exchange(result.summary, {}).history[0];
  scope.report(optimum, result.summary);
  return result;
}

Projection narrow_projection(const Projection& whole, const ProjectionOptions& options) {
  require_valid(options);
  require_consistent(whole);
  const double cutoff = cutoff_for(whole.sigma, options);
  Projection result;
  result.transform = whole.transform;
  result.beta = 1 / (2 * cutoff * cutoff);
  Progress optimum;
  optimum.iteration = 1;
  std::vector<Index> kept;
  Index column = 0;
  for (const Index rank : whole.ranks) {
    result.ranks.push_back(0);
    for (const Index end = column + rank; column < end; ++column) {
      // Each singular value is a problem of its own: minimise c + beta (sigma (1 - c))^2.
      const double sigma = whole.sigma[column];
      const double coefficient = sigma > cutoff ? 1 - std::pow(cutoff / sigma, 2) : 0;
      const double residual = std::pow(sigma * (1 - coefficient), 2);
      optimum.objective += coefficient + result.beta * residual;
      result.residual_squares += residual;
      if (sigma <= cutoff) continue;
      result.sigma.push_back(sigma);
      result.coefficients.push_back(coefficient);
      ++result.ranks.back();
      kept.push_back(column);
    }
  }
  result.directions = columns_of(whole.directions.view(), kept);
  result.summary.history.push_back(optimum);
  return result;
}

Tensor<float> whitened_directions(const Projection& projection, double whitening) {
  require_non_negative("whitening", whitening);
  require_consistent(projection);
  const Index rows = projection.directions.rows(), count = projection.directions.cols();
  std::vector<double> gains;
  for (Index j = 0; j < count; ++j) {
    gains.push_back(std::sqrt(projection.coefficients.at(j)) /
                    std::pow(projection.sigma[j], whitening));
  }
  Tensor<float> scaled(rows, count, 1);
  const double largest = count > 0 ? *std::max_element(gains.begin(), gains.end()) : 1;
  for (Index j = 0; j < count; ++j) {
    const float gain = float(gains[j] / largest);
    for (Index i = 0; i < rows; ++i) scaled(i, j, 0) = gain * projection.directions(i, j, 0);
  }
  return scaled;
}

Tensor<float> project(TensorView<float> x, const Transform& transform, TensorView<float> directions,
                      const std::vector<Index>& ranks, const Execution& execution) {
  require_solvable("x", x);
  require_real(transform);
  if (Index(ranks.size()) != x.tubes || directions.rows != x.rows || directions.tubes != 1 ||
      std::any_of(ranks.begin(), ranks.end(),
                  [&](Index rank) { return rank < 0 || rank > directions.cols; }) ||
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

Tensor<float> embed(TensorView<float> x, const Transform& transform, TensorView<float> directions,
                    const std::vector<Index>& ranks, const Execution& execution) {
  const Tensor<float> projected = project(x, transform, directions, ranks, execution);
  const Index kept = projected.rows();
  Tensor<float> vectors(kept + 1, x.cols, 1);
  for (Index j = 0; j < x.cols; ++j) {
    float* vector = &vectors(0, j, 0);
    std::copy_n(projected.data() + j * kept, kept, vector);
    if (!normalise(vector, kept)) vector[kept] = 1;
  }
  return vectors;
}

}  // namespace tbtlrr
