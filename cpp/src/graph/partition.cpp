// Multilevel search: nodes merge into ever larger groups until the wanted number is left, and on
// the way back down whole groups, then single nodes, move between the clusters. Several such
// answers are then crossed, by merging only nodes on which two of them agree.
#include "tbtlrr/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <unordered_map>

#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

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

Labels sequence(Node count) {
  Labels labels(count);
  std::iota(labels.begin(), labels.end(), 0);
  return labels;
}

/// Numbers the labels by first appearance, and returns how many there are.
Node renumber(Labels& labels) {
  Labels names(labels.size(), -1);
  Node count = 0;
  for (Node& label : labels) {
    if (names[label] < 0) names[label] = count++;
    label = names[label];
  }
  return count;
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

double modularity(const Graph& graph, const Labels& labels, Node clusters, double resolution) {
  const Graph parts = contract(graph, labels, clusters);
  return 1 - std::accumulate(parts.weights.begin(), parts.weights.end(), 0.0) -
         resolution * std::inner_product(parts.volumes.begin(), parts.volumes.end(),
                                         parts.volumes.begin(), 0.0);
}

class Search {
 public:
  Search(Node clusters, double resolution, std::uint32_t seed)
      : clusters_(clusters), resolution_(resolution), random_(seed) {}

  Labels from_scratch(const Graph& graph) { return descend(graph, {}, {}, double(graph.size())); }

  /// At least as good as `better`.
  Labels cross(const Graph& graph, const Labels& better, const Labels& other) {
    std::unordered_map<std::int64_t, Node> names;
    Labels agreement(graph.size());
    for (Node node = 0; node < graph.size(); ++node) {
      const auto pair = std::int64_t(better[node]) * clusters_ + other[node];
      agreement[node] = names.try_emplace(pair, Node(names.size())).first->second;
    }
    return descend(graph, better, agreement, double(graph.size()));
  }

 private:
  /// Improves `start`, or finds labels if it is empty. Only nodes of one `region` are merged.
  Labels descend(const Graph& graph, Labels start, const Labels& regions, double resolution) {
    poll();
    // A high resolution keeps the groups small, so the firmest merges are made first.
    Labels groups = sequence(graph.size());
    Node count = graph.size();
    while (count > clusters_ && count > 0.8 * graph.size() && resolution > resolution_) {
      resolution = std::max(std::min(resolution / 2, graph.size() / 8.0), resolution_);
      move_nodes(graph, groups, graph.size(), resolution, regions, 3);
      count = renumber(groups);
    }
    if (count < graph.size()) {
      const auto of_groups = [&](const Labels& fine) {
        Labels coarse(fine.empty() ? 0 : count);
        for (std::size_t node = 0; node < fine.size(); ++node) coarse[groups[node]] = fine[node];
        return coarse;
      };
      const Labels coarse =
          descend(contract(graph, groups, count), of_groups(start), of_groups(regions), resolution);
      start = groups;
      for (Node& label : start) label = coarse[label];
    } else if (start.empty()) {
      start = merge_down(graph);
    }
    move_nodes(graph, start, clusters_, resolution_, {}, 10);
    return start;
  }

  /// No merge pays any more: the smallest group joins whichever other costs least, repeatedly.
  Labels merge_down(const Graph& graph) const {
    Labels labels = sequence(graph.size()), alive = labels;
    std::vector<double> volumes = graph.volumes;
    Links links(graph.size());
    while (Node(alive.size()) > clusters_) {
      poll();
      const auto smallest = std::min_element(
          alive.begin(), alive.end(), [&](Node a, Node b) { return volumes[a] < volumes[b]; });
      const Node from = *smallest;
      alive.erase(smallest);
      for (Node node = 0; node < graph.size(); ++node) {
        if (labels[node] == from) links.add(graph, node, labels);
      }
      const auto gain = [&](Node to) {
        return links[to] - resolution_ * volumes[from] * volumes[to];
      };
      const Node to = *std::max_element(alive.begin(), alive.end(),
                                        [&](Node a, Node b) { return gain(a) < gain(b); });
      std::replace(labels.begin(), labels.end(), from, to);
      volumes[to] += volumes[from];
      links.clear();
    }
    renumber(labels);
    return labels;
  }

  /// Moves nodes to the neighbouring label that gains most, never leaving too few labels in use.
  void move_nodes(const Graph& graph, Labels& labels, Node label_count, double resolution,
                  const Labels& regions, int sweeps) {
    std::vector<double> volumes(label_count);
    Labels sizes(label_count), region_of(label_count), order = sequence(graph.size());
    Node in_use = 0;
    for (Node node = 0; node < graph.size(); ++node) {
      volumes[labels[node]] += graph.volumes[node];
      in_use += sizes[labels[node]]++ == 0;
      if (!regions.empty()) region_of[labels[node]] = regions[node];
      // Not std::shuffle, whose result differs between standard libraries.
      std::swap(order[node], order[random_() % std::uint32_t(node + 1)]);
    }
    Links links(label_count);
    std::vector<char> unsettled(graph.size(), true);
    for (bool moved = true; moved && sweeps-- > 0;) {
      moved = false;
      for (const Node node : order) {
        const Node from = labels[node];
        if (!unsettled[node] || (sizes[from] == 1 && in_use == clusters_)) continue;
        const double volume = graph.volumes[node];
        volumes[from] -= volume;
        links.add(graph, node, labels);
        const auto gain = [&](Node to) { return links[to] - resolution * volume * volumes[to]; };
        Node best = from;
        for (const Node to : links.touched()) {
          if (!regions.empty() && region_of[to] != regions[node]) continue;
          if (gain(to) > gain(best) + 1e-15) best = to;
        }
        links.clear();
        volumes[best] += volume;
        // In a large graph, a node is worth another look only after a neighbour has moved.
        unsettled[node] = graph.size() < 1000;
        if (best == from) continue;
        labels[node] = best;
        ++sizes[best];
        in_use -= --sizes[from] == 0;
        moved = true;
        for (auto edge = graph.offsets[node]; edge < graph.offsets[node + 1]; ++edge) {
          unsettled[graph.neighbours[edge]] = true;
        }
      }
    }
  }

  Node clusters_;
  double resolution_;
  std::mt19937 random_;
};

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

}  // namespace

