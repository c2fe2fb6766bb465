#include "prediction/votes.hpp"

#include <algorithm>
#include <numeric>

#include "prediction/vectors.hpp"
#include "support/checks.hpp"

namespace tbtlrr::prediction {
namespace {

constexpr float kSameImage = float(1 - 2e-6);
constexpr float kSameCodes = float(1 - 5e-5);  // Another processor may round a few the other way.
constexpr std::int32_t kNew = -1;              // In place of a clustered image's number.

/// Weights, each for an image, a label or a group.
using Tally = std::vector<std::pair<std::int32_t, double>>;

/// Sorts it, and adds up the entries for one thing.
void add_up(Tally& tally) {
  std::sort(tally.begin(), tally.end());
  std::size_t kept = 0;
  for (const auto& entry : tally) {
    if (kept > 0 && tally[kept - 1].first == entry.first) {
      tally[kept - 1].second += entry.second;
    } else {
      tally[kept++] = entry;
    }
  }
  tally.resize(kept);
}

/// What has most weight; of equals, the lowest.
std::int32_t winner(Tally& tally) {
  add_up(tally);
  const auto is_lighter = [](const auto& a, const auto& b) { return a.second < b.second; };
  return tally.empty() ? 0 : std::max_element(tally.begin(), tally.end(), is_lighter)->first;
}

SparseGraph links_of(const Voters& voters, const Evidence<NeighboursView>& evidence) {
  std::vector<Tensor<double>> margins;
  for (const auto& lists : evidence.views)
    margins.push_back(margin_weights(lists.similarities, voters.count));
  SparseGraph links;
  Tally row;
  for (Index j = 0; j < margins[0].cols(); ++j) {
    row.clear();
    for (std::size_t v = 0; v < margins.size(); ++v) {
      for (Index i = 0; i < margins[v].rows() && evidence.weights[v] > 0; ++i)
        row.emplace_back(evidence.views[v].indices(i, j, 0),
                         evidence.weights[v] * margins[v](i, j, 0));
    }
    add_up(row);
    for (const auto& [image, weight] : row) {
      require(image >= 0 && image < Index(voters.labels.size()), "a neighbour", image,
              "be clustered");
      links.neighbours.push_back(image);
      links.weights.push_back(weight);
    }
    links.offsets.push_back(std::int64_t(links.neighbours.size()));
  }
  return links;
}

/// Appends image j's group, label and confidence. `same` is the clustered image that it is.
void count_votes(const Voters& voters, Index j, std::int32_t same, Tally& tally, Votes& votes) {
  const auto for_each_voter = [&](auto visit) {
    for (auto link = votes.links.offsets[j]; link < votes.links.offsets[j + 1]; ++link)
      visit(votes.links.neighbours[link], votes.links.weights[link]);
  };
  const bool is_relabelled = !voters.own_labels.empty();
  const Numbers& own_labels = is_relabelled ? voters.own_labels : voters.labels;
  std::int32_t label, group;
  if (same == kNew) {
    tally.clear();
    for_each_voter(
        [&](auto voter, double weight) { tally.emplace_back(voters.labels[voter], weight); });
    label = winner(tally);
    tally.clear();
    for_each_voter([&](auto voter, double weight) {
      if (voters.labels[voter] == label) tally.emplace_back(voters.groups[voter], weight);
    });
    group = winner(tally);
    if (is_relabelled) label = voters.group_labels[group];
  } else {
    label = own_labels[same];
    group = voters.groups[same];
  }
  double agreeing = 0;
  for_each_voter([&](auto voter, double weight) {
    if (own_labels[voter] == label)
      agreeing += weight * (voters.stability.empty() ? 1 : voters.stability[voter]);
  });
  votes.labels.push_back(label);
  votes.groups.push_back(group);
  votes.confidence.push_back(std::clamp(agreeing, 0.0, 1.0));
}

void apply(const Classifier& classifier, TensorView<std::int8_t> codes, const Numbers& same,
           Votes& votes, const Execution& execution) {
  const Tensor<float> coordinates = from_codes(codes);
  // The fitted images' votes are kept in single precision, so new ones' are rounded alike.
  SparseGraph links = votes.links;
  for (double& weight : links.weights) weight = float(weight);
  const learning::ClassifierView terms{classifier.weights.view(), classifier.landmark_scores.view(),
                                       classifier.group_scores.view(),
                                       classifier.group_names.data()};
  const auto named =
      learning::classify(terms, {coordinates.view(), links.view(), votes.groups.data()}, execution);
  const bool has_settled = !classifier.settled_labels.empty();
  Neighbours settled;
  if (has_settled) {
    const Tensor<float> points = from_codes(classifier.settled_codes.view());
    settled = nearest(points.view(), coordinates.view(), 1, execution);
  }
  for (Index j = 0; j < Index(same.size()); ++j) {
    if (same[j] != kNew) {
      votes.confidence[j] = classifier.landmark_confidence[same[j]];
    } else if (has_settled && settled.similarities(0, j, 0) > kSameCodes) {
      votes.labels[j] = classifier.settled_labels[settled.indices(0, j, 0)];
      votes.confidence[j] = 1;
    } else if (named.names[j] != learning::kUnnamed) {
      votes.labels[j] = classifier.name_labels[named.names[j]];
      votes.confidence[j] = named.confidence[j];
    }
  }
}

double outlier_score(const Evidence<NeighboursView>& evidence, Index voters, Index j) {
  const auto mean_cosine = [=](const NeighboursView& lists) {
    const Index count = std::min(voters, lists.similarities.rows);
    double sum = 0;
    for (Index i = 0; i < count; ++i) sum += lists.similarities(i, j, 0);
    return sum / double(std::max<Index>(count, 1));
  };
  if (evidence.outlier_view) return std::max(1 - mean_cosine(*evidence.outlier_view), 0.0);
  double mean = 0;
  for (std::size_t v = 0; v < evidence.views.size(); ++v)
    mean += evidence.weights[v] * mean_cosine(evidence.views[v]);
  return std::max(1 - mean, 0.0);
}

void withdraw_blanks(const std::vector<bool>& blank, Votes& votes) {
  SparseGraph& links = votes.links;
  for (std::size_t j = 0; j < blank.size(); ++j) {
    if (!blank[j]) continue;
    votes.confidence[j] = 0;
    votes.outlier_score[j] = kBlankScore;
    std::fill(links.weights.begin() + links.offsets[j],
              links.weights.begin() + links.offsets[j + 1], 0);
  }
}

Votes decide(const Voters& voters, const Evidence<NeighboursView>& evidence, const Numbers& same,
             const Execution& execution) {
  const Index count = Index(same.size());
  const auto has_lists = [=](const NeighboursView& lists) {
    return lists.indices.cols == count &&
           shape_text(lists.indices) == shape_text(lists.similarities);
  };
  require(std::all_of(evidence.views.begin(), evidence.views.end(), has_lists) &&
              (!evidence.outlier_view || has_lists(*evidence.outlier_view)) &&
              !evidence.views.empty() && evidence.weights.size() == evidence.views.size() &&
              (evidence.blank.empty() || Index(evidence.blank.size()) == count),
          "the number of images", double(count), "be the same in every view");
  Votes votes;
  votes.links = links_of(voters, evidence);
  Tally tally;
  for (Index j = 0; j < count; ++j) {
    count_votes(voters, j, same[j], tally, votes);
    votes.outlier_score.push_back(outlier_score(evidence, voters.count, j));
  }
  if (voters.classifier) apply(*voters.classifier, evidence.codes, same, votes, execution);
  withdraw_blanks(evidence.blank, votes);
  return votes;
}

/// Each list without the image itself, or else without its last entry.
Neighbours others_in(const Neighbours& lists, const Numbers& same) {
  const Index count = lists.indices.rows() - 1, images = lists.indices.cols();
  Neighbours others{{count, images, 1}, {count, images, 1}};
  for (Index j = 0; j < images; ++j) {
    for (Index i = 0; i < count; ++i) {
      others.indices(i, j, 0) = lists.indices(i + (same[j] != kNew), j, 0);
      others.similarities(i, j, 0) = lists.similarities(i + (same[j] != kNew), j, 0);
    }
  }
  return others;
}

bool are_below(const Numbers& numbers, std::size_t limit = INT32_MAX) {
  return std::all_of(numbers.begin(), numbers.end(), [=](std::int32_t number) {
    return number >= 0 && std::size_t(number) < limit;
  });
}

}  // namespace

void require_consistent(const Voters& voters) {
  const std::size_t n = voters.labels.size();
  bool fits = n > 0 && voters.count >= 1 && voters.count < INT32_MAX && are_below(voters.labels) &&
              voters.groups.size() == n && are_below(voters.groups) &&
              (voters.stability.empty() || voters.stability.size() == n);
  if (!voters.own_labels.empty()) {
    fits = fits && voters.own_labels.size() == n && are_below(voters.own_labels) &&
           are_below(voters.groups, voters.group_labels.size()) && are_below(voters.group_labels);
  }
  if (const auto& taught = voters.classifier) {
    fits = fits && Index(taught->name_labels.size()) == taught->weights.rows() &&
           Index(taught->group_names.size()) == taught->group_scores.cols() &&
           taught->landmark_confidence.size() == n &&
           Index(taught->settled_labels.size()) == taught->settled_codes.cols();
  }
  if (!fits) throw std::invalid_argument("the model's labels and groups do not fit together");
}

Votes vote(const Voters& voters, const Evidence<Queries>& evidence, const Execution& execution) {
  require_consistent(voters);
  const Index n = Index(voters.labels.size()), images = evidence.views.at(0).vectors.cols;
  std::vector<Queries> searches = evidence.views;
  if (evidence.outlier_view) searches.push_back(*evidence.outlier_view);
  std::vector<Neighbours> found;
  for (const auto& [index, vectors] : searches) {
    require(index.points.cols == n && vectors.cols == images, "the number of points",
            double(index.points.cols), "be that of the labels");
    // One more for the image itself, and one over which the voters have their margins.
    found.push_back(nearest_in(index, vectors, std::min(voters.count + 2, n), execution));
  }
  Numbers same;
  for (Index j = 0; j < images; ++j) {
    const auto has_twin = [=](const Neighbours& lists) {
      return lists.similarities(0, j, 0) > kSameImage;
    };
    same.push_back(std::all_of(found.begin(), found.end(), has_twin) ? found[0].indices(0, j, 0)
                                                                     : kNew);
  }
  Evidence<NeighboursView> lists{{}, evidence.weights, {}, evidence.codes, evidence.blank};
  for (Neighbours& each : found) each = others_in(each, same);
  for (std::size_t v = 0; v < evidence.views.size(); ++v) lists.views.push_back(found[v].view());
  if (evidence.outlier_view) lists.outlier_view = found.back().view();
  return decide(voters, lists, same, execution);
}

Votes own_votes(const Voters& voters, const Evidence<NeighboursView>& evidence,
                const Execution& execution) {
  require_consistent(voters);
  Numbers same(voters.labels.size());
  std::iota(same.begin(), same.end(), 0);
  return decide(voters, evidence, same, execution);
}

}  // namespace tbtlrr::prediction
