#include <algorithm>
#include <cmath>

#include "learning/kernel.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/cut.hpp"

namespace tbtlrr::learning {
namespace {

using D = Dense<float>;

// The variance is summed over a sample of this many images. More choose better, and slower.
constexpr Index kTargets = 600;
// An image counts as this many in its own worth, because its answer is certain for it alone.
constexpr float kOwnCount = 10;
// A candidate's worth falls as the exponential of this times its name's lead. More asks at the
// boundaries, and less where no answer has been.
constexpr double kDoubtWeight = 4;

/// At most `most` of the items, at random.
Numbers sample_of(const Numbers& items, Index most) {
  Numbers sample;
  for (const Index i : shuffled_indices(Index(items.size()), 0)) {
    if (Index(sample.size()) < most) sample.push_back(items[i]);
  }
  return sample;
}

/// The regression's posterior covariance from some candidates to some targets.
class Posterior {
 public:
  Posterior(const Kernel& kernel, const Numbers& known, const Numbers& candidates,
            const Numbers& targets, Index picks)
      : candidates_(kernel.features(candidates)), explained_by_(Index(known.size())) {
    const Features given = kernel.features(known), goals = kernel.features(targets);
    Matrix<double> covariance = Kernel::between(given, given).cast<double>();
    covariance.diagonal().array() += kNoise;
    const Matrix<float> root = inverse_cholesky_factor(covariance).cast<float>();
    explained_.resize(Index(candidates.size()), explained_by_ + picks);
    D::assign(explained_, Kernel::between(candidates_, given), adjoint(root));

    to_targets_ = Kernel::between(goals, candidates_);
    D::subtract(to_targets_, D::product(Kernel::between(goals, given), adjoint(root)),
                explained().adjoint());
    variances_ = candidates_.vectors.colwise().squaredNorm().transpose().array() + kTreeWeight;
    variances_ -= explained_.leftCols(explained_by_).rowwise().squaredNorm();
  }

  /// By how much an answer about this candidate would lower the variance, if each target stands
  /// for `target_count` images.
  double gain(Index candidate, double target_count) const {
    const double own = kOwnCount * std::pow(variances_[candidate], 2);
    const double others =
        target_count * sum_squares(&to_targets_(0, candidate), to_targets_.rows());
    return (own + others) / (std::max(variances_[candidate], 0.f) + kNoise);
  }

  void condition_on(Index candidate) {
    const Features one{candidates_.vectors.col(candidate), candidates_.parts.col(candidate)};
    Matrix<float> column = Kernel::between(one, candidates_).transpose();
    D::subtract(column, explained(), explained().block(candidate, 0, 1, explained_by_).adjoint());
    const float scale = float(1 / std::sqrt(std::max(variances_[candidate], 0.f) + kNoise));
    column *= scale;
    const Vector<float> of_targets = scale * to_targets_.col(candidate);
    for (Index j = 0; j < to_targets_.cols(); ++j) to_targets_.col(j) -= column(j, 0) * of_targets;
    variances_ -= column.cwiseAbs2();
    explained_.col(explained_by_++) = column;
  }

 private:
  Operand<float> explained() const {
    return Operand<float>(explained_).block(0, 0, explained_.rows(), explained_by_);
  }

  Features candidates_;
  /// The covariance among the candidates is the kernel less this times its transpose.
  Matrix<float> explained_;
  Index explained_by_;  ///< The columns of it that are filled: one for each answer.
  Matrix<float> to_targets_;
  Vector<float> variances_;
};

}  // namespace

Numbers choose_questions(const Collection& collection, const Numbers& known,
                         const Numbers& candidates, const std::vector<double>& confidence,
                         Index count, const Execution& execution) {
  require(confidence.size() == candidates.size(), "the number of confidences",
          double(confidence.size()), "be that of the candidates");
  const Kernel kernel(collection);
  const ExecutionScope scope(execution);
  const Index n = collection.images.votes.nodes;
  count = std::clamp<Index>(count, 0, Index(candidates.size()));
  const std::vector<Index> order = shuffled_indices(n, 0);
  const Numbers targets(order.begin(), order.begin() + std::min(n, kTargets));
  Posterior posterior(kernel, sample_of(known, kMostAnswers), candidates, targets, count);

  std::vector<double> weights;  // Negative once a candidate has been chosen.
  for (const double chance : confidence) {
    const double odds = std::clamp(chance, 1e-6, 1.0) / std::max(1 - chance, 1e-6);
    weights.push_back(std::pow(odds, -kDoubtWeight / kOddsSlope));
  }
  Numbers questions;
  while (Index(questions.size()) < count) {
    poll();
    Index best = -1;
    double most = 0;
    for (Index j = 0; j < Index(candidates.size()); ++j) {
      if (weights[j] < 0) continue;
      const double worth = weights[j] * posterior.gain(j, double(n) / double(targets.size()));
      if (best < 0 || worth > most) best = j, most = worth;
    }
    questions.push_back(candidates[best]);
    weights[best] = -1;
    posterior.condition_on(best);
  }
  return questions;
}

}  // namespace tbtlrr::learning
