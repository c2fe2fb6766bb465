// How cleanly an embedding splits, and the weight that this earns it.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "graph/cut_options.hpp"
#include "graph/joint_graph.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {

double modularity_gap(NeighboursView neighbours, Index clusters, const CutOptions& options,
                      const Execution& execution) {
  JointGraph joint({{{}, neighbours}});
  require_valid(options);
  require_count(clusters, joint.size());
  const ExecutionScope scope(execution);
  // One cluster would tell nothing about an embedding.
  clusters = count_or_guess(clusters > 1 ? clusters : kEstimateCount, joint.size());
  const Graph& graph = joint.graph(default_neighbours(joint.size(), clusters, options));
  const double best = 1 - 1 / double(clusters);
  return std::clamp(best - quick_partition(graph, clusters, options.seed).modularity, 0.0, 1.0);
}

std::vector<double> embedding_weights(const std::vector<double>& gaps,
                                      const std::vector<double>& priors,
                                      const CutOptions& options) {
  require_valid(options);
  require(!gaps.empty() && (priors.empty() || priors.size() == gaps.size()), "the number of gaps",
          double(gaps.size()), "be at least 1, and that of the priors if there are any");
  std::vector<double> weights;
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    const double prior = priors.empty() ? 1 : priors[i];
    require(gaps[i] >= 0 && gaps[i] <= 1, "a gap", gaps[i], "be from 0 to 1");
    require_positive("a prior", prior);
    // Gaps as small as those of a graph in fragments are all alike, so that it cannot take all.
    const double floor = options.fragmented_conductance + 1e-9;
    const double odds = (1 - gaps[i] + floor) / (gaps[i] + floor);
    weights.push_back(std::log(prior) + options.weight_exponent * std::log(odds));
  }
  const double best = *std::max_element(weights.begin(), weights.end());
  for (double& weight : weights) {
    weight = std::exp(weight - best);
    if (weight < options.min_weight_share) weight = 0;
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

}  // namespace tbtlrr
