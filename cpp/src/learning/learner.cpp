#include <algorithm>
#include <cmath>
#include <utility>

#include "learning/regression.hpp"
#include "linalg/columns.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr::learning {
namespace {

// The share of the score that comes from the low-rank model's fit to all the landmarks, as the
// regression names them. More finds the classes' own shape from fewer answers, and repeats
// mistakes.
constexpr float kSelfTraining = 0.5f;

/// What an image's own name adds to its score through the self-training, and has to be taken off.
struct OwnShare {
  std::int32_t name = 0;
  float score = 0;
};

/// The regression's posterior mean, in the three terms of a classifier.
Lesson regress(const Collection& collection, const Answers& answers, Index names,
               TensorView<float> landmarks) {
  const Kernel kernel(collection);
  const Index rank = landmarks.rows, groups = kernel.parts().cols();
  Lesson lesson{{names, rank, 1}, {names, landmarks.cols, 1}, {names, groups, 1}, {}};
  std::copy_n(answers.prior.data, answers.prior.rows * answers.prior.cols, lesson.weights.data());
  if (answers.images.empty()) return lesson;

  const Regression fitted = fit_regression(kernel, answers, names, kNoise);
  const Features& answered = fitted.answered;
  const Matrix<float>& dual = fitted.dual;
  const Matrix<float> primal = Dense<float>::product(dual, adjoint(answered.vectors));
  slice(lesson.weights, 0) += std::sqrt(kOwnWeight) * primal.leftCols(rank);
  const Matrix<float> of_neighbours = std::sqrt(kNeighbourWeight) * primal.rightCols(rank);
  Dense<float>::assign(slice(lesson.landmark_scores, 0), of_neighbours, slice(landmarks, 0));
  for (Index level = 0; level < kTreeLevels; ++level) {
    Matrix<float> of_parts = Matrix<float>::Zero(names, groups);
    for (Index i = 0; i < dual.cols(); ++i) of_parts.col(answered.parts(level, i)) += dual.col(i);
    for (Index group = 0; group < groups; ++group) {
      slice(lesson.group_scores, 0).col(group) +=
          kTreeWeight / kTreeLevels * of_parts.col(kernel.parts()(level, group));
    }
  }
  return lesson;
}

/// Mixes in the ridge regression of the landmarks' `names` on their coordinates, which is what the
/// cut's refinement predicts by. Returns each image's own share in it.
std::vector<OwnShare> self_train(const Collection& collection, TensorView<float> landmarks,
                                 const Numbers& names, Lesson& lesson) {
  using D = Dense<float>;
  std::vector<OwnShare> shares(names.size());
  if (landmarks.rows == 0) return shares;
  Matrix<double> gram = D::gram(slice(landmarks, 0)).cast<double>();
  gram.diagonal().array() += 1;
  const Matrix<float> root = inverse_cholesky_factor(gram).cast<float>();
  const Matrix<float> whitened = D::product(root, slice(landmarks, 0));
  Matrix<float> sums = Matrix<float>::Zero(landmarks.rows, lesson.weights.rows());
  for (Index j = 0; j < landmarks.cols; ++j) {
    const auto image = collection.landmarks[j], name = names[image];
    if (name == kUnnamed) continue;
    sums.col(name) += kSelfTraining * whitened.col(j);
    shares[image] = {name, kSelfTraining * float(sum_squares(&whitened(0, j), whitened.rows()))};
  }
  for (Tensor<float>* term : {&lesson.weights, &lesson.landmark_scores, &lesson.group_scores}) {
    slice(*term, 0) *= 1 - kSelfTraining;
  }
  D::add(slice(lesson.weights, 0), adjoint(sums), root);
  return shares;
}

Naming name_images(const ClassifierView& classifier, const Images& images,
                   const std::vector<OwnShare>& own_shares) {
  constexpr Index batch = 512;
  const auto& [coordinates, votes, groups] = images;
  const Index n = votes.nodes, names = classifier.weights.rows;
  const auto column = [names](TensorView<float> term, Index j) {
    return Eigen::Map<const Vector<float>>(&term(0, j, 0), names);
  };
  Naming result{Numbers(n, kUnnamed), std::vector<double>(n), Numbers(n, kUnnamed)};
  parallel_for(ceil_div(n, batch), [&](Index task, int) {
    const Index first = task * batch, count = std::min(batch, n - first);
    Matrix<float> scores =
        Dense<float>::product(slice(classifier.weights, 0),
                              slice(coordinates, 0).block(0, first, coordinates.rows, count));
    for (Index j = first; j < first + count; ++j) {
      Index name = classifier.group_names[groups[j]];
      if (name == kUnnamed) continue;
      auto score = scores.col(j - first);
      score += column(classifier.group_scores, groups[j]);
      for (auto edge = votes.offsets[j]; edge < votes.offsets[j + 1]; ++edge) {
        score +=
            float(votes.weights[edge]) * column(classifier.landmark_scores, votes.neighbours[edge]);
      }
      if (!own_shares.empty()) score[own_shares[j].name] -= own_shares[j].score;
      if (name == kLearned) name = std::max_element(score.begin(), score.end()) - score.begin();
      const double best = std::exchange(score[name], -HUGE_VALF);
      // A class that has no answer yet would score 0, so no rival is lower.
      const double lead = best - std::max(score.maxCoeff(&result.runners_up[j]), 0.f);
      result.names[j] = std::int32_t(name);
      result.confidence[j] = 1 / (1 + std::exp(kOddsOffset - kOddsSlope * lead));
    }
  });
  return result;
}

void require_group_names(const std::int32_t* group_names, Index groups, Index names) {
  for (Index group = 0; group < groups; ++group) {
    const auto name = group_names[group];
    if (name < kLearned || name >= names) require(false, "a group's name", name, "be in range");
  }
}

}  // namespace

