#include "recovery/exemplars.hpp"

#include <Eigen/Cholesky>
#include <numeric>

namespace tbtlrr::recovery {
namespace {

using D = Dense<float>;
constexpr float kRemainingNoise = 0.033f;  // The share of its variance that patches leave.
constexpr float kLargestStep = 0.7f, kRidge = 0.005f;

}  // namespace

std::vector<Index> nearest(const Vector<float>& distances, Index count) {
  std::vector<Index> order(distances.size());
  std::iota(order.begin(), order.end(), 0);
  count = std::min(count, distances.size());
  std::partial_sort(order.begin(), order.begin() + count, order.end(), [&](Index a, Index b) {
    return std::pair(distances[a], a) < std::pair(distances[b], b);
  });
  order.resize(count);
  return order;
}

std::vector<Index> regressors(const Vector<float>& distances, bool skips_own) {
  std::vector<Index> chosen = nearest(distances, kRegressors + 1);
  const bool is_own = skips_own && 3 * distances[chosen[0]] < distances[chosen[1]];
  chosen.erase(is_own ? chosen.begin() : chosen.end() - 1);
  return chosen;
}

Vector<float> combination(Matrix<float> others, const Vector<float>& image,
                          const Vector<float>& weights, float ridge) {
  const Vector<float> mean = others.rowwise().mean();
  others.colwise() -= mean;
  const Matrix<float> weighted = weights.asDiagonal() * others;
  Matrix<float> gram = D::product(adjoint(weighted), others);
  gram.diagonal().array() += ridge * gram.trace() + 1e-6f;
  return mean + others * gram.llt().solve(weighted.transpose() * (image - mean));
}

void draw_to_exemplars(Operand<float> exemplars, float noise, Stack& stack) {
  if (noise == 0 || exemplars.rows <= kRegressors) return;
  const Matrix<float> known = exemplars.adjoint().copy();
  const Vector<float> lengths = known.colwise().squaredNorm(),
                      ones = Vector<float>::Ones(stack.length());
  for_runs(stack.count, 32, [&](Index first, Index count) {
    Matrix<float> images =
        slice(stack.estimate, 0).middleRows(first, count).transpose().cwiseMax(0.f).cwiseMin(1.f);
    const Matrix<float> products = D::product(adjoint(known), images);
    for (Index i = 0; i < count; ++i) {
      const Vector<float> distances =
          (lengths - 2 * products.col(i)).array() + images.col(i).squaredNorm();
      const Matrix<float> others =
          known(Eigen::seqN(0, stack.length()), regressors(distances, true));
      const Vector<float> step = combination(others, images.col(i), ones, kRidge) - images.col(i);
      images.col(i) +=
          step * std::min(kRemainingNoise * noise * noise / (step.cwiseAbs2().mean() + 1e-12f),
                          kLargestStep);
    }
    slice(stack.estimate, 0).middleRows(first, count) = images.transpose();
  });
}

}  // namespace tbtlrr::recovery