Partition partition(GraphView view, Index clusters, const PartitionOptions& options,
                    const Execution& execution) {
  const Graph graph = read_graph(view);
  require(clusters >= 1 && clusters <= view.nodes, "clusters", double(clusters),
          "be from 1 to the number of nodes");
  require_positive("options.resolution", options.resolution);
  require(options.starts >= 1, "options.starts", options.starts, "be at least 1");
  const ExecutionScope scope(execution);

  const auto scored = [&](Labels labels) {
    const double score = modularity(graph, labels, Node(clusters), options.resolution);
    return Partition{std::move(labels), score};
  };
  std::mt19937 seeds(options.seed);
  std::vector<Search> searches;
  for (int i = 0; i < options.starts; ++i)
    searches.emplace_back(Node(clusters), options.resolution, seeds());
  std::vector<Partition> found(options.starts);
  parallel_for(options.starts,
               [&](Index i, int) { found[i] = scored(searches[i].from_scratch(graph)); });
  while (found.size() > 1) {
    std::stable_sort(found.begin(), found.end(),
                     [](const auto& a, const auto& b) { return a.modularity > b.modularity; });
    const Index pairs = Index(found.size() / 2), kept = Index(found.size()) - pairs;
    parallel_for(pairs, [&](Index i, int) {
      found[i] = scored(searches[i].cross(graph, found[i].labels, found[kept + i].labels));
    });
    found.resize(kept);
  }
  renumber(found[0].labels);
  return found[0];
}

}  // namespace tbtlrr
