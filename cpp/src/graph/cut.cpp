#include "tbtlrr/cut.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "graph/consensus.hpp"
#include "graph/count.hpp"
#include "graph/cut_options.hpp"
#include "graph/refinement.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace tbtlrr {
namespace {

/// Links more neighbours if the graph is in so many pieces that almost any cut is free.
Index choose_width(JointGraph& joint, Index clusters, const CutOptions& options) {
  if (options.fixed_neighbours > 0) return options.fixed_neighbours;
  const Index widest = std::min(options.max_neighbours, joint.size() / clusters / 2);
  Index width = default_neighbours(joint.size(), clusters, options);
  for (double bar = options.fragmented_conductance; clusters > 1 && width < widest;
       bar = options.connected_conductance) {
    const Graph& graph = joint.graph(width);
    if (conductance(graph, quick_partition(graph, clusters, options.seed).labels) >= bar) break;
    width = std::min(2 * width, widest);
    joint.clear();
  }
  return width;
}

const Graph& far_graph(JointGraph& joint, Index width, const CutOptions& options) {
  const Index far = std::min(4 * width, std::max(width, options.max_neighbours));
  return far > width ? joint.graph(width, far, options.far_weight) : joint.graph(width);
}

Labels small_groups(const Graph& graph, Index clusters, std::uint32_t seed,
                    const CutOptions& options) {
  const Index n = graph.size();
  const Index wanted = std::min(std::max(8 * clusters, options.groups), n / kMinClusterSize);
  return partition_graph(graph, std::max(wanted, std::min(2 * clusters, n)), {1, 1, seed}).labels;
}

/// The cheap cuts of one graph: by modularity, and by merging. All start from its small groups.
std::vector<Labels> cuts_of(const Graph& graph, const Labels& groups, Index clusters,
                            std::uint32_t seed, const CutOptions& options) {
  std::vector<Labels> cuts;
  for (const double resolution : options.resolutions) {
    PartitionOptions search;
    search.resolution = resolution;
    search.seed = seed;
    search.groups = groups;
    cuts.push_back(partition_graph(graph, clusters, search).labels);
  }
  for (const double exponent : options.linkage_exponents) {
    const Labels of_groups =
        cut_tree(agglomerate(graph, groups, {Linkage::average, {}, exponent}), clusters);
    Labels& labels = cuts.emplace_back(groups);
    for (Node& label : labels) label = of_groups[label];
  }
  return cuts;
}

/// Whether more clusters are of the mean size than chance would make: half of them, and more than
/// the halves or thirds of one large class. A cut that spends a cluster on strays is not.
bool is_balanced(const Labels& labels, double tolerance) {
  const std::vector<Index> sizes = label_sizes(labels);
  const double mean = double(labels.size()) / double(sizes.size());
  const Index typical = std::count_if(sizes.begin(), sizes.end(), [=](Index size) {
    return std::abs(double(size) - mean) < tolerance * mean;
  });
  const bool has_strays = *std::min_element(sizes.begin(), sizes.end()) < kMinClusterSize;
  return typical > 3 && 2 * typical >= Index(sizes.size()) && !has_strays;
}

/// Splits the groups that straddle clusters, and builds a tree that passes through the labels.
Clustering describe(JointGraph& joint, Labels labels, Labels groups, Index width,
                    const CutOptions& options) {
  std::map<std::pair<Node, Node>, Node> numbers;  // In the order of their clusters.
  for (std::size_t j = 0; j < labels.size(); ++j) numbers[{labels[j], groups[j]}];
  TreeOptions whole_clusters;
  for (auto& [pair, number] : numbers) {
    number = Node(whole_clusters.clusters.size());
    whole_clusters.clusters.push_back(pair.first);
  }
  for (std::size_t j = 0; j < labels.size(); ++j) groups[j] = numbers[{labels[j], groups[j]}];

  Clustering result;
  const Index clusters = whole_clusters.clusters.back() + 1;
  result.tree = agglomerate(far_graph(joint, width, options), groups, whole_clusters);
  result.plausible_counts = {clusters};
  result.neighbours = width;
  result.graph = joint.links(width);
  result.separation =
      separation(joint.graph(default_neighbours(joint.size(), clusters, options)), labels);
  result.stability.assign(labels.size(), 1);
  result.labels = std::move(labels);
  result.groups = std::move(groups);
  return result;
}

}  // namespace

Clustering cut(const std::vector<EmbeddingView>& embeddings, Index clusters,
               const CutOptions& options, const Execution& execution) {
  JointGraph joint(embeddings);
  const Index n = joint.size();
  require_valid(options);
  require_count(clusters, n);
  require(embeddings[0].vectors.cols == n, "the number of vectors",
          double(embeddings[0].vectors.cols), "be the number of lists");
  const ExecutionScope scope(execution);

  const PrincipalAxes model =
      principal_axes(embeddings, options.refinement_rank, options, execution);
  std::vector<Index> counts = {clusters};
  if (clusters == kEstimateCount) counts = plausible_counts(joint, model, options, execution);
  clusters = counts[0];

  const Index width = choose_width(joint, clusters, options);
  const Graph* graphs[] = {&joint.graph(width), &far_graph(joint, width, options)};
  Labels groups[2];
  std::vector<Labels> cuts_by_graph[2];
  parallel_for(2, [&](Index g, int) {
    const std::uint32_t seed = options.seed + std::uint32_t(g);
    groups[g] = small_groups(*graphs[g], clusters, seed, options);
    cuts_by_graph[g] = cuts_of(*graphs[g], groups[g], clusters, seed, options);
  });
  std::vector<Labels>& cuts = cuts_by_graph[0];
  cuts.insert(cuts.end(), cuts_by_graph[1].begin(), cuts_by_graph[1].end());

  const double min_size =
      std::max(options.min_cluster_share * double(n) / double(clusters), double(kMinClusterSize));
  Labels labels = is_balanced(cuts[0], options.balance_tolerance)
                      ? cuts[0]
                      : consensus(cuts, Node(clusters), min_size);
  if (options.refine) {
    const double vote = std::pow(separation(*graphs[0], labels), options.vote_exponent);
    refine_labels(model, *graphs[0], vote, Index(std::ceil(min_size)), labels);
  }
  renumber(labels);

  Clustering result = describe(joint, std::move(labels), std::move(groups[0]), width, options);
  result.stability = stability(cuts, result.labels);
  result.plausible_counts = std::move(counts);
  return result;
}

Clustering clustering_from_labels(const std::vector<EmbeddingView>& embeddings,
                                  const Labels& labels, const CutOptions& options,
                                  const Execution& execution) {
  JointGraph joint(embeddings);
  const Index n = joint.size();
  require_valid(options);
  const auto is_in_range = [n](Node label) { return label >= 0 && label < n; };
  require(Index(labels.size()) == n && std::all_of(labels.begin(), labels.end(), is_in_range),
          "the number of labels", double(labels.size()),
          "be the number of images, with labels from 0 to less than that");
  const std::vector<Index> sizes = label_sizes(labels);
  const Index clusters = Index(sizes.size());
  require(std::count(sizes.begin(), sizes.end(), 0) == 0, "the highest label", double(clusters - 1),
          "leave no lower one unused");
  const ExecutionScope scope(execution);
  const Index width = options.fixed_neighbours > 0 ? options.fixed_neighbours
                                                   : default_neighbours(n, clusters, options);
  return describe(joint, labels, small_groups(joint.graph(width), clusters, options.seed, options),
                  width, options);
}

}  // namespace tbtlrr
