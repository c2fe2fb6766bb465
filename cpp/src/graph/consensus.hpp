#pragma once

#include "graph/graph.hpp"

namespace tbtlrr {

/// `clusters` clusters from several cuts into that many, by average linkage on how often two nodes
/// share a cluster (evidence accumulation; Fred and Jain, 2005). A part of fewer than `min_size`
/// nodes counts only if the cuts mostly have it as a cluster of its own.
Labels consensus(const std::vector<Labels>& cuts, Node clusters, double min_size);

/// For each node, the Jaccard index of its cluster in `labels` and in a cut, averaged over the cuts
/// (after Hennig, 2007).
std::vector<double> stability(const std::vector<Labels>& cuts, const Labels& labels);

}  // namespace tbtlrr
