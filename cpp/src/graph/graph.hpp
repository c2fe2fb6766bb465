#pragma once

#include <cstdint>
#include <vector>

#include "tbtlrr/partition.hpp"

namespace tbtlrr {

using Node = std::int32_t;
using Labels = std::vector<Node>;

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

  void add(const Graph& graph, Node node, const Labels& labels) {
    for (auto edge = graph.offsets[node]; edge < graph.offsets[node + 1]; ++edge) {
      const Node label = labels[graph.neighbours[edge]];
      if (weights_[label] == 0) touched_.push_back(label);
      weights_[label] += graph.weights[edge];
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

}  // namespace tbtlrr
