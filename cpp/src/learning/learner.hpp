// Learns classes from a few named images, by Gaussian-process regression on one-hot names
// (Rasmussen and Williams, 2006). Its kernel adds three ways in which two images can be alike:
// their low-rank coordinates, those of their neighbours in the graph, and their places in the tree.
// Each has thin factors, so nothing of size n x n is formed.
//
// This is internal: only the Python package uses it.
#pragma once

#include <cstdint>
#include <vector>

#include "tbtlrr/tree.hpp"

namespace tbtlrr::learning {

using Numbers = std::vector<std::int32_t>;

struct Images {
  TensorView<float> coordinates;  ///< A unit vector in each column. They may have no rows.
  GraphView votes;                ///< A row for each image: its nearest landmarks, by their number.
  const std::int32_t* groups = nullptr;
};

/// The images of a fit.
struct Collection {
  Images images;
  Numbers landmarks;  ///< Their indices among the images.
  std::vector<Merge> tree;
  Index clusters = 1;
};

struct Answers {
  Numbers images, names;  ///< Names are numbered from 0.
  /// For each group: a name that all of it takes, or one of the two values below.
  Numbers group_names;
  /// Names x coordinates, or empty. Times an image's coordinates, it is the process's mean: the
  /// scores that hold until answers say otherwise. With it, a name needs no answer.
  TensorView<float> prior = {};
};
constexpr std::int32_t kUnnamed = -1, kLearned = -2;

/// An image's score for each name is the sum of three terms, each with a row for each name.
struct ClassifierView {
  TensorView<float> weights;          ///< Times its coordinates.
  TensorView<float> landmark_scores;  ///< Times its votes.
  TensorView<float> group_scores;     ///< Its group's column.
  const std::int32_t* group_names = nullptr;
};

struct Naming {
  Numbers names;                   ///< kUnnamed in a group that is so.
  std::vector<double> confidence;  ///< The estimated chance that the name is right.
  Numbers runners_up;              ///< The likeliest other name, if there is one.
};

struct Lesson {
  Tensor<float> weights, landmark_scores, group_scores;
  Naming naming;  ///< Of the collection.
};

Lesson learn(const Collection& collection, const Answers& answers, const Execution& execution);

/// An image's result does not depend on the other images.
Naming classify(const ClassifierView& classifier, const Images& images, const Execution& execution);

/// For each answer, what the regression on the other answers says of its image.
struct Verdicts {
  std::vector<double> own;    ///< The score of the name that it was given, from about 0 to 1.
  Numbers rivals;             ///< The best other name, if there is one.
  std::vector<double> rival;  ///< Its score, which is at least 0.
  std::vector<double> odds;   ///< The log odds that the better of the two is right.
};

/// `smoothing` multiplies the variance of every answer. The group names play no part.
Verdicts leave_one_out(const Collection& collection, const Answers& answers, double smoothing,
                       const Execution& execution);

/// Up to `count` of the candidates, each the one whose answer would most lower the variance over
/// the collection (Cohn, Ghahramani and Jordan, 1996), weighted by how doubtful it is. Each counts
/// as answered in turn, as the images in `known` do.
Numbers choose_questions(const Collection& collection, const Numbers& known,
                         const Numbers& candidates, const std::vector<double>& confidence,
                         Index count, const Execution& execution);

}  // namespace tbtlrr::learning
