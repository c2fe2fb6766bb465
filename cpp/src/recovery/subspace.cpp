#include "recovery/subspace.hpp"

#include "linalg/symmetric_eigen.hpp"

namespace tbtlrr::recovery {
namespace {

using D = Dense<float>;
using Row = Eigen::Map<const Eigen::RowVectorXf>;
constexpr int kRounds = 24;
constexpr float kUsualImages = 50;
constexpr float kLeastNoise = 0.005f;  // Less is the rounding of 8-bit values.

/// Trusts every observed value, and takes the others from `usual`.
void start(const std::vector<float>& usual, Stack& stack) {
  slice(stack.estimate, 0).rowwise() = Row(usual.data(), stack.length());
  slice(stack.damage, 0).setZero();
}

/// Predicts each value from the others of its image. Returns the squared errors of those it trusts.
Eigen::ArrayXXf predict(const RecoveryModel& model, const Eigen::ArrayXXf& trust, Stack& stack) {
  const Index length = stack.length();
  const Row background(model.background.data(), length);
  const Operand<float> patterns(model.patterns.data(), length,
                                Index(model.patterns.size()) / length, length);
  auto predicted = slice(stack.predicted, 0);
  predicted.setZero();
  if (patterns.cols > 0) {
    const Matrix<float> centred = repaired(stack).rowwise() - background;
    const Eigen::RowVectorXf leverage = patterns.copy().rowwise().squaredNorm().cwiseMin(0.9f);
    predicted = D::product(D::product(centred, patterns), patterns.adjoint()) -
                centred * leverage.asDiagonal();
    predicted.array().rowwise() /= 1 - leverage.array();
  }
  predicted.rowwise() += background;
  return trust * (slice(stack.observed, 0) - predicted).array().square();
}

/// An image that fits worse than usual, as all do at first, is predicted less surely.
void set_uncertainty(const RecoveryModel& model, float noise, const Eigen::ArrayXXf& trust,
                     const Eigen::ArrayXXf& squares, Stack& stack) {
  const Row variance(model.background_variance.data(), stack.length());
  const Eigen::ArrayXf own = (squares.rowwise().sum() + 1e-6f) / (trust.rowwise().sum() + 1e-5f);
  slice(stack.uncertainty, 0).array().colwise() =
      (own - 1.2f * noise * noise - variance.mean()).max(0.f) + 1e-6f;
  slice(stack.uncertainty, 0).rowwise() += variance;
}

Matrix<float> smaller_gram(const Matrix<float>& rows) {
  return rows.rows() <= rows.cols() ? D::gram(rows) : D::gram(adjoint(rows));
}

double aspect_of(const Matrix<float>& rows) {
  return double(std::min(rows.rows(), rows.cols())) / double(std::max(rows.rows(), rows.cols()));
}

/// Whether the weak directions are as equal as those of noise. Those of detail keep falling.
bool levels_off(const Matrix<float>& rows) {
  const Matrix<float> gram = smaller_gram(rows);
  const Vector<double> energies = leading_eigenpairs(gram, 0, 1e-6).values;
  const Index median = gram.rows() / 2, quartile = 3 * gram.rows() / 4;
  const double of_noise =
      1 - 0.76 * std::sqrt(aspect_of(rows));  // Near to Marchenko and Pastur's law.
  return quartile < energies.size() && energies[quartile] > 0.7 * of_noise * energies[median];
}

/// Whether the energy lies in more than a few entries.
bool is_spread(const Eigen::ArrayXf& x) {
  return std::pow(x.square().sum(), 2.f) > 0.15f * float(x.size()) * x.square().square().sum();
}

/// Weak patterns appear as the damage goes, and so do the remains of the damage. Those lie in a few
/// images or pixels, so past the first `plain` patterns only spread ones count.
Index spread_rank(const Matrix<float>& rows, const Matrix<float>& patterns, Index plain) {
  Index rank = std::min(plain, patterns.cols());
  while (rank < patterns.cols() && is_spread(patterns.col(rank)) &&
         is_spread(rows * patterns.col(rank)))
    ++rank;
  return rank;
}

}  // namespace

Matrix<float> significant_patterns(const Matrix<float>& rows) {
  const bool is_wide = rows.rows() <= rows.cols();
  const Matrix<float> gram = smaller_gram(rows);
  const Eigenpairs<float> pairs = leading_eigenpairs(gram, 0, 1e-6);
  const Vector<double>& energies = pairs.values;
  // Gavish and Donoho's threshold (2014), for noise of unknown level.
  const double aspect = aspect_of(rows);
  const double factor = 1.43 + aspect * (1.82 + aspect * (0.56 * aspect - 0.95));
  const double median =
      gram.rows() / 2 < energies.size() ? std::max(energies[gram.rows() / 2], 0.0) : 0;
  const double least = std::max(factor * factor * median, 1e-6 * gram.trace() + 1e-12);
  const Index rank = (energies.array() > least).count();
  if (rank == 0) return Matrix<float>(rows.cols(), 0);
  Matrix<float> patterns = pairs.vectors.leftCols(rank);
  if (is_wide) patterns = D::product(adjoint(rows), patterns);
  for (Index k = 0; k < patterns.cols(); ++k)
    patterns.col(k) *= float(std::sqrt(1 - median / energies[k])) / patterns.col(k).norm();
  return patterns;
}

float learn_subspace(Stack& stack, Damage& damage, RecoveryModel& model) {
  const auto observed = slice(stack.observed, 0).array();
  model.background.resize(stack.length());
  Eigen::Map<Eigen::RowVectorXf> background(model.background.data(), stack.length());
  background = (observed.max(0.f).colwise().sum() + 5e-4f) /
               ((observed >= 0).cast<float>().colwise().sum() + 1e-3f);
  start(model.background, stack);
  float noise = 0;
  Index plain_rank = 0;
  bool is_noisy = false;
  for (int round = 0; round < kRounds; ++round) {
    if (round % 2 == 0) {
      const Matrix<float> values = repaired(stack);
      background = values.colwise().mean();
      const Matrix<float> centred = values.rowwise() - background,
                          found = significant_patterns(centred);
      if (round == 0) {
        plain_rank = found.cols();
        is_noisy = levels_off(centred);
      }
      const Matrix<float> patterns = found.leftCols(spread_rank(centred, found, plain_rank));
      model.patterns.assign(patterns.data(), patterns.data() + patterns.size());
    }
    const Eigen::ArrayXXf trust = trust_in(stack), squares = predict(model, trust, stack);
    Eigen::ArrayXf variances = (squares.colwise().sum() + 1e-6f) / (trust.colwise().sum() + 1e-5f);
    model.background_variance.assign(variances.begin(), variances.end());
    const float usual = quantile(model.background_variance, 0.5), images = float(stack.count);
    // Among few images, one spike would otherwise explain itself as its pixel's variance.
    variances = (images * variances + kUsualImages * usual) / (images + kUsualImages);
    noise = is_noisy && usual > kLeastNoise * kLeastNoise ? std::sqrt(usual) : 0;
    // The variances scatter about the noise's by chance.
    Eigen::Map<Eigen::ArrayXf>(model.background_variance.data(), stack.length()) =
        (variances - 1.5f * noise * noise).max(0.f);
    set_uncertainty(model, noise, trust, squares, stack);
    damage.kinds = update_damage(noise, float(damage.overall_share()), damage, stack);
  }
  return noise;
}

void recover_in_subspace(const RecoveryModel& model, float noise, Damage& damage, Stack& stack) {
  start(model.background, stack);
  for (int round = 0; round < kRounds; ++round) {
    const Eigen::ArrayXXf trust = trust_in(stack);
    set_uncertainty(model, noise, trust, predict(model, trust, stack), stack);
    update_damage(noise, float(model.damaged_share), damage, stack);
  }
}

}  // namespace tbtlrr::recovery