Lesson learn(const Collection& collection, const Answers& answers, const Execution& execution) {
  const Index count = Index(answers.images.size()), groups = Index(collection.tree.size()) + 1;
  const Index names = count_names(collection, answers);
  require(Index(answers.group_names.size()) == groups, "the number of groups", double(groups),
          "be that of their names");
  require_group_names(answers.group_names.data(), groups, names);
  const ExecutionScope scope(execution);

  const Tensor<float> landmarks = columns_of(
      collection.images.coordinates, {collection.landmarks.begin(), collection.landmarks.end()});
  Lesson lesson = regress(collection, answers, names, landmarks.view());
  const auto named = [&](const std::vector<OwnShare>& own_shares) {
    const ClassifierView classifier{lesson.weights.view(), lesson.landmark_scores.view(),
                                    lesson.group_scores.view(), answers.group_names.data()};
    Naming naming = name_images(classifier, collection.images, own_shares);
    for (Index i = 0; i < count; ++i) {
      const auto image = answers.images[i];
      if (naming.names[image] != answers.names[i]) naming.runners_up[image] = naming.names[image];
      naming.names[image] = answers.names[i];
      naming.confidence[image] = 1;
    }
    return naming;
  };
  lesson.naming = named(self_train(collection, landmarks.view(), named({}).names, lesson));
  return lesson;
}

Naming classify(const ClassifierView& classifier, const Images& images,
                const Execution& execution) {
  const auto& [weights, landmark_scores, group_scores, group_names] = classifier;
  require(weights.rows > 0 && landmark_scores.rows == weights.rows &&
              group_scores.rows == weights.rows && weights.cols == images.coordinates.rows,
          "the number of names", double(weights.rows), "be the same in every term");
  require_valid(images, landmark_scores.cols, group_scores.cols);
  require_group_names(group_names, group_scores.cols, weights.rows);
  const ExecutionScope scope(execution);
  return name_images(classifier, images, {});
}

}  // namespace tbtlrr::learning
