// Labels for new images. An image's neighbours vote for a cluster of the fit, and then for one of
// that cluster's groups. After answers, the classifier has the last word where they reached.
#pragma once

#include <optional>

#include "learning/learner.hpp"
#include "tbtlrr/index.hpp"
#include "tbtlrr/model.hpp"

namespace tbtlrr::prediction {

using learning::Numbers;

/// The outlier score of a blank image: the most that one minus a cosine can be.
constexpr double kBlankScore = 2;

/// What answers have taught.
struct Classifier {
  Tensor<float> weights, landmark_scores, group_scores;  ///< As in learning::ClassifierView.
  Numbers group_names;
  Numbers name_labels;  ///< Each name's cluster.
  std::vector<double> landmark_confidence;
  /// The images whose names the user settled, and that are not among the clustered ones.
  Tensor<std::int8_t> settled_codes;
  Numbers settled_labels;
};

/// The clustered images.
struct Voters {
  Index count = 1;         ///< How many of them vote on an image.
  Numbers labels, groups;  ///< As the fit left them.
  /// Today's labels of the groups and of these images, or empty while they are the fit's.
  Numbers group_labels = {}, own_labels = {};
  std::vector<double> stability = {};  ///< Of their clusters. Empty means 1.
  std::optional<Classifier> classifier = {};
};

/// Throws unless the parts fit together.
void require_consistent(const Voters& voters);

/// The images to label, as seen in some embeddings of the clustered ones.
template <class InView>
struct Evidence {
  std::vector<InView> views;
  std::vector<double> weights;         ///< Of the views. They add up to 1.
  std::optional<InView> outlier_view;  ///< Without it, outliers are sought in the views.
  TensorView<std::int8_t> codes;       ///< From `learner_codes`. Only a classifier needs them.
  std::vector<bool> blank;             ///< A blank image is like no other, and casts no votes.
};

struct Queries {
  SearchIndex index;
  TensorView<float> vectors;
};

struct Votes : Prediction {
  Numbers groups;
  SparseGraph links;  ///< From each image to clustered ones. Its weights add up to 1.
};

/// An image that is one of the clustered ones keeps its label, and does not vote for itself.
Votes vote(const Voters& voters, const Evidence<Queries>& evidence, const Execution& execution);

/// What the clustered images would get from that, by their lists of nearest others.
Votes own_votes(const Voters& voters, const Evidence<NeighboursView>& evidence,
                const Execution& execution);

}  // namespace tbtlrr::prediction
