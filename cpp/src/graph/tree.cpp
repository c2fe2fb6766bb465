#include "tbtlrr/tree.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <queue>
#include <set>
#include <tuple>

#include "graph/graph.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "support/parts.hpp"

namespace tbtlrr {
namespace {

class Agglomeration {
 public:
  Agglomeration(const Graph& graph, const TreeOptions& options)
      : linkage_(options.linkage), exponent_(options.exponent) {
    for (Node node = 0; node < graph.size(); ++node) {
      parts_.push_back({graph.volumes[node], 1, {}});
      for (auto edge = graph.offsets[node]; edge < graph.offsets[node + 1]; ++edge) {
        const Node other = graph.neighbours[edge];
        if (other < node)
          parts_[node].links[other] = parts_[other].links[node] = graph.weights[edge];
      }
    }
  }

  /// Merges these parts into one, and returns it.
  Node unite(const Labels& members) {
    std::set<std::pair<double, Node>> waiting;  // By volume.
    for (const Node member : members) waiting.emplace(parts_[member].volume, member);
    const auto is_waiting = [&](Node part) { return waiting.count({parts_[part].volume, part}); };
    std::priority_queue<std::tuple<double, Node, Node>> pairs;
    const auto offer = [&](Node part) {
      for (const auto& [other, weight] : parts_[part].links) {
        if (other < part && is_waiting(other))
          pairs.emplace(strength(part, other, weight), other, part);
      }
    };
    for (const Node member : members) offer(member);
    while (waiting.size() > 1) {
      poll();
      while (!pairs.empty() &&
             !(is_waiting(std::get<1>(pairs.top())) && is_waiting(std::get<2>(pairs.top())))) {
        pairs.pop();
      }
      // Of parts with no link between them, the smallest go first.
      const auto [firmness, a, b] = pairs.empty() ? std::tuple(0.0, waiting.begin()->second,
                                                               std::next(waiting.begin())->second)
                                                  : pairs.top();
      for (const Node part : {a, b}) waiting.erase({parts_[part].volume, part});
      const Node merged = merge(std::min(a, b), std::max(a, b), firmness);
      waiting.emplace(parts_[merged].volume, merged);
      offer(merged);
    }
    return waiting.begin()->second;
  }

  const std::vector<Merge>& merges() const { return merges_; }

 private:
  struct Part {
    double volume;
    Node groups;
    std::map<Node, double> links;
  };

  double linkage_scale(double first, double second) const {
    switch (linkage_) {
      case Linkage::average:
        return first * second;
      case Linkage::smaller:
        return std::min(first, second);
    }
    throw_not_a("Linkage");
  }

  double strength(Node a, Node b, double weight) const {
    const double scale = linkage_scale(parts_[a].volume, parts_[b].volume);
    return weight / std::max(std::pow(scale, exponent_), 1e-300);
  }

  Node merge(Node a, Node b, double firmness) {
    const Node merged = Node(parts_.size());
    Part part{parts_[a].volume + parts_[b].volume, parts_[a].groups + parts_[b].groups, {}};
    for (const Node old : {a, b}) {
      for (const auto& [other, weight] : parts_[old].links) {
        if (other == a || other == b) continue;
        parts_[other].links.erase(old);
        parts_[other].links[merged] = part.links[other] += weight;
      }
      parts_[old].links.clear();
    }
    merges_.push_back({a, b, firmness, part.groups});
    parts_.push_back(std::move(part));
    return merged;
  }

  Linkage linkage_;
  double exponent_;
  std::vector<Part> parts_;
  std::vector<Merge> merges_;
};

}  // namespace

std::vector<Merge> build_tree(GraphView view, const Labels& groups, const TreeOptions& options,
                              const Execution& execution) {
  const Graph graph = read_graph(view);
  const Labels& clusters = options.clusters;
  require(Index(groups.size()) == view.nodes, "the size of groups", double(groups.size()),
          "be the number of nodes");
  const auto [lowest, highest] = std::minmax_element(groups.begin(), groups.end());
  for (const Node group : {*lowest, *highest}) {
    require(group >= 0 && group < view.nodes, "a group", group, "be from 0 to nodes - 1");
  }
  const Node count = *highest + 1;
  require(clusters.empty() || Node(clusters.size()) == count, "the size of options.clusters",
          double(clusters.size()), "be 0 or the number of groups");
  require_positive("options.exponent", options.exponent);
  const ExecutionScope scope(execution);
  return agglomerate(graph, groups, options);
}

std::vector<Merge> agglomerate(const Graph& graph, const Labels& groups,
                               const TreeOptions& options) {
  const Labels& clusters = options.clusters;
  const Node count = *std::max_element(groups.begin(), groups.end()) + 1;
  std::map<Node, Labels> members;
  for (Node group = 0; group < count; ++group) {
    members[clusters.empty() ? 0 : clusters[group]].push_back(group);
  }
  Agglomeration agglomeration(contract(graph, groups, count), options);
  Labels roots;
  for (const auto& cluster : members) roots.push_back(agglomeration.unite(cluster.second));
  const std::size_t within = agglomeration.merges().size();
  agglomeration.unite(roots);

  // The clusters were built one after another. Their merges are interleaved, firmest first.
  const auto& merges = agglomeration.merges();
  std::vector<double> firmness(count + merges.size(), 1e300);
  for (std::size_t i = 0; i < merges.size(); ++i) {
    firmness[count + i] =
        std::min({merges[i].strength, firmness[merges[i].left], firmness[merges[i].right]});
  }
  Labels order(merges.size()), renamed(firmness.size());
  std::iota(order.begin(), order.end(), count);
  std::iota(renamed.begin(), renamed.end(), 0);
  std::stable_sort(order.begin(), order.begin() + within,
                   [&](Node a, Node b) { return firmness[a] > firmness[b]; });
  std::vector<Merge> tree;
  for (const Node part : order) {
    const Merge& merge = merges[part - count];
    renamed[part] = count + Node(tree.size());
    tree.push_back({renamed[merge.left], renamed[merge.right], merge.strength, merge.groups});
  }
  return tree;
}

Labels cut_tree(const std::vector<Merge>& tree, Index clusters) {
  const Node count = Node(tree.size()) + 1;
  require(clusters >= 1 && clusters <= count, "clusters", double(clusters),
          "be from 1 to the number of groups");
  Labels top(2 * count - clusters), names(top.size(), -1);
  std::iota(top.begin(), top.end(), 0);
  for (Node part = Node(top.size()) - 1; part >= count; --part) {
    for (const Node child : {tree[part - count].left, tree[part - count].right}) {
      if (child < 0 || child >= part) require(false, "a merged part", child, "exist by then");
      top[child] = top[part];
    }
  }
  top.resize(count);
  Node next = 0;
  for (Node& part : top) {
    if (names[part] < 0) names[part] = next++;
    part = names[part];
  }
  return top;
}

}  // namespace tbtlrr
