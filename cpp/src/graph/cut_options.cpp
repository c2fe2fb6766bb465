// The options' checks, and the sizes that follow from them.
#include "graph/cut_options.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "graph/graph.hpp"
#include "support/checks.hpp"

namespace tbtlrr {

void require_valid(const CutOptions& options) {
  const auto whole = [](const char* name, Index value, Index least) {
    require(value >= least && value <= INT32_MAX, std::string("options.") + name, double(value),
            "be from " + std::to_string(least) + " to 2^31 - 1");
  };
  const auto share = [](const char* name, double value) {
    require(value >= 0 && value <= 1, std::string("options.") + name, value, "be from 0 to 1");
  };
  whole("fixed_neighbours", options.fixed_neighbours, 0);
  whole("neighbours", options.neighbours, 1);
  whole("max_neighbours", options.max_neighbours, options.neighbours);
  whole("groups", options.groups, 1);
  whole("refinement_rank", options.refinement_rank, 1);
  whole("sample_size", options.sample_size, 1);
  share("fragmented_conductance", options.fragmented_conductance);
  share("connected_conductance", options.connected_conductance);
  share("balance_tolerance", options.balance_tolerance);
  share("min_cluster_share", options.min_cluster_share);
  share("count_window", options.count_window);
  share("min_weight_share", options.min_weight_share);
  require_non_negative("options.vote_exponent", options.vote_exponent);
  require_positive("options.far_weight", options.far_weight);
  require_non_negative("options.count_modularity_weight", options.count_modularity_weight);
  require_positive("options.count_cost_floor", options.count_cost_floor);
  require_non_negative("options.gaussian_leak_share", options.gaussian_leak_share);
  require_non_negative("options.weight_exponent", options.weight_exponent);
  for (const double value : options.resolutions) require_positive("a resolution", value);
  for (const double value : options.linkage_exponents)
    require_positive("a linkage exponent", value);
  for (const Index keep : options.beta_trials) whole("beta_trials", keep, 1);
  whole("beta_trials.size()", Index(options.beta_trials.size()), 1);
  require(options.resolutions.size() + options.linkage_exponents.size() > 0,
          "the number of resolutions and linkage exponents", 0, "be at least 1");
}

void require_count(Index clusters, Index images) {
  require(clusters >= 0 && clusters <= images, "clusters", double(clusters),
          "be from 1 to the number of images, or kEstimateCount");
}

Index count_or_guess(Index clusters, Index images) {
  if (clusters != kEstimateCount) return clusters;
  return std::min<Index>(std::max<Index>(std::lround(std::sqrt(images) / 2), 2), images);
}

Index default_neighbours(Index images, Index clusters, const CutOptions& options) {
  require(images >= 1, "images", double(images), "be at least 1");
  const Index mean_size = images / count_or_guess(clusters, images);
  return std::min(std::max(mean_size, kMinClusterSize), options.neighbours);
}

Index sample_count(Index images, Index clusters, const CutOptions& options) {
  return std::min(images, std::max(options.sample_size, 20 * clusters));
}

std::vector<Index> shuffled_indices(Index count, std::uint32_t seed) {
  require(count >= 0 && count <= INT32_MAX, "count", double(count), "be from 0 to 2^31 - 1");
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::mt19937 random(seed);
  // Not std::shuffle, whose result differs between standard libraries.
  for (Index i = 1; i < count; ++i) std::swap(order[i], order[random() % std::uint32_t(i + 1)]);
  return order;
}

}  // namespace tbtlrr
