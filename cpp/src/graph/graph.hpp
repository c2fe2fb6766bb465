#pragma once

#include <cstdint>
#include <vector>

#include "tbtlrr/tree.hpp"

namespace tbtlrr {

using Node = std::int32_t;
using Labels = std::vector<Node>;

/// One or two images are strays, and no cluster or group.
constexpr Index kMinClusterSize = 3;

/// Weights add up to 1. Edges inside a merged node count in its volume only.
struct Graph {
  std::vector<std::int64_t> offsets = {0};
  std::vector<Node> neighbours;
  std::vector<double> weights, volumes;

  Node size() const { return Node(volumes.size()); }
};

/// The weight from some nodes to each label.
class Links {
 public:
  explicit Links(Node labels) : weights_(labels, 0.0) {}

  void add(Node label, double weight) {
    if (weights_[label] == 0) touched_.push_back(label);
    weights_[label] += weight;
  }
  void add(const Graph& graph, Node node, const Labels& labels) {
    for (auto edge = graph.offsets[node]; edge < graph.offsets[node + 1]; ++edge) {
      add(labels[graph.neighbours[edge]], graph.weights[edge]);
    }
  }
  void clear() {
    for (const Node label : touched_) weights_[label] = 0;
    touched_.clear();
  }
  const Labels& touched() const { return touched_; }
  double operator[](Node label) const { return weights_[label]; }

 private:
  std::vector<double> weights_;
  Labels touched_;
};

/// Checks the caller's graph, and copies it.
Graph read_graph(GraphView view);

/// The graph whose nodes are the `count` groups.
Graph contract(const Graph& graph, const Labels& groups, Node count);

/// 0 to count - 1.
Labels sequence(Node count);

/// Numbers the labels by first appearance, and returns how many there are.
Node renumber(Labels& labels);

std::vector<Index> label_sizes(const Labels& labels);

/// The share of a cluster's weight that leaves it, averaged over the clusters.
double conductance(const Graph& graph, const Labels& labels);

/// The share of the weight that stays within clusters: 0 as by chance, and 1 if all does.
double separation(const Graph& graph, const Labels& labels);

/// `partition` and `build_tree` on a graph that has been read, and in the caller's scope.
Partition partition_graph(const Graph& graph, Index clusters, const PartitionOptions& options);
std::vector<Merge> agglomerate(const Graph& graph, const Labels& groups,
                               const TreeOptions& options);

/// Enough to measure a graph by: each further start costs as much, and finds less.
inline Partition quick_partition(const Graph& graph, Index clusters, std::uint32_t seed) {
  return partition_graph(graph, clusters, {1, 2, seed});
}

}  // namespace tbtlrr
