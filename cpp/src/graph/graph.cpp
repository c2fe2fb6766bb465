#include "graph/graph.hpp"

#include <algorithm>
#include <numeric>

#include "support/checks.hpp"

namespace tbtlrr {

Graph read_graph(GraphView view) {
  require(view.nodes >= 1 && view.nodes <= INT32_MAX, "the number of nodes", double(view.nodes),
          "be from 1 to 2^31 - 1");
  require(view.offsets != nullptr && view.offsets[0] == 0 &&
              std::is_sorted(view.offsets, view.offsets + view.nodes + 1),
          "the number of nodes", double(view.nodes), "go with offsets that rise from 0");
  const auto edges = view.offsets[view.nodes];
  require(edges == 0 || (view.neighbours != nullptr && view.weights != nullptr),
          "the number of edges", double(edges), "be 0 if the edge arrays are null");
  const double total = std::accumulate(view.weights, view.weights + edges, 0.0);
  require_non_negative("the sum of the weights", total);
  Graph graph;
  for (Node node = 0; node < view.nodes; ++node) {
    double volume = 0;
    for (auto edge = view.offsets[node]; edge < view.offsets[node + 1]; ++edge) {
      const Node other = view.neighbours[edge];
      if (other < 0 || other >= view.nodes) require(false, "a neighbour", other, "be a node");
      if (view.weights[edge] < 0) require_non_negative("a weight", view.weights[edge]);
      const double weight = total > 0 ? view.weights[edge] / total : 0;
      volume += weight;
      if (other == node || weight == 0) continue;
      graph.neighbours.push_back(other);
      graph.weights.push_back(weight);
    }
    graph.offsets.push_back(std::int64_t(graph.neighbours.size()));
    graph.volumes.push_back(volume);
  }
  return graph;
}

Graph contract(const Graph& graph, const Labels& groups, Node count) {
  std::vector<Labels> members(count);
  for (Node node = 0; node < graph.size(); ++node) members[groups[node]].push_back(node);
  Graph coarse;
  Links links(count);
  for (Node group = 0; group < count; ++group) {
    double volume = 0;
    for (const Node node : members[group]) {
      links.add(graph, node, groups);
      volume += graph.volumes[node];
    }
    for (const Node other : links.touched()) {
      if (other == group) continue;
      coarse.neighbours.push_back(other);
      coarse.weights.push_back(links[other]);
    }
    coarse.offsets.push_back(std::int64_t(coarse.neighbours.size()));
    coarse.volumes.push_back(volume);
    links.clear();
  }
  return coarse;
}

Labels sequence(Node count) {
  Labels labels(count);
  std::iota(labels.begin(), labels.end(), 0);
  return labels;
}

Node renumber(Labels& labels) {
  Labels names(labels.size(), -1);
  Node count = 0;
  for (Node& label : labels) {
    if (names[label] < 0) names[label] = count++;
    label = names[label];
  }
  return count;
}

std::vector<Index> label_sizes(const Labels& labels) {
  std::vector<Index> sizes(*std::max_element(labels.begin(), labels.end()) + 1);
  for (const Node label : labels) ++sizes[label];
  return sizes;
}

double conductance(const Graph& graph, const Labels& labels) {
  const Graph parts = contract(graph, labels, Node(label_sizes(labels).size()));
  double total = 0;
  for (Node part = 0; part < parts.size(); ++part) {
    const double leaving = std::accumulate(parts.weights.begin() + parts.offsets[part],
                                           parts.weights.begin() + parts.offsets[part + 1], 0.0);
    total += leaving / std::max(parts.volumes[part], 1e-300);
  }
  return total / parts.size();
}

double separation(const Graph& graph, const Labels& labels) {
  const Graph parts = contract(graph, labels, Node(label_sizes(labels).size()));
  const double leaving = std::accumulate(parts.weights.begin(), parts.weights.end(), 0.0);
  const double staying_by_chance =
      std::inner_product(parts.volumes.begin(), parts.volumes.end(), parts.volumes.begin(), 0.0);
  return std::clamp(1 - leaving / std::max(1 - staying_by_chance, 1e-12), 0.0, 1.0);
}

}  // namespace tbtlrr
