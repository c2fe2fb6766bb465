#include "tbtlrr/projection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "admm.hpp"
#include "checks.hpp"

namespace tbtlrr {
namespace {

void require_real(const Transform& transform) {
  if (transform.kind == TransformKind::fourier) {
    throw std::invalid_argument("a projection needs a real transform, and Fourier is not one");
  }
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

/// Every ADMM iterate shares the data's singular vectors, so the problem falls apart into one
/// 1 x 1 slice for each singular value.
Solution<double> solve_diagonal(const std::vector<double>& sigma, double beta,
                                const ExecutionScope& scope) {
  Tensor<double> x(1, 1, Index(sigma.size()));
  std::copy(sigma.begin(), sigma.end(), x.data());
  std::vector<Svd<double>> dictionary;
  const Matrix<double> one = Matrix<double>::Ones(1, 1);
  for (const double value : sigma)
    dictionary.push_back({one, Vector<double>::Constant(1, value), one});
  Options options;
  options.beta = beta;
  options.sparse_noise = SparseNoise::none;
  options.schedule = {0.1, 1.1, 1e7, 1e-4, 300};
  return run_admm(std::move(x), dictionary, Domain<double>({TransformKind::identity}, 1), options,
                  scope);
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
  auto svds = slice_svds(Domain<float>(result.transform, x.tubes).forward(x).view(), 1e-5);
  const double cutoff =
      options.beta ? 1 / std::sqrt(2 * *options.beta) : cutoff_keeping(svds, options.keep);
  result.beta = 1 / (2 * cutoff * cutoff);
  std::vector<double> scaled;
  for (auto& svd : svds) {
    svd.truncate(cutoff);  // At the optimum these get no coefficient.
    result.ranks.push_back(svd.rank());
    for (const double sigma : svd.sigma) {
      result.sigma.push_back(sigma);
      scaled.push_back(sigma / cutoff);
    }
  }
  result.directions = Tensor<float>(x.rows, Index(scaled.size()), 1);
  float* next = result.directions.data();
  for (const auto& svd : svds) next = std::copy_n(svd.u.data(), svd.u.size(), next);
  if (scaled.empty()) return result;

  // In units of the cutoff beta is 1/2, and one schedule suits all data.
  auto solution = solve_diagonal(scaled, 0.5, scope);
  // Here D * Z and L * D are interchangeable at no cost, so only the sum of the two is determined.
  for (std::size_t i = 0; i < scaled.size(); ++i) {
    result.coefficients.push_back(std::max(solution.z[i](0, 0) + solution.l[i](0, 0), 0.0));
  }
  result.summary = std::move(solution.summary);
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
