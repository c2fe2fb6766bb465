#include "recovery/bands.hpp"

#include <Eigen/Cholesky>

#include "linalg/symmetric_eigen.hpp"

namespace tbtlrr::recovery {
namespace {

using D = Dense<float>;

/// In double, since the weak directions are a millionth of the strong ones.
Matrix<double> covariance_of(const Matrix<float>& rows) {
  return Dense<double>::gram(Matrix<double>(rows.cast<double>())) / double(rows.cols());
}

/// Regresses `values` on `spatial` along each principal direction. Along the weak ones, the
/// neighbours' predictions are only noise.
Matrix<float> explained_part(const Matrix<float>& values, const Matrix<float>& spatial) {
  const Matrix<float> directions = all_eigenvectors(covariance_of(values)).cast<float>();
  const Matrix<float> targets = D::product(adjoint(directions), values);
  Matrix<float> along = D::product(adjoint(directions), spatial);
  const Eigen::ArrayXf shared = along.cwiseProduct(targets).rowwise().sum();
  // A little of each pixel's noise gets into its prediction, and equally in all directions.
  std::vector<float> sorted(shared.begin(), shared.end());
  const Eigen::ArrayXf slopes = (shared - quantile(sorted, 0.25)).max(0.f) /
                                (along.cwiseAbs2().rowwise().sum().array() + 1e-9f);
  along.array().colwise() *= slopes;
  return D::product(directions, along);
}

}  // namespace

bool can_predict_bands(const Stack& cube) {
  return cube.count >= 3 && cube.length() >= 5 * cube.count;
}

void predict_from_bands(const Matrix<float>& spatial, float noise, Stack& cube) {
  const Matrix<float> values = repaired(cube);
  Matrix<float> rest = values.colwise() - Vector<float>(values.rowwise().mean());
  rest -= explained_part(rest, spatial.colwise() - Vector<float>(spatial.rowwise().mean()));

  // With P the inverse covariance, (P r)[j] / P[j, j] is what the other bands leave of band j.
  Matrix<double> covariance = covariance_of(rest);
  covariance.diagonal().array() += 1e-7 + 1e-3 * covariance.diagonal().mean();
  Matrix<double> weights = covariance.llt().solve(Matrix<double>::Identity(cube.count, cube.count));
  weights.array().colwise() /= Eigen::ArrayXd(weights.diagonal());
  slice(cube.predicted, 0) = values - D::product(Matrix<float>(weights.cast<float>()), rest);

  const Eigen::ArrayXXf trust = trust_in(cube),
                        squares =
                            trust *
                            (slice(cube.observed, 0) - slice(cube.predicted, 0)).array().square();
  const Eigen::ArrayXf errors = (squares.rowwise().sum() + 0.01f) / (trust.rowwise().sum() + 1);
  slice(cube.uncertainty, 0).array().colwise() =
      (errors - noise * noise).max(noise * noise / 50 + 1e-6f);
}

}  // namespace tbtlrr::recovery
