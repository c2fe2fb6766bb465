#include "learning/regression.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "tbtlrr/cut.hpp"

namespace tbtlrr::learning {
namespace {

// An answer that the others contradict gets this times the square of that as more variance. More
// forgives wrong answers, and is slower to follow a surprising right one.
constexpr double kContradictionNoise = 0.5;

/// At most kMostAnswers of the answers' positions, taking from each name in turn.
Numbers spread_over_names(const Answers& answers, Index names) {
  std::vector<std::pair<Index, std::int32_t>> turns;
  std::vector<Index> taken(names);
  for (const Index i : shuffled_indices(Index(answers.names.size()), 0)) {
    turns.emplace_back(taken[answers.names[i]]++, std::int32_t(i));
  }
  std::stable_sort(turns.begin(), turns.end(),
                   [](const auto& a, const auto& b) { return a.first < b.first; });
  Numbers positions;
  for (Index i = 0; i < std::min(Index(turns.size()), kMostAnswers); ++i) {
    positions.push_back(turns[i].second);
  }
  return positions;
}

Numbers at(const Numbers& values, const Numbers& positions) {
  Numbers chosen;
  for (const auto position : positions) chosen.push_back(values[position]);
  return chosen;
}

/// Names x images.
Matrix<float> prior_scores(const Answers& answers, Index names, const Features& images) {
  const Matrix<float>& vectors = images.vectors;
  if (answers.prior.rows == 0) return Matrix<float>::Zero(names, vectors.cols());
  const Matrix<float> coordinates = vectors.topRows(answers.prior.cols) / std::sqrt(kOwnWeight);
  return Dense<float>::product(slice(answers.prior, 0), coordinates);
}

void judge(Vector<float> scores, std::int32_t given, Index position, Verdicts& verdicts) {
  const double own = std::exchange(scores[given], -HUGE_VALF);
  const double rival = std::max(scores.maxCoeff(&verdicts.rivals[position]), 0.f);
  scores[verdicts.rivals[position]] = 0;
  const double second = std::max<double>(std::min(own, rival), scores.maxCoeff());
  verdicts.own[position] = own;
  verdicts.rival[position] = rival;
  verdicts.odds[position] = kOddsSlope * (std::max(own, rival) - second) - kOddsOffset;
}

}  // namespace

Index count_names(const Collection& collection, const Answers& answers) {
  const Index count = Index(answers.images.size());
  const TensorView<float> prior = answers.prior;
  require(count + prior.rows > 0 && Index(answers.names.size()) == count, "the number of answers",
          double(count), "be positive, and go with the names");
  require(prior.rows == 0 || prior.cols == collection.images.coordinates.rows, "the prior's width",
          double(prior.cols), "be that of the coordinates");
  require_indices("an answered image", answers.images, collection.images.votes.nodes);
  require_indices("a landmark", collection.landmarks, collection.images.votes.nodes);
  require_indices("a name", answers.names, prior.rows > 0 ? prior.rows : count);
  if (prior.rows > 0) return prior.rows;
  return *std::max_element(answers.names.begin(), answers.names.end()) + 1;
}

Regression fit_regression(const Kernel& kernel, const Answers& answers, Index names, double noise) {
  using D = Dense<double>;
  Regression result;
  result.positions = spread_over_names(answers, names);
  result.answered = kernel.features(at(answers.images, result.positions));
  const Numbers given = at(answers.names, result.positions);
  const Index count = Index(given.size());
  Matrix<double> covariance = Kernel::between(result.answered, result.answered).cast<double>();
  covariance.diagonal().array() += noise;
  Matrix<double> targets = Matrix<double>::Zero(names, count);
  for (Index i = 0; i < count; ++i) targets(given[i], i) = 1;
  const Matrix<double> residuals =
      targets - prior_scores(answers, names, result.answered).cast<double>();

  Matrix<double> weights, others;
  const auto solve = [&] {
    const Matrix<double> root = inverse_cholesky_factor(covariance);
    weights = D::product(D::product(residuals, adjoint(root)), root);
    // The leave-one-out identity (Rasmussen and Williams, 2006, 5.4.2).
    others = targets - weights * root.colwise().squaredNorm().cwiseInverse().asDiagonal();
  };
  solve();
  for (Index i = 0; i < count; ++i) {
    const double contradiction = others.col(i).maxCoeff() - others(given[i], i);
    covariance(i, i) += kContradictionNoise * contradiction * contradiction;
  }
  solve();
  result.dual = weights.cast<float>();
  result.left_out = others.cast<float>();
  return result;
}

Verdicts leave_one_out(const Collection& collection, const Answers& answers, double smoothing,
                       const Execution& execution) {
  require_positive("smoothing", smoothing);
  const Index names = count_names(collection, answers), count = Index(answers.names.size());
  require_positive("the number of answers", double(count));
  const ExecutionScope scope(execution);
  const Kernel kernel(collection);
  const Regression fitted = fit_regression(kernel, answers, names, smoothing * kNoise);
  const std::vector<double> zeros(count);
  Verdicts verdicts{zeros, Numbers(count), zeros, zeros};
  std::vector<bool> is_used(count);
  for (Index i = 0; i < fitted.left_out.cols(); ++i) {
    const auto position = fitted.positions[i];
    judge(fitted.left_out.col(i), answers.names[position], position, verdicts);
    is_used[position] = true;
  }
  // The answers that the regression did not use are left out already.
  Numbers rest;
  for (std::int32_t position = 0; position < count; ++position) {
    if (!is_used[position]) rest.push_back(position);
  }
  constexpr Index batch = 256;
  parallel_for(ceil_div(Index(rest.size()), batch), [&](Index task, int) {
    const Numbers run(rest.begin() + task * batch,
                      rest.begin() + std::min((task + 1) * batch, Index(rest.size())));
    const Features images = kernel.features(at(answers.images, run));
    const Matrix<float> scores =
        prior_scores(answers, names, images) +
        Dense<float>::product(fitted.dual, Kernel::between(fitted.answered, images));
    for (Index i = 0; i < scores.cols(); ++i)
      judge(scores.col(i), answers.names[run[i]], run[i], verdicts);
  });
  return verdicts;
}

}  // namespace tbtlrr::learning
