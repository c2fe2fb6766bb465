// Modularity (Newman and Girvan, 2004) is maximised as in the Louvain method (Blondel et al.,
// 2008), but for a fixed number of clusters. Nodes merge into ever larger groups until the wanted
// number is left, and on the way back down whole groups, then single nodes, move between the
// clusters. Several such answers are then crossed, by merging only nodes on which two of them
// agree.
#include "tbtlrr/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <unordered_map>

#include "graph/graph.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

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

  void refine(const Graph& graph, Labels& labels) {
    move_nodes(graph, labels, clusters_, resolution_, {}, 10);
  }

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
    refine(graph, start);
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

Partition best_of_starts(const Graph& graph, Index clusters, const PartitionOptions& options) {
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
  return found[0];
}

Partition through_groups(const Graph& graph, Index clusters, const PartitionOptions& options) {
  Labels labels = options.groups;
  const auto is_node = [&](Node group) { return group >= 0 && group < graph.size(); };
  require(Node(labels.size()) == graph.size() && std::all_of(labels.begin(), labels.end(), is_node),
          "the size of options.groups", double(labels.size()),
          "be the number of nodes, with groups from 0 to less than that");
  const Node count = renumber(labels);
  require(count >= clusters, "the number of groups", count, "be at least that of the clusters");
  const Partition coarse = best_of_starts(contract(graph, labels, count), clusters, options);
  for (Node& label : labels) label = coarse.labels[label];
  Search(Node(clusters), options.resolution, options.seed).refine(graph, labels);
  const double score = modularity(graph, labels, Node(clusters), options.resolution);
  return {std::move(labels), score};
}

}  // namespace

Partition partition_graph(const Graph& graph, Index clusters, const PartitionOptions& options) {
  Partition found =
      (options.groups.empty() ? best_of_starts : through_groups)(graph, clusters, options);
  renumber(found.labels);
  return found;
}

Partition partition(GraphView view, Index clusters, const PartitionOptions& options,
                    const Execution& execution) {
  const Graph graph = read_graph(view);
  require(clusters >= 1 && clusters <= view.nodes, "clusters", double(clusters),
          "be from 1 to the number of nodes");
  require_positive("options.resolution", options.resolution);
  require(options.starts >= 1, "options.starts", options.starts, "be at least 1");
  const ExecutionScope scope(execution);
  return partition_graph(graph, clusters, options);
}

}  // namespace tbtlrr
